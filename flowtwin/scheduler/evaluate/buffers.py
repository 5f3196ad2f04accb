"""When a finished lot leaves its machine for a finite buffer.

Places go to the lots that finished first. So a lot leaves when it is called, or else once fewer lots that
finished before it are still waiting than there are places. A lot that is placed later may finish sooner and
take a place that another has counted on; it is then put off.
"""

from typing import Any

from flowtwin.scheduler.data.problem_data import ANY_STAGE, ProblemData
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step


@inlined
def may_block(data: ProblemData, state: DecoderState, finished: int) -> bool:
    """Whether the lot of a timed operation, if there is one, may need a place after it."""
    if finished == NONE or data.operations[finished].buffer_ahead == NONE:
        return False
    return not data.machines[state.timings[finished].machine].unlimited


@inlined
def _is_senior(data: ProblemData, state: DecoderState, one: Any, other: int, other_end: int) -> bool:
    """Whether a waiting lot has a better claim to a place than that of the other operation."""
    if one.end != other_end:
        return bool(one.end < other_end)
    return one.finished != other and _wins_tie(data, state, one.finished, other)


@step
def _wins_tie(data: ProblemData, state: DecoderState, one: int, other: int) -> bool:
    first, second = state.timings[one], state.timings[other]
    if second.start == second.end and not data.operations[other].is_fact:
        return True  # Work that takes no time may end only after that instant's places are gone.
    if first.machine != second.machine:
        return first.machine < second.machine
    return data.lots[data.operations[one].lot].rank < data.lots[data.operations[other].lot].rank


@inlined
def _list_waiting(data: ProblemData, state: DecoderState, stage: int, time: int) -> int:
    """Fills `waiting` with the finished lots that the stage has not called before `time`, and counts them."""
    count, index = 0, state.queue_lengths[stage] - 1
    while index >= 0 and state.queues[stage, index].last_call >= time:
        state.waiting[count] = state.queues[stage, index]
        count += state.queues[stage, index].call >= time
        index -= 1
    for index in range(state.cursor[0].pending):
        finished = state.pending[index]
        if data.operations[finished].buffer_ahead in (stage, ANY_STAGE):
            lot = state.waiting[count]
            lot.finished, lot.end = finished, state.timings[finished].end
            lot.call = lot.position = NEVER
            count += 1
    return count


@step
def departure(data: ProblemData, state: DecoderState, finished: int, stage: int, call: int) -> int:
    """When a finished lot leaves for the stage that calls it at `call`, or NEVER if that is not yet known."""
    end, places = state.timings[finished].end, data.machines[data.first_machine[stage]].places
    if call <= end or places == NONE:
        return end
    if not places:
        return call
    count, calls = 0, state.calls
    for index in range(_list_waiting(data, state, stage, end)):
        calls[count] = state.waiting[index].call
        count += _is_senior(data, state, state.waiting[index], finished, end)
    while count >= places:
        soonest = 0
        for index in range(1, count):
            soonest = index if calls[index] < calls[soonest] else soonest
        count -= 1
        end, calls[soonest] = calls[soonest], calls[count]
    return min(end, call)


@inlined
def vacate(data: ProblemData, state: DecoderState, machine: int, operation: int, for_good: bool) -> int:
    """When the machine's last load has left it, so that it can turn to the operation. NEVER is a jam."""
    free, member = state.machines[machine].free, state.machines[machine].last
    while member != NONE:
        timing, finished = state.timings[member], data.operations[member]
        if finished.buffer_ahead != NONE and finished.following != operation:
            onward, left = state.timings[finished.following], NEVER
            if onward.position != UNPLACED:
                left = timing.end if onward.came == NEVER else onward.came
            elif finished.buffer_ahead != ANY_STAGE:
                left = departure(data, state, member, finished.buffer_ahead, NEVER)
                if for_good:
                    timing.left, timing.left_for = left, state.cursor[0].position
            free = max(free, left)
        member = NONE if timing.leader == member else timing.before
    return free


