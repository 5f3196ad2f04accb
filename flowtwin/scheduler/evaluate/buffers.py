"""When a finished lot leaves its machine for a finite buffer.

Places go to the lots that finished first. So a lot leaves when it is called, or else once fewer lots that
finished before it are still waiting than there are places. A lot that is placed later may finish sooner and
take a place that another has counted on; it is then put off.
"""

from flowtwin.scheduler.data.problem_data import ANY_STAGE, ProblemData
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step


@inlined
def _call(data: ProblemData, state: DecoderState, finished: int) -> int:
    onward = state.timings[data.operations[finished].following]
    return NEVER if onward.position == UNPLACED else onward.call


@step
def _is_senior(data: ProblemData, state: DecoderState, one: int, other: int) -> bool:
    first, second = state.timings[one], state.timings[other]
    if first.end != second.end:
        return first.end < second.end
    if second.start == second.end and not data.operations[other].is_fact:
        return True  # Work that takes no time may end only after that instant's places are gone.
    if first.machine != second.machine:
        return first.machine < second.machine
    return data.lots[data.operations[one].lot].rank < data.lots[data.operations[other].lot].rank


@step
def _list_waiting(data: ProblemData, state: DecoderState, stage: int, time: int) -> int:
    """Fills `waiting` with the finished operations whose lots the stage has not called by then."""
    count = 0
    for machine in range(data.first_machine[stage], data.first_machine[stage + 1]):
        operation = state.machines[machine].last
        while operation != NONE and state.timings[operation].start > time:
            timing, finished = state.timings[operation], data.operations[operation].previous
            if timing.came != NEVER and timing.call > max(time, state.timings[finished].end):
                state.waiting[count] = finished
                count += 1
            operation = timing.before
    for index in range(state.cursor[0].pending):
        ahead = data.operations[state.pending[index]].buffer_ahead
        if ahead in (stage, ANY_STAGE):
            state.waiting[count] = state.pending[index]
            count += 1
    return count


@step
def departure(data: ProblemData, state: DecoderState, finished: int, stage: int, call: int) -> int:
    """For the lot that `stage` calls at `call`. NEVER if that is not yet known and no place comes free."""
    time, places = state.timings[finished].end, data.machines[data.first_machine[stage]].places
    if call <= time or places == NONE:
        return time
    if not places:
        return call
    count = 0
    for index in range(_list_waiting(data, state, stage, time)):
        other = state.waiting[index]
        if other != finished and _is_senior(data, state, other, finished):
            state.waiting[count] = _call(data, state, other)
            count += 1
    while count >= places:
        soonest = 0
        for index in range(1, count):
            if state.waiting[index] < state.waiting[soonest]:
                soonest = index
        count -= 1
        time, state.waiting[soonest] = state.waiting[soonest], state.waiting[count]
    return min(time, call)


@step
def vacate(data: ProblemData, state: DecoderState, machine: int, operation: int, for_good: bool) -> int:
    """When the machine's last load has left it, so that it can turn to the operation. NEVER is a jam."""
    free, member = state.machines[machine].free, state.machines[machine].last
    while member != NONE:
        timing, finished = state.timings[member], data.operations[member]
        if finished.buffer_ahead != NONE and finished.following != operation:
            onward, stage = state.timings[finished.following], finished.buffer_ahead
            if onward.position != UNPLACED:
                stage = data.machines[onward.machine].stage
            if stage == ANY_STAGE:
                return NEVER
            left = departure(data, state, member, stage, _call(data, state, member))
            free = max(free, left)
            if for_good:
                timing.left, timing.left_for = left, state.cursor[0].position
        member = NONE if timing.leader == member else timing.before
    return free


@step
def _waits(data: ProblemData, state: DecoderState, finished: int, time: int, since: int) -> bool:
    """At that time. A call at that very instant is no help if it may itself follow from position `since`."""
    call = _call(data, state, finished)
    return time < NEVER and (
        call > time or (call == time and state.timings[data.operations[finished].following].position >= since)
    )


@step
def usurper(data: ProblemData, state: DecoderState, operation: int) -> tuple[int, int]:
    """With this operation placed: a finished one that takes another's place, and the end that would not."""
    timing, finished = state.timings[operation], data.operations[operation].previous
    machine = data.machines[timing.machine]
    if timing.call <= state.timings[finished].end:
        return NONE, 0
    count = _list_waiting(data, state, machine.stage, state.timings[finished].end)
    for victim_at in range(count if count > machine.places else 0):
        victim = state.waiting[victim_at]
        onward, gone = state.timings[data.operations[victim].following], state.timings[victim].left
        since = state.timings[victim].left_for
        if onward.position != UNPLACED and machine.transport and onward.came < gone:
            gone, since = onward.came, NEVER
        if not (_waits(data, state, victim, gone, since) and _waits(data, state, finished, gone, since)):
            continue
        ahead, newest = 0, NONE
        for index in range(count):
            other = state.waiting[index]
            waits = (
                other != victim
                and _call(data, state, other) < NEVER
                and _waits(data, state, other, gone, since)
            )
            if waits and _is_senior(data, state, other, victim):
                ahead += 1
                if newest == NONE or state.timings[other].position > state.timings[newest].position:
                    newest = other
        if ahead >= machine.places:
            return newest, state.timings[victim].end + data.rules[0].grain
    return NONE, 0


@inlined
def set_pending(state: DecoderState, operation: int, is_pending: bool) -> None:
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
