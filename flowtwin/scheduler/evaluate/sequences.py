"""The decisions of a schedule as arrays, and their earliest times where no machine is ever blocked."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars, fit
from flowtwin.scheduler.data.line import Line, setup_time
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.kernels.arrays import Ints
from flowtwin.scheduler.kernels.branchless import latest
from flowtwin.scheduler.kernels.compiling import inlined, step


class Sequences(NamedTuple):
    lot_at: Ints  # [machine, position]
    length: Ints  # [machine]

    def copy(self) -> "Sequences":
        return Sequences(self.lot_at.copy(), self.length.copy())

    def placed(self) -> Iterator[tuple[int, int]]:
        """(lot, machine), each machine's in sequence."""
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


class Times(NamedTuple):
    setup_start: Ints  # [stage, lot]
    start: Ints  # [stage, lot]
    # [stage + 1, lot]. Row s + 1 is when the lot is through with stage s, whether it visits it or not.
    # Row 0, and every row before a lot's first stage, is its release less the transport to that stage.
    through: Ints


def times_for(line: Line, lots: Lots) -> Times:
    lot_count, stage_count = lots.visits.shape
    setup_start, start = np.zeros((2, stage_count, lot_count), dtype=np.int64)
    return Times(setup_start, start, np.tile(dispatched(line, lots), (stage_count + 1, 1)))


def dispatched(line: Line, lots: Lots) -> Ints:
    """[lot]. As if sent off to arrive at its release, so that its first stage is no special case."""
    return lots.release - line.transport[lots.visits.argmax(axis=1)] * lots.visits.any(axis=1)


@inlined
def operate(
    calendars: Calendars | None, machine: int, attached: int, free: int, arrival: int, setup: int, run: int
) -> tuple[int, int, int]:
    """The start of the setup, the start of the run, and its end."""
    setup_start, setup_end = fit(calendars, machine, latest(free, arrival) if attached else free, setup)
    start, end = fit(calendars, machine, latest(setup_end, arrival), run)
    return setup_start if setup else start, start, end


@step
def time_stages(
    line: Line, lots: Lots, calendars: Calendars | None, sequences: Sequences, times: Times, first_stage: int
) -> None:
    """The times of earlier stages stand."""
    for stage in range(first_stage, len(line.attached)):
        for lot in range(len(lots.order)):
            times.through[stage + 1, lot] = times.through[stage, lot]
        attached, transport = line.attached[stage], line.transport[stage]
        for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
            free, made = line.ready[machine], line.initial_product[machine]
            for position in range(sequences.length[machine]):
                lot = sequences.lot_at[machine, position]
                setup = setup_time(line, machine, made, lots.product[lot])
                arrival = times.through[stage, lot] + transport
                times.setup_start[stage, lot], times.start[stage, lot], free = operate(
                    calendars, machine, attached, free, arrival, setup, lots.run[lot, machine]
                )
                times.through[stage + 1, lot] = free
                made = lots.product[lot]


@inlined
def copy_sequence(source: Sequences, target: Sequences, machine: int) -> None:
    target.length[machine] = source.length[machine]
    for position in range(source.length[machine]):
        target.lot_at[machine, position] = source.lot_at[machine, position]


@inlined
def copy_sequences(source: Sequences, target: Sequences) -> None:
    for machine in range(len(source.length)):
        copy_sequence(source, target, machine)
