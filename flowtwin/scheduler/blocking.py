"""The earliest times of given sequences on a line with finite buffers.

Who gets a place in a buffer depends on who finished first, so this decoder has to follow the clock.
A plant without finite buffers has None for its `Traffic`, and its kernels are compiled without any of this.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.compiling import inlined, step
from flowtwin.scheduler.hours import Hours, fit
from flowtwin.scheduler.line import NEVER, NONE, Ints, Line, setup_time
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.sequences import Sequences, Times, operate, time_stages

GETTING_READY, CALLING, RUNNING, BLOCKED, DONE = range(5)


class Traffic(NamedTuple):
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


def traffic_of(line: Line, lots: Lots, calls_from: Ints, standing: Ints) -> Traffic | None:
    if (line.buffer[1:] == NONE).all():
        return None
    lot_count, stage_count = lots.visits.shape
    next_stage = np.full((stage_count + 1, lot_count), NONE, dtype=np.int64)
    for stage in reversed(range(stage_count)):
        next_stage[stage] = np.where(lots.visits[:, stage], stage, next_stage[stage + 1])
    shapes = [len(standing)] * 6 + [lot_count] * 3 + [stage_count, (stage_count, lot_count)]
    return Traffic(calls_from, standing, next_stage, *(np.zeros(shape, dtype=np.int64) for shape in shapes))


@inlined
def time_sequences(
    line: Line,
    lots: Lots,
    hours: Hours | None,
    traffic: Traffic | None,
    sequences: Sequences,
    times: Times,
    first_stage: int,
) -> bool:
    """False if the line deadlocks. Nothing before `first_stage` has changed since these times were found."""
    if traffic is None:
        time_stages(line, lots, hours, sequences, times, first_stage)
        return True
    return _follow_the_clock(line, lots, hours, traffic, sequences, times)


@step
def _follow_the_clock(
    line: Line, lots: Lots, hours: Hours | None, traffic: Traffic, sequences: Sequences, times: Times
) -> bool:
    _open_the_line(line, lots, traffic, sequences, times)
    machines = len(line.ready)
    for machine in range(machines):
        if traffic.state[machine] != RUNNING:
            _get_ready(line, lots, hours, traffic, sequences, machine, 0)
    now, blocked = 0, 0
    while True:
        machine, soonest = 0, NEVER
        for other in range(machines):
            if traffic.wakes[other] < soonest:
                machine, soonest = other, traffic.wakes[other]
        # A place is given only when nothing else is left to happen at this instant.
        leaves = _give_a_place(line, traffic, times) if blocked and soonest > now else NONE
        enters = NONE
        if leaves == NONE:
            if soonest == NEVER:
                break
            now, traffic.wakes[machine] = soonest, NEVER
            if traffic.state[machine] == RUNNING:
                blocked += 1
                leaves = _finish(line, traffic, machine)
            else:
                leaves, enters = _call(line, traffic, machine)
        if leaves != NONE:
            blocked -= 1
            enters = _send_on(line, traffic, leaves, now)
            _get_ready(line, lots, hours, traffic, sequences, leaves, now)
        if enters != NONE:
            _take_in(line, lots, hours, traffic, times, enters)
    for stage in range(len(line.attached)):
        for lot in range(len(lots.order)):
            if not lots.visits[lot, stage]:
                times.through[stage + 1, lot] = times.through[stage, lot]
    done = 0
    for machine in range(machines):
        done += traffic.state[machine] == DONE
    return done == machines


@inlined
def _open_the_line(line: Line, lots: Lots, traffic: Traffic, sequences: Sequences, times: Times) -> None:
    for lot in range(len(lots.order)):
        traffic.bound_for[lot], traffic.arrival[lot] = traffic.next_stage[0, lot], lots.release[lot]
        traffic.has_place[lot] = 0
    for machine in range(len(line.ready)):
        stage, lot = line.stage_of[machine], traffic.standing[machine]
        traffic.waiting[stage], traffic.position[machine] = 0, 0
        traffic.made[machine], traffic.state[machine] = line.initial_product[machine], GETTING_READY
        if lot != NONE:
            traffic.state[machine], traffic.wakes[machine] = RUNNING, times.through[0, lot]
            traffic.lot_on[machine], traffic.bound_for[lot] = lot, stage
            traffic.machine_of[stage, lot] = machine
            times.through[stage + 1, lot] = times.through[0, lot]
        for position in range(sequences.length[machine]):
            traffic.machine_of[stage, sequences.lot_at[machine, position]] = machine


@inlined
def _get_ready(
    line: Line,
    lots: Lots,
    hours: Hours | None,
    traffic: Traffic,
    sequences: Sequences,
    machine: int,
    now: int,
) -> None:
    """The machine is free. It will call its next lot at once, or after an anticipatory setup."""
    position = traffic.position[machine]
    if position == sequences.length[machine]:
        traffic.state[machine], traffic.wakes[machine] = DONE, NEVER
        return
    lot = sequences.lot_at[machine, position]
    traffic.position[machine], traffic.lot_on[machine] = position + 1, lot
    traffic.state[machine], traffic.free[machine] = GETTING_READY, max(now, line.ready[machine])
    traffic.wakes[machine] = max(now, traffic.calls_from[machine])
    if not line.attached[line.stage_of[machine]]:
        setup = setup_time(line, machine, traffic.made[machine], lots.product[lot])
        if setup:
            traffic.wakes[machine] = fit(hours, machine, traffic.free[machine], setup)[1]


@inlined
def _call(line: Line, traffic: Traffic, machine: int) -> tuple[int, int]:
    """The machine that the lot can now leave, or the machine that it can now enter."""
    stage, lot = line.stage_of[machine], traffic.lot_on[machine]
    traffic.state[machine] = CALLING
    if traffic.bound_for[lot] == stage:
        traffic.waiting[stage] -= traffic.has_place[lot]
        traffic.has_place[lot] = 0
        return NONE, machine
    previous = traffic.bound_for[lot]
    if traffic.next_stage[previous + 1, lot] == stage:
        holder = traffic.machine_of[previous, lot]
        if traffic.state[holder] == BLOCKED and traffic.lot_on[holder] == lot:
            return holder, NONE
    return NONE, NONE


@inlined
def _caller(traffic: Traffic, stage: int, lot: int) -> int:
    machine = traffic.machine_of[stage, lot]
    return machine if traffic.state[machine] == CALLING and traffic.lot_on[machine] == lot else NONE


@inlined
def _finish(line: Line, traffic: Traffic, machine: int) -> int:
    """The machine, if its lot needs no place to leave."""
    lot = traffic.lot_on[machine]
    stage = traffic.next_stage[line.stage_of[machine] + 1, lot]
    traffic.state[machine] = BLOCKED
    if stage == NONE or line.buffer[stage] == NONE or _caller(traffic, stage, lot) != NONE:
        return machine
    return NONE


@inlined
def _give_a_place(line: Line, traffic: Traffic, times: Times) -> int:
    """To the lot that finished first among those whose buffer has room. Returns the machine that it is on."""
    chosen, earliest = NONE, NEVER
    for machine in range(len(line.ready)):
        if traffic.state[machine] == BLOCKED:
            lot, after = traffic.lot_on[machine], line.stage_of[machine] + 1
            stage = traffic.next_stage[after, lot]
            if traffic.waiting[stage] < line.buffer[stage] and times.through[after, lot] < earliest:
                chosen, earliest = machine, times.through[after, lot]
    if chosen != NONE:
        lot = traffic.lot_on[chosen]
        traffic.has_place[lot] = 1
        traffic.waiting[traffic.next_stage[line.stage_of[chosen] + 1, lot]] += 1
    return chosen


@inlined
def _send_on(line: Line, traffic: Traffic, machine: int, now: int) -> int:
    """Returns the next machine, if that is calling for the lot."""
    lot = traffic.lot_on[machine]
    stage = traffic.next_stage[line.stage_of[machine] + 1, lot]
    if stage == NONE:
        return NONE
    traffic.bound_for[lot], traffic.arrival[lot] = stage, now + line.transport[stage]
    return _caller(traffic, stage, lot)


@inlined
def _take_in(
    line: Line, lots: Lots, hours: Hours | None, traffic: Traffic, times: Times, machine: int
) -> None:
    stage, lot = line.stage_of[machine], traffic.lot_on[machine]
    setup = setup_time(line, machine, traffic.made[machine], lots.product[lot])
    attached, free, arrival = line.attached[stage], traffic.free[machine], traffic.arrival[lot]
    times.setup_start[stage, lot], times.start[stage, lot], end = operate(
        hours, machine, attached, free, arrival, setup, lots.run[lot, machine]
    )
    times.through[stage + 1, lot] = traffic.wakes[machine] = end
    traffic.state[machine], traffic.made[machine] = RUNNING, lots.product[lot]
