"""Where a solution leaves the machine or the staff open, take the mode that ends soon and cheaply."""

import math
from typing import Any

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import ANY_STAFF
from flowtwin.scheduler.evaluate.placing import can_join, changeover, place, ready_in_full
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.branchless import choose, latest
from flowtwin.scheduler.kernels.compiling import inlined, step

_BROKEN_WAIT = 1e15
_WORK_OF_A_TIMING = 2


@step
def choose_machine(data: ProblemData, state: DecoderState, entry: Any) -> bool:
    """Sets the entry's `choice`, to NONE if no machine will do. Returns whether it is left timed there."""
    operation, timing = data.operations[entry.operation], state.timings[entry.operation]
    likeliest, least, joins = NONE, math.inf, entry.joins
    present, first, end = NONE, 0, operation.mode_count
    if entry.choice <= ANY_STAFF:
        present = ANY_STAFF - entry.choice
        first, end = _on_the_same_machine(data, operation, present)
    state.cursor[0].work += 1 + ((end - first) >> 2)
    finished = 0 if operation.previous == NONE else state.timings[operation.previous].end
    idle, hurry = state.weights[0].idle, state.orders[operation.order].hurry
    for choice in range(first, end):
        bound = _bound(data, state, operation, choice, finished, idle, hurry)
        state.bounds[choice] = bound
        likeliest, least = choose(bound < least, choice, likeliest), min(bound, least)
    if present != NONE and state.bounds[present] <= least:  # Among equals, the staff stays.
        likeliest = present
    # Only machines whose bound beats the best so far are timed in full, which is mostly just the first.
    best, timed, entry.choice = math.inf, NONE, NONE
    for turn in range(end - first + 1 if likeliest != NONE else 0):
        choice = first + turn - 1 if turn else likeliest
        bound = state.bounds[choice]
        if bound >= best:
            continue
        state.bounds[choice], mode = math.inf, data.modes[operation.first_mode + choice]
        may_join = can_join(data, state, entry.operation, mode)
        if present != NONE:  # The load is decided too, and it has its staff.
            if may_join and joins:
                entry.choice, entry.joins = choice, True
                return False
        elif may_join and not state.cursor[0].loads_alone:
            score = _score_of_joining(data, state, entry.operation, choice)
            if score < best:
                best, entry.choice, entry.joins = score, choice, True
        timed = NONE
        if place(data, state, entry, choice):
            timed, work = choice, timing.setup + timing.run
            for_idling = 0.0 if data.machines[mode.machine].unlimited else idle
            score = _score(state.machines[mode.machine], timing.end, work, for_idling, hurry)
            if operation.has_staff and bound:  # A machine that waits for somebody is as good as at work.
                score += state.machines[mode.machine].work_weight * (score - bound)
                state.cursor[0].work += _WORK_OF_A_TIMING * (turn > 0)
            if data.machines[mode.machine].attached and operation.previous != NONE:
                score += _BROKEN_WAIT * (mode.transport + timing.setup > mode.max_wait)
            if score < best:
                best, entry.choice = score, choice
                entry.joins = data.machines[mode.machine].max_load > 0 and not may_join
        if best <= least and not (present != NONE and joins):
            break
    return timed == entry.choice


@inlined
def _on_the_same_machine(data: ProblemData, operation: Any, choice: int) -> tuple[int, int]:
    """The stretch of the operation's modes that differ from this one only in their staff."""
    machine, first, end = data.modes[operation.first_mode + choice].machine, choice, choice + 1
    while first and data.modes[operation.first_mode + first - 1].machine == machine:
        first -= 1
    while end < operation.mode_count and data.modes[operation.first_mode + end].machine == machine:
        end += 1
    return first, end


@inlined
def with_any_staff(operation: Any, choice: int) -> int:
    """The choice that keeps the machine of this one, and leaves the staff open where there is a choice."""
    return ANY_STAFF - choice if operation.has_staff and choice >= 0 else choice


@inlined
def _score(status: Any, end: int, work: int, idle_weight: float, hurry: float) -> float:
    return (1 + hurry) * end + status.work_weight * work + idle_weight * (end - status.free)


@inlined
def _bound(
    data: ProblemData,
    state: DecoderState,
    operation: Any,
    choice: int,
    finished: int,
    idle: float,
    hurry: float,
) -> float:
    """The machine's score if no calendar, buffer or resource were in the way."""
    mode, run = data.modes[operation.first_mode + choice], state.runs[operation.first_run + choice]
    machine, status = data.machines[mode.machine], state.machines[mode.machine]
    if run == NONE:
        return math.inf
    if machine.max_load | machine.unlimited or operation.setup_end != NONE:
        return 0.0
    setup = changeover(data, status, operation, mode)
    arrival = finished + mode.transport * (finished > 0)
    end = latest(status.free + setup, arrival + setup * machine.attached) + run
    return _score(status, end, setup + run, idle, hurry)


@step
def _score_of_joining(data: ProblemData, state: DecoderState, number: int, choice: int) -> float:
    operation = data.operations[number]
    mode = data.modes[operation.first_mode + choice]
    load = state.timings[state.machines[mode.machine].last]
    arrival, earliest = ready_in_full(data, state, number, choice)
    start = max(load.start, arrival + load.setup * data.machines[mode.machine].attached, earliest)
    end = max(load.end, start + max(load.run, state.runs[operation.first_run + choice]))
    delay, weights, hurry = end - load.end, state.weights[0], state.orders[operation.order].hurry
    return _score(state.machines[mode.machine], end, delay, weights.idle, hurry) + weights.patience * delay
