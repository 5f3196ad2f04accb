"""The log's runs as arrays, with their lengths in working time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.calibration.estimation.outliers import Floats, Ints
from flowtwin.planning.calibration.matching import Omissions, Run
from flowtwin.planning.calibration.starving import may_have_starved
from flowtwin.planning.calibration.working_time import WorkingTime

# Clock-outs are forgotten more often in some runs than in others.
PLAIN, SPANS_A_PAUSE, OVERLAPS_THE_NEXT = range(3)


class Observations(NamedTuple):
    """The log's runs as arrays, with one element for each run, by rising start."""

    run: Ints  # its index among the log's runs
    row: Ints  # of the plant's times
    machine: Ints
    located: NDArray[np.bool_]  # the log names its machine, not only its stage
    load: Ints  # the same for the lots that shared an oven
    quantity: Floats  # in processed units or, where the row has a cycle, in cycles
    length: Floats  # in the time unit
    factor: Floats  # of its staff
    circumstance: Ints

    def where(self, which: NDArray[np.bool_] | Ints | slice) -> "Observations":
        return Observations._make(column[which] for column in self)


def observed(plant: Plant, runs: list[Run], working_time: WorkingTime, omissions: Omissions) -> Observations:
    (ticks, factors), doubtful = working_time.of_runs(runs), working_time.short_of_people(runs)
    starved = may_have_starved(plant, runs, working_time)
    for index in np.flatnonzero(np.isnan(ticks)):
        reason = "its length depends on who did it, and the log does not say"
        omissions.add(reason, runs[index].entry, ' Give the log a column "staff".')
    for index in np.flatnonzero(starved & ~doubtful & (ticks > 0)):
        omissions.add("it may have waited for the transfer batches of the step before", runs[index].entry)
    for index in np.flatnonzero(ticks <= 0):
        omissions.add("it lies outside the working time of its machine or its resources", runs[index].entry)
    for index in np.flatnonzero(doubtful & (ticks > 0)):
        omissions.add("it may have paused for want of people on a thinner shift", runs[index].entry)
    row_numbers = {id(row): number for number, row in enumerate(plant.times)}
    machine_numbers = {machine.name: number for number, machine in enumerate(plant.machines)}
    on_the_clock = np.array([run.end_ticks - run.start_ticks for run in runs])
    loads, overlapping = _loads(runs)
    return Observations(
        np.arange(len(runs)),
        np.array([row_numbers[id(run.mode.row)] for run in runs]),
        np.array([machine_numbers[run.machine.name] for run in runs]),
        np.array([run.entry.machine is not None and not run.machine.unlimited for run in runs]),
        loads,
        np.array([run.cycles for run in runs], dtype=float),
        ticks / TICKS_PER_UNIT,
        factors,
        np.select([overlapping, ticks < on_the_clock - 1], [OVERLAPS_THE_NEXT, SPANS_A_PAUSE], PLAIN),
    ).where((ticks > 0) & ~doubtful & ~starved)


def _loads(runs: list[Run]) -> tuple[Ints, NDArray[np.bool_]]:
    """Each run's load, named by its first run; and the runs still open when their machine began the next."""
    loads, overlapping = np.arange(len(runs)), np.zeros(len(runs), dtype=bool)
    latest: dict[str, int] = {}
    for index, run in enumerate(runs):
        before = latest.get(run.machine.name)
        if before is not None and not run.machine.unlimited:
            first = runs[before]
            shorter = min(first.end_ticks - first.start_ticks, run.end_ticks - run.start_ticks)
            # The lots of a load are clocked in one after the other.
            if run.machine.max_load and run.start_ticks - first.start_ticks < shorter / 4:
                loads[index] = before
                continue
            overlapping[before] = bool(run.entry.machine) and first.end_ticks - run.start_ticks > shorter / 4
        latest[run.machine.name] = index
    return loads, overlapping