@step
def enter_buffers(data: ProblemData, state: DecoderState, number: int) -> None:
    """Updates the queues of the buffers for an operation that is being placed."""
    operation, timing = data.operations[number], state.timings[number]
    stage = data.machines[timing.machine].stage
    if timing.leader == number:
        vacate(data, state, timing.machine, number, True)
    timing.left = NEVER
    if may_block(data, state, operation.previous):
        _set_pending(state, operation.previous, False)
    if _has_queued(state, operation, timing):
        timing.came = departure(data, state, operation.previous, stage, timing.call)
        length = state.queue_lengths[stage]
        lot, state.queue_lengths[stage] = state.queues[stage, length], length + 1
        lot.finished, lot.end = operation.previous, state.timings[operation.previous].end
        lot.call, lot.position = timing.call, state.cursor[0].position
        lot.last_call = max(timing.call, state.queues[stage, length - 1].last_call if length else 0)
    if may_block(data, state, number):
        _set_pending(state, number, True)


@step
def leave_buffers(data: ProblemData, state: DecoderState, number: int) -> None:
    """Undoes `enter_buffers` for an operation whose placing is being taken back."""
    operation, timing = data.operations[number], state.timings[number]
    if may_block(data, state, number):
        _set_pending(state, number, False)
    state.queue_lengths[data.machines[timing.machine].stage] -= _has_queued(state, operation, timing)
    if may_block(data, state, operation.previous):
        _set_pending(state, operation.previous, True)
    member = timing.before if timing.leader == number else NONE
    while member != NONE:
        state.timings[member].left = NEVER
        member = NONE if state.timings[member].leader == member else state.timings[member].before


@inlined
def _has_queued(state: DecoderState, operation: Any, timing: Any) -> bool:
    return bool(timing.came != NEVER and timing.call > state.timings[operation.previous].end)


@inlined
def _set_pending(state: DecoderState, operation: int, is_pending: bool) -> None:
    cursor = state.cursor[0]
    if is_pending:
        state.pending[cursor.pending] = operation
        cursor.pending += 1
        return
    cursor.pending -= 1
    index = cursor.pending
    while state.pending[index] != operation:
        index -= 1
    state.pending[index] = state.pending[cursor.pending]


@inlined
def _waits(lot: Any, time: int, since: int) -> bool:
    """Whether the lot waits at `time`. A call just then is no help if it may follow from position `since`."""
    return bool(lot.call > time or (lot.call == time and lot.position >= since))


@step
def usurper(data: ProblemData, state: DecoderState, number: int) -> tuple[int, int]:
    """A finished operation that now takes another's place in a buffer, and the end at which it would not."""
    machine = data.machines[state.timings[number].machine]
    if not machine.places or not _has_queued(state, data.operations[number], state.timings[number]):
        return NONE, 0
    newcomer = state.queues[machine.stage, state.queue_lengths[machine.stage] - 1]
    count = _list_waiting(data, state, machine.stage, newcomer.end)
    for victim_at in range(count if count > machine.places else 0):
        victim = state.waiting[victim_at]
        if not _is_senior(data, state, newcomer, victim.finished, victim.end):
            continue
        gone, since = state.timings[victim.finished].left, state.timings[victim.finished].left_for
        if gone == NEVER and victim.call != NEVER:
            gone, since = state.timings[data.operations[victim.finished].following].came, victim.position + 1
        if gone == NEVER or not (_waits(victim, gone, since) and _waits(newcomer, gone, since)):
            continue
        ahead, newest = 0, NONE
        for index in range(count):
            other = state.waiting[index]
            waits = other.call < NEVER and _waits(other, gone, since)
            if waits and _is_senior(data, state, other, victim.finished, victim.end):
                ahead += 1
                if newest == NONE or state.timings[other.finished].position > state.timings[newest].position:
                    newest = other.finished
        if ahead >= machine.places:
            return newest, victim.end + data.rules[0].grain
    return NONE, 0
