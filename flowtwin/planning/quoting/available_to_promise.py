"""Available to promise: from when a new operation can have its materials without making other work late."""

from collections.abc import Iterator

import numpy as np

from flowtwin.scheduler.data.pegging import from_outside
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Ints, Records


def available_to_promise(
    evaluator: Evaluator, sequence: Records, latest: Ints, number: int
) -> Iterator[tuple[int, int]]:
    """For each scarce material of the operation a time, and its first position in the decoded sequence.

    From that time on, the supply covers the operation and all others that have reached their `latest` start.
    The position lies behind those, and behind the lots that it counts on. It only spares the decoder trials.
    """
    data, timings = evaluator.data, evaluator.state.timings
    operation, placed = data.operations[number], np.zeros(len(data.operations), dtype=bool)
    if operation["first_use"] == operation["end_use"]:
        return
    placed[sequence["operation"]] = timings["machine"][sequence["operation"]] != NONE
    outside = from_outside(data)
    for use in data.uses[operation["first_use"] : operation["end_use"]]:
        material = use["material"]
        others = data.uses[(data.uses["material"] == material) & placed[data.uses["operation"]]]
        takers, (arrivals, totals) = others["operation"], outside[material]
        is_own = data.operations["order"][takers] == operation["order"]
        taken_by = np.where(is_own, timings["start"][takers], latest[takers])
        makers = np.flatnonzero(placed & (data.operations["supplies"] == material))
        lots, lot_of = np.unique(data.operations["lot"][makers], return_inverse=True)
        ends = data.lots["facts_end"][lots]
        np.maximum.at(ends, lot_of, timings["end"][makers])
        times = np.concatenate([arrivals, ends, taken_by])
        moves = np.concatenate(
            [
                np.diff(totals, prepend=0),
                evaluator.state.quantities[lots] * data.materials["unit"][material],
                -others["per_unit"] * timings["processed"][takers],
            ]
        )
        time = _enough_from(times, moves, use["per_unit"] * operation["processed"])
        before = np.concatenate([takers[taken_by < time], makers[ends[lot_of] <= time]])
        yield time, int(timings["position"][before].max(initial=NONE)) + 1


def _enough_from(times: Ints, moves: Ints, wanted: int) -> int:
    """The first time from which the sum of the moves stays at `wanted` or more, or else the very first."""
    by_time = np.argsort(times, kind="stable")
    times, levels = times[by_time], np.cumsum(moves[by_time])
    is_settled = np.append(np.diff(times) > 0, True)
    times, levels = times[is_settled], levels[is_settled]
    is_enough = np.minimum.accumulate(levels[::-1])[::-1] >= wanted
    return int(times[is_enough.argmax()])
