"""Chance, in streams of its own for each operation and each machine.

A stream is named by the seed and by what it belongs to, never by a position in the schedule. So two schedules
meet the same luck, and it makes no difference which worker runs a replication.
"""

import hashlib
import json
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.twin.simulation.entities import SimMachine, SimOperation

# A smaller spread than this moves no run by a tick, and its square would underflow.
_LEAST_CV = 1e-15


class Breakdown(NamedTuple):
    visit: SimOperation
    in_setup: bool
    after_ticks: int  # of that setup or run, earlier repairs included
    repair_ticks: int


def spread_of(plant: Plant, visit: SimOperation, cv: float | None) -> float:
    """`cv` replaces the plant's own column. History has none."""
    if visit.begun == "run" or not visit.run_ticks:
        return 0.0
    if cv is None:
        row = plant.time_row(visit.lot.order.product, visit.station.machine)
        cv = row.cv if row else None
    return cv if cv and cv >= _LEAST_CV else 0.0


def run_times(
    visits: Sequence[SimOperation], cvs: Sequence[float], seed: int, replications: range
) -> NDArray[np.int64]:
    """Ticks by replication and visit. A gamma distribution keeps the planned mean and is never negative."""
    times = np.empty((len(replications), len(visits)), dtype=np.int64)
    for column, (visit, cv) in enumerate(zip(visits, cvs, strict=True)):
        if cv:
            stream = np.random.default_rng(
                _named(seed, visit.lot.order.name, visit.lot.batch, visit.station.stage)
            )
            draws = stream.gamma(1 / cv**2, visit.run_ticks * cv**2, replications.stop)
            times[:, column] = draws[replications.start :].round()
        else:
            times[:, column] = visit.run_ticks
    return times


def breaks_down(machine: Machine) -> bool:
    return bool(machine.mtbf_ticks and machine.mttr_ticks)


def add_repairs(station: SimMachine, seed: int, replication: int) -> list[Breakdown]:
    """A machine wears while it works. Each repair lengthens the setup or the run that it interrupts."""
    failures = _failures(station.machine, seed, replication)
    breakdowns = []
    lasts, repair = next(failures)

    def with_repairs(visit: SimOperation, in_setup: bool, work: int) -> int:
        nonlocal lasts, repair
        taken = 0
        while lasts < work:
            breakdowns.append(Breakdown(visit, in_setup, taken + lasts, repair))
            taken += lasts + repair
            work -= lasts
            lasts, repair = next(failures)
        lasts -= work
        return taken + work

    for visit in station.sequence:
        if visit.setup_ticks and not visit.begun:
            visit.setup_takes = with_repairs(visit, True, visit.setup_ticks)
        if visit.begun != "run":
            visit.run_takes = with_repairs(visit, False, visit.run_takes)
    return breakdowns


def _failures(machine: Machine, seed: int, replication: int) -> Iterator[tuple[int, int]]:
    """The work until the next breakdown, and the length of its repair: both exponential."""
    assert machine.mtbf_ticks and machine.mttr_ticks
    stream = random.Random(_named(seed, machine.name, replication))
    while True:
        yield (
            round(stream.expovariate(1 / machine.mtbf_ticks)),
            round(stream.expovariate(1 / machine.mttr_ticks)),
        )


def _named(*parts: str | int) -> int:
    return int.from_bytes(hashlib.blake2b(json.dumps(parts).encode(), digest_size=16).digest())
