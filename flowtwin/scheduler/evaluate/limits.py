"""Name the pins, longest waits and deadlines that a decoded sequence does not keep."""

import numpy as np

from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE

_MOST_NAMED = 5


def broken_limits(evaluator: Evaluator) -> str:
    """The end of a sentence."""
    problem, data = evaluator.problem, evaluator.data
    operations, timings = data.operations[: problem.size], evaluator.state.timings[: problem.size]
    previous, machines = operations["previous"], machines_of(problem.plant)
    waited = timings["start"] - evaluator.state.timings["end"][previous]
    is_new = (previous != NONE) & (previous < problem.size)
    kinds = {
        "waits longer than its max_wait before": is_new & (waited > data.modes["max_wait"][timings["mode"]]),
        "misses its pinned start at": (operations["pinned_start"] != NONE)
        & (timings["start"] > operations["pinned_start"]),
        "ends after its deadline at": (operations["following"] == NONE)
        & (timings["end"] > data.orders["deadline"][operations["order"]]),
    }
    found = [
        f'order "{problem.plant.orders[operations["order"][number]].name}" {what} '
        f'stage "{machines[timings["machine"][number]].stage}"'
        for what, is_broken in kinds.items()
        for number in np.flatnonzero(is_broken & (timings["machine"] != NONE))
    ]
    more = f", and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    return f"{'; '.join(found[:_MOST_NAMED])}{more}."
