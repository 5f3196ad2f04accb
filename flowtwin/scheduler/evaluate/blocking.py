"""The earliest times of given sequences on a line with finite buffers.

Who gets a place in a buffer depends on who finished first, so this decoder has to follow the clock.
Without finite buffers the `BlockingState` is None, and the kernels are compiled without any of this.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars, fit
from flowtwin.scheduler.data.line import Line, setup_time
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.evaluate.sequences import Sequences, Times, operate, time_stages
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints
from flowtwin.scheduler.kernels.compiling import inlined, step

GETTING_READY, CALLING, RUNNING, BLOCKED, DONE = range(5)


class BlockingState(NamedTuple):
    # At the outset:
    calls_from: Ints  # [machine]; unlike `ready` it may lie before the `now` of a replan
    standing: Ints  # [machine], the lot that history leaves on it, or NONE
    next_stage: Ints  # [stage + 1, lot], the first stage that the lot visits from this one on, or NONE
    # As the clock runs:
    state: Ints  # [machine]
    wakes: Ints  # [machine], when it next calls or ends a run
    position: Ints  # [machine]
    lot_on: Ints  # [machine], the lot that it holds or gets ready for
    made: Ints  # [machine], its last product
    free: Ints  # [machine], since when
    bound_for: Ints  # [lot], the stage that it has set off for
    arrival: Ints  # [lot], at that stage
    has_place: Ints  # [lot]
    waiting: Ints  # [stage], the places taken
    machine_of: Ints  # [stage, lot]


def blocking_state_of(line: Line, lots: Lots, calls_from: Ints, standing: Ints) -> BlockingState | None:
    if (line.buffer[1:] == NONE).all():
        return None
    lot_count, stage_count = lots.visits.shape
    next_stage = np.full((stage_count + 1, lot_count), NONE, dtype=np.int64)
    for stage in reversed(range(stage_count)):
        next_stage[stage] = np.where(lots.visits[:, stage], stage, next_stage[stage + 1])
    shapes = [len(standing)] * 6 + [lot_count] * 3 + [stage_count, (stage_count, lot_count)]
    return BlockingState(
        calls_from, standing, next_stage, *(np.zeros(shape, dtype=np.int64) for shape in shapes)
    )


@inlined
def time_sequences(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState | None,
    sequences: Sequences,
    times: Times,
    first_stage: int,
) -> bool:
    """False if the line deadlocks. Nothing before `first_stage` has changed since these times were found."""
    if blocking is None:
        time_stages(line, lots, calendars, sequences, times, first_stage)
        return True
    return _follow_the_clock(line, lots, calendars, blocking, sequences, times)


@step
def _follow_the_clock(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState,
    sequences: Sequences,
    times: Times,
) -> bool:
    _open_the_line(line, lots, blocking, sequences, times)
    machines = len(line.ready)
    for machine in range(machines):
        if blocking.state[machine] != RUNNING:
            _get_ready(line, lots, calendars, blocking, sequences, machine, 0)
    now, blocked = 0, 0
    while True:
        machine, soonest = 0, NEVER
        for other in range(machines):
            if blocking.wakes[other] < soonest:
                machine, soonest = other, blocking.wakes[other]
        # A place is given only when nothing else is left to happen at this instant.
        leaves = _give_a_place(line, blocking, times) if blocked and soonest > now else NONE
        enters = NONE
        if leaves == NONE:
            if soonest == NEVER:
                break
            now, blocking.wakes[machine] = soonest, NEVER
            if blocking.state[machine] == RUNNING:
                blocked += 1
                leaves = _finish(line, blocking, machine)
            else:
                leaves, enters = _call(line, blocking, machine)
        if leaves != NONE:
            blocked -= 1
            enters = _send_on(line, blocking, leaves, now)
            _get_ready(line, lots, calendars, blocking, sequences, leaves, now)
        if enters != NONE:
            _take_in(line, lots, calendars, blocking, times, enters)
    for stage in range(len(line.attached)):
        for lot in range(len(lots.order)):
            if not lots.visits[lot, stage]:
                times.through[stage + 1, lot] = times.through[stage, lot]
    done = 0
    for machine in range(machines):
        done += blocking.state[machine] == DONE
    return done == machines


@inlined
def _open_the_line(
    line: Line, lots: Lots, blocking: BlockingState, sequences: Sequences, times: Times
) -> None:
    for lot in range(len(lots.order)):
        blocking.bound_for[lot], blocking.arrival[lot] = blocking.next_stage[0, lot], lots.release[lot]
        blocking.has_place[lot] = 0
    for machine in range(len(line.ready)):
        stage, lot = line.stage_of[machine], blocking.standing[machine]
        blocking.waiting[stage], blocking.position[machine] = 0, 0
        blocking.made[machine], blocking.state[machine] = line.initial_product[machine], GETTING_READY
        if lot != NONE:
            blocking.state[machine], blocking.wakes[machine] = RUNNING, times.through[0, lot]
            blocking.lot_on[machine], blocking.bound_for[lot] = lot, stage
            blocking.machine_of[stage, lot] = machine
            times.through[stage + 1, lot] = times.through[0, lot]
        for position in range(sequences.length[machine]):
            blocking.machine_of[stage, sequences.lot_at[machine, position]] = machine


@inlined
def _get_ready(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState,
    sequences: Sequences,
    machine: int,
    now: int,
) -> None:
    """The machine is free. It will call its next lot at once, or after an anticipatory setup."""
    position = blocking.position[machine]
    if position == sequences.length[machine]:
        blocking.state[machine], blocking.wakes[machine] = DONE, NEVER
        return
    lot = sequences.lot_at[machine, position]
    blocking.position[machine], blocking.lot_on[machine] = position + 1, lot
    blocking.state[machine], blocking.free[machine] = GETTING_READY, max(now, line.ready[machine])
    blocking.wakes[machine] = max(now, blocking.calls_from[machine])
    if not line.attached[line.stage_of[machine]]:
        setup = setup_time(line, machine, blocking.made[machine], lots.product[lot])
        if setup:
            blocking.wakes[machine] = fit(calendars, machine, blocking.free[machine], setup)[1]


@inlined
def _call(line: Line, blocking: BlockingState, machine: int) -> tuple[int, int]:
    """The machine that the lot can now leave, or the machine that it can now enter."""
    stage, lot = line.stage_of[machine], blocking.lot_on[machine]
    blocking.state[machine] = CALLING
    if blocking.bound_for[lot] == stage:
        blocking.waiting[stage] -= blocking.has_place[lot]
        blocking.has_place[lot] = 0
        return NONE, machine
    previous = blocking.bound_for[lot]
    if blocking.next_stage[previous + 1, lot] == stage:
        holder = blocking.machine_of[previous, lot]
        if blocking.state[holder] == BLOCKED and blocking.lot_on[holder] == lot:
            return holder, NONE
    return NONE, NONE


@inlined
def _caller(blocking: BlockingState, stage: int, lot: int) -> int:
    machine = blocking.machine_of[stage, lot]
    return machine if blocking.state[machine] == CALLING and blocking.lot_on[machine] == lot else NONE


@inlined
def _finish(line: Line, blocking: BlockingState, machine: int) -> int:
    """The machine, if its lot needs no place to leave."""
    lot = blocking.lot_on[machine]
    stage = blocking.next_stage[line.stage_of[machine] + 1, lot]
    blocking.state[machine] = BLOCKED
    if stage == NONE or line.buffer[stage] == NONE or _caller(blocking, stage, lot) != NONE:
        return machine
    return NONE


@inlined
def _give_a_place(line: Line, blocking: BlockingState, times: Times) -> int:
    """To the lot that finished first among those whose buffer has room. Returns the machine that it is on."""
    chosen, earliest = NONE, NEVER
    for machine in range(len(line.ready)):
        if blocking.state[machine] == BLOCKED:
            lot, after = blocking.lot_on[machine], line.stage_of[machine] + 1
            stage = blocking.next_stage[after, lot]
            if blocking.waiting[stage] < line.buffer[stage] and times.through[after, lot] < earliest:
                chosen, earliest = machine, times.through[after, lot]
    if chosen != NONE:
        lot = blocking.lot_on[chosen]
        blocking.has_place[lot] = 1
        blocking.waiting[blocking.next_stage[line.stage_of[chosen] + 1, lot]] += 1
    return chosen


@inlined
def _send_on(line: Line, blocking: BlockingState, machine: int, now: int) -> int:
    """Returns the next machine, if that is calling for the lot."""
    lot = blocking.lot_on[machine]
    stage = blocking.next_stage[line.stage_of[machine] + 1, lot]
    if stage == NONE:
        return NONE
    blocking.bound_for[lot], blocking.arrival[lot] = stage, now + line.transport[stage]
    return _caller(blocking, stage, lot)


@inlined
def _take_in(
    line: Line, lots: Lots, calendars: Calendars | None, blocking: BlockingState, times: Times, machine: int
) -> None:
    stage, lot = line.stage_of[machine], blocking.lot_on[machine]
    setup = setup_time(line, machine, blocking.made[machine], lots.product[lot])
    attached, free, arrival = line.attached[stage], blocking.free[machine], blocking.arrival[lot]
    times.setup_start[stage, lot], times.start[stage, lot], end = operate(
        calendars, machine, attached, free, arrival, setup, lots.run[lot, machine]
    )
    times.through[stage + 1, lot] = blocking.wakes[machine] = end
    blocking.state[machine], blocking.made[machine] = RUNNING, lots.product[lot]
