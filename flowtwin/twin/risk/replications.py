"""Replications of one schedule, and what is noted of each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.decisions.preparing import Decisions, decisions_of
from flowtwin.twin.replay.replaying import collector_paused, critical_path, run
from flowtwin.twin.risk.disturbances import Breakdown, add_repairs, breaks_down, run_times, spread_of
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.floor import Floor


class Batch(NamedTuple):
    """All that a worker needs."""

    plant: Plant
    schedule: Schedule
    cv: float | None
    seed: int
    replications: range


class Samples(NamedTuple):
    order_ends: NDArray[np.int64]  # by replication and order
    jammed: int  # replications
    # Summed over the replications, by machine:
    delay: NDArray[np.float64]
    critical: NDArray[np.float64]
    breakdowns: NDArray[np.float64]
    repairs: NDArray[np.float64]


class Replicator:
    """A valid schedule, ready to meet its luck."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.decisions: Decisions = decisions_of(batch.plant, batch.schedule)
        self.visits = list(self.decisions.visits())
        run(self.decisions, hold=True)
        self.planned_ticks = max(0, *(visit.end for visit in self.visits))
        # Work starts as soon as it can, unless the plan itself leaves it waiting on purpose.
        for visit in self.visits:
            if not visit.begun and not visit.setup_held:
                visit.planned_setup_start = None
            if visit.begun != "run" and not visit.run_held:
                visit.planned_start = None

    def replications(self) -> Iterator[tuple[Floor, list[Breakdown]]]:
        """Each leaves its times on the visits, until the next is asked for."""
        plant, _, cv, seed, numbers = self.batch
        cvs = [spread_of(plant, visit, cv) for visit in self.visits]
        fragile = [station for station in self.decisions.stations if breaks_down(station.machine)]
        for number, times in zip(numbers, run_times(self.visits, cvs, seed, numbers), strict=True):
            for visit, ticks in zip(self.visits, times.tolist(), strict=True):
                visit.run_takes = ticks
            breakdowns = [each for station in fragile for each in add_repairs(station, seed, number)]
            with collector_paused():
                floor = run(self.decisions, hold=True, clear_jams=True)
            yield floor, breakdowns


def replicate(batch: Batch) -> Samples:
    replicator, plant = Replicator(batch), batch.plant
    column = {order.name: index for index, order in enumerate(plant.orders)}
    place = {machine.name: index for index, machine in enumerate(plant.machines)}
    last_visits = [lot.route[-1] for lot in replicator.decisions.lots]
    columns = np.array([column[visit.lot.order.name] for visit in last_visits])
    ends = np.full((len(batch.replications), len(column)), np.iinfo(np.int64).min)
    delay, critical, counts, repairs = np.zeros((4, len(place)))
    jammed = 0
    for row, (floor, breakdowns) in zip(ends, replicator.replications(), strict=True):
        np.maximum.at(row, columns, [visit.end for visit in last_visits])
        jammed += floor.buffers.jams > 0
        for breakdown in breakdowns:
            machine = place[breakdown.visit.station.machine.name]
            counts[machine] += 1
            repairs[machine] += breakdown.repair_ticks
        for name, ticks in _blame(critical_path(last_visits), replicator.planned_ticks).items():
            critical[place[name]] += 1
            delay[place[name]] += ticks
    return Samples(ends, jammed, delay, critical, counts, repairs)


def _blame(path: list[SimOperation], planned_ticks: int) -> dict[str, float]:
    """Share the delay among the machines on the critical path, by the time that each lost there."""
    lost = dict.fromkeys((visit.station.machine.name for visit in path), 0)
    for visit in path:
        setup_counts = visit.station.attached or visit.call > visit.arrival
        lost[visit.station.machine.name] += (
            visit.run_takes - visit.run_ticks + setup_counts * (visit.setup_takes - visit.setup_ticks)
        )
    delay, total = max(0, path[-1].end - planned_ticks), sum(ticks for ticks in lost.values() if ticks > 0)
    return {machine: delay * ticks / total if ticks > 0 else 0.0 for machine, ticks in lost.items()}
