"""Runs that overlap the step before them, and may have stood still for want of its pieces.

The rules start such a run late enough. A floor may start it sooner, and then its length shows the pace of the
other step, and not its own.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.planning.calibration.matching import Run
from flowtwin.planning.calibration.working_time import WorkingTime

_MOST_TAILS = 1.5  # a run has caught up if it has no more left than that when the last pieces come
_RARE = 0.1
_SAFE_SHARE = 0.5  # of its standard length, which it may have worked by then and still not have caught up


def may_have_starved(plant: Plant, runs: Sequence[Run], working_time: WorkingTime) -> NDArray[np.bool_]:
    """The runs that caught up with their source, and those whose source the log lacks.

    Those that catch up are the quick ones. So where that is common, leaving out only them would lengthen the
    time, and all runs go that started soon enough for it.
    """
    caught_up, started_soon, unknown = np.zeros((3, len(runs)), dtype=bool)
    for index, source in _sources(plant, runs):
        run = runs[index]
        if source is None:
            unknown[index] = True
        elif run.start_ticks < (last_come := source.end_ticks + run.mode.arcs.least_lag):
            spans = run.span, (run.start_ticks, min(last_come, run.end_ticks))
            length, before = working_time.staffed(run.machine.name, spans)
            standard, tail = run.mode.run_ticks(run.quantity), run.mode.tail_ticks(source.mode, run.quantity)
            caught_up[index] |= (length - before) * standard <= _MOST_TAILS * tail * length
            started_soon[index] |= before > _SAFE_SHARE * (standard - tail)
    rows = [id(run.mode.row) for run in runs]
    counts, catches = Counter(rows), Counter(rows[index] for index in np.flatnonzero(caught_up))
    is_common = np.array([catches[row] > _RARE * counts[row] for row in rows])
    return unknown | caught_up | (is_common & started_soon)


def _sources(plant: Plant, runs: Sequence[Run]) -> Iterator[tuple[int, Run | None]]:
    """Each run's index with each run that sent it transfer batches, or None where the log does not tell."""
    if not any(row.transfer for row in plant.times):
        return
    latest: dict[tuple[str | None, int | None, str, int], Run] = {}
    for index, run in sorted(enumerate(runs), key=lambda each: (each[1].start_ticks, each[1].position)):
        lot = run.entry.order, run.entry.batch, run.product
        latest[*lot, run.position] = run
        for position, since in plant.network.route(run.product)[run.position].sources:
            if since == "transfer":
                yield index, latest.get((*lot, position)) if run.entry.order else None
