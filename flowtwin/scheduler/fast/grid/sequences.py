"""Each machine's sequence of lots, and its earliest times on a line that is never off shift or blocked."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.grid.line import Line, setup_time
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.kernels.arrays import Ints, copy_values
from flowtwin.scheduler.kernels.branchless import latest
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel


class Sequences(NamedTuple):
    lot_at: Ints  # [machine, position]
    length: Ints  # [machine]

    def copy(self) -> "Sequences":
        return Sequences(self.lot_at.copy(), self.length.copy())

    def placed(self) -> Iterator[tuple[int, int]]:
        """The pairs of lot and machine, each machine's in sequence."""
        for machine, length in enumerate(self.length.tolist()):
            for lot in self.lot_at[machine, :length].tolist():
                yield lot, machine


def sequences_of(lots: Lots, placed: Iterable[tuple[int, int]] = ()) -> Sequences:
    lot_count, machine_count = lots.run.shape
    lot_at = np.zeros((machine_count, lot_count + 1), dtype=np.int64)
    length = [0] * machine_count
    for lot, machine in placed:
        lot_at[machine, length[machine]] = lot
        length[machine] += 1
    return Sequences(lot_at, np.array(length, dtype=np.int64))


@inlined
def run_start(attached: int, free: int, arrival: int, setup: int) -> int:
    return latest(free + setup, arrival + setup if attached else arrival)


@tight_kernel
def makespan_of(line: Line, lots: Lots, sequences: Sequences, ends: Ints) -> int:
    """The makespan of the sequences. `ends` is scratch, with room for every lot."""
    copy_values(lots.dispatched, ends, len(lots.order))
    makespan = 0
    for machine in range(len(line.ready)):
        stage, free, made = line.stage_of[machine], line.ready[machine], line.initial_product[machine]
        for position in range(sequences.length[machine]):
            lot = sequences.lot_at[machine, position]
            setup = setup_time(line, machine, made, lots.product[lot])
            start = run_start(line.attached[stage], free, ends[lot] + line.transport[stage], setup)
            ends[lot] = free = start + lots.run[lot, machine]
            made, makespan = lots.product[lot], max(makespan, free)
    return makespan


@inlined
def copy_sequences(source: Sequences, target: Sequences) -> None:
    for machine in range(len(source.length)):
        target.length[machine] = source.length[machine]
        for position in range(source.length[machine]):
            target.lot_at[machine, position] = source.lot_at[machine, position]
