"""The pins, longest waits and deadlines that a decoded sequence does not keep."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.wording import duration
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.data.solution import INFEASIBLE, Cost
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints

_MOST_NAMED = 5


class Overruns(NamedTuple):
    """The ticks by which each operation breaks each kind of limit, or 0."""

    waits: Ints
    pins: Ints
    deadlines: Ints


def overruns(evaluator: Evaluator) -> Overruns:
    """The overruns of the sequence that was decoded last. A wait after a fact does not count."""
    size, data = evaluator.problem.size, evaluator.data
    operations, timings = data.operations[:size], evaluator.state.timings[:size]
    previous, is_used = operations["previous"], timings["machine"] != NONE

    def over(ticks: Ints, limit: Ints, applies: NDArray[np.bool_]) -> Ints:
        return np.where(applies & is_used, (ticks - limit).clip(0), 0)

    links = data.links[data.links["source"] < size]
    first_end = np.where(
        (previous != NONE) & (previous < size), evaluator.state.timings["end"][previous], NEVER
    )
    np.minimum.at(first_end, links["target"], timings["end"][links["source"]])
    return Overruns(
        over(timings["start"] - first_end, data.modes["max_wait"][timings["mode"]], first_end < NEVER),
        over(timings["start"], operations["pinned_start"], operations["pinned_start"] != NONE),
        over(timings["end"], data.orders["deadline"][operations["order"]], operations["is_last"] > 0),
    )


def faults(evaluator: Evaluator, cost: Cost) -> float:
    """How many of the broken limits make a schedule unusable. In a replan, a missed pin does not."""
    if not cost.broken or cost == INFEASIBLE or evaluator.problem.now_ticks is None:
        return cost.broken
    found = overruns(evaluator)
    return cost.broken - np.count_nonzero((found.pins > 0) & (found.waits == 0))


def broken_limits(evaluator: Evaluator) -> str:
    """The end of a sentence that names the faults, and a further one with the way out."""
    plant, found = evaluator.problem.plant, overruns(evaluator)
    orders, machines = evaluator.data.operations["order"], evaluator.state.timings["machine"]
    stages = [machine.stage for machine in machines_of(plant)]
    pins = found.pins * (evaluator.problem.now_ticks is None)
    kinds = [
        (found.waits, "waits longer than its max_wait before", "allow a longer max_wait"),
        (pins, "misses its pinned start at", "move or remove the pin"),
        (found.deadlines, "is held up at", "plan the work anew"),
    ]
    named = [
        f'order "{plant.orders[orders[number]].name}" {what} stage "{stages[machines[number]]}" '
        f"by {duration(plant, int(ticks[number]))}"
        for ticks, what, _ in kinds
        for number in np.flatnonzero(ticks)
    ]
    more = f", and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    way_out = ", and ".join(advice for ticks, _, advice in kinds if ticks.any())
    return f"{'; '.join(named[:_MOST_NAMED])}{more}. {way_out.capitalize()}."
