"""Replications of one schedule, and what is noted of each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.decisions.preparing import Decisions, decisions_of
from flowtwin.twin.replay.recording import critical_path
from flowtwin.twin.replay.replaying import collector_paused, play
from flowtwin.twin.risk.disturbances import Breakdown, add_repairs, breaks_down, run_times, spread_of
from flowtwin.twin.risk.pacing import Pace
from flowtwin.twin.risk.scrap import ScrapCount
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.floor import Floor


class Batch(NamedTuple):
    """All that a worker needs to run some of the replications."""

    plant: Plant
    schedule: Schedule
    cv: float | None
    seed: int
    replications: range


class Samples(NamedTuple):
    order_ends: NDArray[np.int64]  # by replication and order
    jammed: int  # replications
    scrap: ScrapCount
    # Summed over the replications, by machine:
    delay: NDArray[np.float64]
    critical: NDArray[np.float64]
    breakdowns: NDArray[np.float64]
    repairs: NDArray[np.float64]


class Replicator:
    """A valid schedule with all its times, ready to be disturbed."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.decisions: Decisions = decisions_of(batch.plant, batch.schedule)
        self.loads = [first for machine in self.decisions.machines for first in machine.loads]
        play(self.decisions, hold=True, clear_jams=True)
        self.planned_ticks = max(0, *(operation.end for operation in self.decisions.operations()))
        # Work starts as soon as it can, unless the plan itself leaves it waiting on purpose.
        for first in self.loads:
            if not first.begun and not first.setup_held:
                first.planned_setup_start = None
            if first.begun != "run" and not first.run_held and not any(map(_must_not_hurry, first.load)):
                first.planned_start = None
            starts_clock = any(map(_has_max_wait_next, first.load))
            if starts_clock and not first.begun and all(each.arcs.max_wait is None for each in first.load):
                first.pace = Pace(first)

    def replications(self) -> Iterator[tuple[Floor, list[Breakdown]]]:
        """Play each replication, which leaves its times on the operations until the next is asked for."""
        _, _, cv, seed, numbers = self.batch
        cvs = [spread_of(operation, cv) for operation in self.loads]
        fragile = [machine for machine in self.decisions.machines if breaks_down(machine.spec)]
        for number, times in zip(numbers, run_times(self.loads, cvs, seed, numbers), strict=True):
            for operation, ticks in zip(self.loads, times.tolist(), strict=True):
                operation.run_takes = ticks
            breakdowns = [each for machine in fragile for each in add_repairs(machine, seed, number)]
            with collector_paused():
                floor = play(self.decisions, hold=True, clear_jams=True)
            yield floor, breakdowns


def _must_not_hurry(operation: SimOperation) -> bool:
    """Whether the run waits for its planned start: it is pinned, or its lot would spoil if it were early."""
    return operation.pinned_start is not None or _has_max_wait_next(operation)


def _has_max_wait_next(operation: SimOperation) -> bool:
    return any(target.arcs.max_wait is not None for target in operation.targets)


def replicate(batch: Batch) -> Samples:
    replicator, plant = Replicator(batch), batch.plant
    column = {order.name: index for index, order in enumerate(plant.orders)}
    place = {machine.name: index for index, machine in enumerate(plant.machines)}
    last_operations = [last for lot in replicator.decisions.lots for last in lot.lasts]
    columns = np.array([column[operation.lot.order.name] for operation in last_operations])
    ends = np.full((len(batch.replications), len(column)), np.iinfo(np.int64).min)
    delay, critical, counts, repairs = np.zeros((4, len(place)))
    jammed, scrap = 0, ScrapCount()
    limited = [each for each in replicator.decisions.operations() if each.arcs.max_wait is not None]
    for row, (floor, breakdowns) in zip(ends, replicator.replications(), strict=True):
        np.maximum.at(row, columns, [operation.end for operation in last_operations])
        jammed += floor.buffers.jams > 0
        scrap.note(limited)
        for breakdown in breakdowns:
            machine = place[breakdown.operation.machine.name]
            counts[machine] += 1
            repairs[machine] += breakdown.repair_ticks
        for name, ticks in _blame(critical_path(last_operations), replicator.planned_ticks).items():
            critical[place[name]] += 1
            delay[place[name]] += ticks
    return Samples(ends, jammed, scrap, delay, critical, counts, repairs)


def _blame(path: list[SimOperation], planned_ticks: int) -> dict[str, float]:
    """Share the delay among the machines on the critical path, by the time that each lost there."""
    lost = dict.fromkeys((operation.machine.name for operation in path), 0)
    for operation in path:
        first = operation.load[0]
        lost[first.machine.name] += first.run_takes - first.run_ticks
        if first.machine.attached or operation.call > operation.arrival or first.demands:
            lost[first.machine.name] += first.setup_takes - first.setup_ticks
    delay, total = max(0, path[-1].end - planned_ticks), sum(ticks for ticks in lost.values() if ticks > 0)
    return {machine: delay * ticks / total if ticks > 0 else 0.0 for machine, ticks in lost.items()}
