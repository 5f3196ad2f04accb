"""Spread and breakdowns, from random streams of their own for each operation and each machine.

A stream is named by the seed and by what it belongs to, never by a position in the schedule. So two schedules
meet the same disturbances, and it makes no difference which worker runs a replication.
"""

import hashlib
import json
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.rows import Machine
from flowtwin.twin.simulation.entities import SimMachine, SimOperation

# A smaller spread than this moves no run by a tick, and its square would underflow.
_LEAST_CV = 1e-15


class Breakdown(NamedTuple):
    operation: SimOperation
    in_setup: bool
    after_ticks: int  # of that setup or run, earlier repairs included
    repair_ticks: int


def spread_of(operation: SimOperation, cv: float | None) -> float:
    """The cv of a load's run: none for history, and else the given `cv` or the largest of its lots'."""
    if operation.begun == "run" or not operation.run_ticks:
        return 0.0
    if cv is None:
        cv = max((each.mode.row.cv or 0 for each in operation.load if each.mode), default=0)
    return cv if cv and cv >= _LEAST_CV else 0.0


def run_times(
    operations: Sequence[SimOperation], cvs: Sequence[float], seed: int, replications: range
) -> NDArray[np.int64]:
    """Run times in ticks, by replication and load. A gamma keeps the planned mean and is never negative."""
    times = np.empty((len(replications), len(operations)), dtype=np.int64)
    for column, (operation, cv) in enumerate(zip(operations, cvs, strict=True)):
        if cv:
            stream = np.random.default_rng(_named(seed, *min(map(_identity, operation.load))))
            draws = stream.gamma(1 / cv**2, operation.run_ticks * cv**2, replications.stop)
            times[:, column] = draws[replications.start :].round()
        else:
            times[:, column] = operation.run_ticks
    return times


def _identity(operation: SimOperation) -> tuple[str | int, ...]:
    step = () if operation.step is None else (operation.step,)
    return operation.lot.order.name, operation.lot.batch, operation.machine.stage, *step


def breaks_down(machine: Machine) -> bool:
    return bool(machine.mtbf_ticks and machine.mttr_ticks)


def add_repairs(machine: SimMachine, seed: int, replication: int) -> list[Breakdown]:
    """Lengthen the machine's setups and runs by the repairs that interrupt them. It wears as it works."""
    failures = _failures(machine.spec, seed, replication)
    breakdowns = []
    lasts, repair = next(failures)

    def with_repairs(operation: SimOperation, in_setup: bool, work: int) -> int:
        nonlocal lasts, repair
        taken = 0
        while lasts < work:
            breakdowns.append(Breakdown(operation, in_setup, taken + lasts, repair))
            taken += lasts + repair
            work -= lasts
            lasts, repair = next(failures)
        lasts -= work
        return taken + work

    for operation in machine.loads:
        if operation.setup_ticks and not operation.begun:
            operation.setup_takes = with_repairs(operation, True, operation.setup_ticks)
        if operation.begun != "run":
            operation.run_takes = with_repairs(operation, False, operation.run_takes)
    return breakdowns


def _failures(machine: Machine, seed: int, replication: int) -> Iterator[tuple[int, int]]:
    """The work until each next breakdown, and the length of its repair. Both are exponential."""
    assert machine.mtbf_ticks and machine.mttr_ticks
    stream = random.Random(_named(seed, machine.name, replication))
    while True:
        yield (
            round(stream.expovariate(1 / machine.mtbf_ticks)),
            round(stream.expovariate(1 / machine.mttr_ticks)),
        )


def _named(*parts: str | int) -> int:
    return int.from_bytes(hashlib.blake2b(json.dumps(parts).encode(), digest_size=16).digest())
