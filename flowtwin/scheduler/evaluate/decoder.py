"""Time a sequence of operations, one after the other, and take placings back.

A search keeps the front of the sequence placed, and pays only from its first change on. Where an operation
shows that an earlier one must happen later (to keep a longest wait, to share a load, to leave a place in a
buffer to the lot that counted on it), that one's floor is raised and the decoder goes back to it.
"""

from typing import Any

from flowtwin.scheduler.data.problem_data import RUN, SETUP, ProblemData
from flowtwin.scheduler.evaluate.buffers import enter_buffers, leave_buffers, usurper
from flowtwin.scheduler.evaluate.costs import add_costs, add_excess
from flowtwin.scheduler.evaluate.links import last_source, longest_waiting
from flowtwin.scheduler.evaluate.machine_choice import choose_machine
from flowtwin.scheduler.evaluate.materials import enter_materials
from flowtwin.scheduler.evaluate.placing import can_join, hand_over, join, place, place_as
from flowtwin.scheduler.evaluate.resources import claim_stretch, fit_with_needs, hold_tools, unclaim
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Records
from flowtwin.scheduler.kernels.compiling import inlined, step

_JAMMED = -2
_WORK_OF_CHECKS = 3  # beside 1 for a plain operation


@step
def extend(data: ProblemData, state: DecoderState, sequence: Records, chooses: bool) -> bool:
    """Places the next entry, with `chooses` on the machine that looks best. After False, call `retreat`."""
    return extend_inline(data, state, sequence, chooses)


@inlined
def decode_up_to(
    data: ProblemData, state: DecoderState, sequence: Records, unchanged: int, end: int, chooses: bool
) -> bool:
    """Place the entries before `end`, of which so many are `unchanged` since they were last placed."""
    retreat(data, state, unchanged)
    while state.cursor[0].reached < end:
        if not extend(data, state, sequence, chooses):
            return False
    return True


@inlined
def extend_inline(data: ProblemData, state: DecoderState, sequence: Records, chooses: bool) -> bool:
    """The body of `extend`. A plain operation asks nothing of earlier ones, and so skips the checks."""
    cursor = state.cursor[0]
    entry = sequence[cursor.reached]
    operation, timing = data.operations[entry.operation], state.timings[entry.operation]
    if not (operation.is_plain and cursor.position == cursor.reached and state.quantities[operation.lot]):
        return _extend_and_check(data, state, sequence, chooses)
    if chooses or entry.choice == NONE:
        is_timed = choose_machine(data, state, entry)
        if entry.choice == NONE or not (is_timed or place(data, state, entry, entry.choice)):
            return False
    elif not place_as(data, state, entry, entry.choice, False):
        return False
    _line_up(state, entry.operation, operation, timing, data.modes[timing.mode])
    _count_in(data, state, entry.operation, operation, timing)
    cursor.reached, cursor.work = cursor.position, cursor.work + 1
    return True


@step
def _extend_and_check(data: ProblemData, state: DecoderState, sequence: Records, chooses: bool) -> bool:
    cursor = state.cursor[0]
    reached, retries, is_new = cursor.reached, 0, True
    while cursor.position <= reached:
        entry, is_timed = sequence[cursor.position], False
        cursor.work += _WORK_OF_CHECKS
        operation = data.operations[entry.operation]
        timing = state.timings[entry.operation]
        if is_new and cursor.position == reached and state.quantities[operation.lot]:
            is_new = timing.gave_up = False
            if last_source(data, state, operation) == UNPLACED:
                return False
            if chooses or entry.choice < 0 or state.runs[operation.first_run + entry.choice] == NONE:
                is_timed = choose_machine(data, state, entry)
                if entry.choice == NONE:
                    return False
        put_off = _append(data, state, entry, is_timed, retries != NONE and not timing.gave_up)
        if put_off == NONE:
            continue
        if put_off != _JAMMED and retries < cursor.most_retries:
            retries += 1
            _rewind(data, state, state.timings[put_off].position)
            continue
        # Putting work off does not help. Start a load of its own, or else let the limit be broken.
        if retries == NONE or not (retries or sequence[reached].joins):
            return False
        retreat(data, state, reached)
        retries, sequence[reached].joins = 0 if sequence[reached].joins else NONE, False
        state.timings[sequence[reached].operation].gave_up = retries == NONE
    cursor.reached += 1
    return True


@step
def retreat(data: ProblemData, state: DecoderState, position: int) -> None:
    """Forget the entries from `position` on, and what they asked of earlier ones."""
    cursor = state.cursor[0]
    cursor.reached = back = min(cursor.reached, position)
    while cursor.raises and state.raises[cursor.raises - 1].cause >= cursor.reached:
        cursor.raises -= 1
        old = state.raises[cursor.raises]
        timing = state.timings[old.operation]
        timing.least_arrival, timing.least_start = old.least_arrival, old.least_start
        timing.least_end, timing.raised_by = old.least_end, old.raised_by
        timing.least_setup, timing.least_run = old.least_setup, old.least_run
        if timing.position != UNPLACED:
            back = min(back, timing.position)
    _rewind(data, state, back)


@inlined
def note_times(state: DecoderState, sequence: Records, first: int, end: int) -> None:
    for position in range(first, end):
        entry, timing = sequence[position], state.timings[sequence[position].operation]
        entry.machine, entry.start = timing.machine, timing.start


@step
def _log_floors(state: DecoderState, operation: int) -> bool:
    """Logs the operation's floors before they are raised. Returns False for a fact or a full log."""
    cursor, timing = state.cursor[0], state.timings[operation]
    if timing.position == NONE or cursor.raises == len(state.raises):
        return False
    if timing.raised_by != cursor.reached:
        old = state.raises[cursor.raises]
        cursor.raises += 1
        old.operation, old.cause, old.raised_by = operation, cursor.reached, timing.raised_by
        old.least_arrival, old.least_start = timing.least_arrival, timing.least_start
        old.least_end, old.least_setup, old.least_run = timing.least_end, timing.least_setup, timing.least_run
        timing.raised_by = cursor.reached
    return True


@inlined
def _end_later(state: DecoderState, operation: int, end: int) -> int:
    if not _log_floors(state, operation):
        return _JAMMED
    state.timings[operation].least_end = max(state.timings[operation].least_end, end)
    return operation


@step
def _share_load(data: ProblemData, state: DecoderState, entry: Any, may_put_off: bool) -> int:
    arrival, start, setup, run = join(data, state, entry, entry.choice)
    timing = state.timings[entry.operation]
    leader, has_begun = state.timings[timing.leader], data.operations[entry.operation].setup_end != NONE
    needed = leader.setup_start if data.machines[timing.machine].attached and not has_begun else leader.start
    if arrival <= needed and start <= leader.start and setup <= leader.setup and run <= leader.run:
        return NONE
    if arrival >= NEVER or not may_put_off or not _log_floors(state, timing.leader):
        return _JAMMED
    leader.least_arrival = max(leader.least_arrival, arrival)
    leader.least_start = max(leader.least_start, start)
    leader.least_setup, leader.least_run = max(leader.least_setup, setup), max(leader.least_run, run)
    return timing.leader


@inlined
def _append(data: ProblemData, state: DecoderState, entry: Any, is_timed: bool, may_put_off: bool) -> int:
    """Places the entry. Returns NONE, or _JAMMED, or an earlier operation whose floor it has raised."""
    operation, timing = data.operations[entry.operation], state.timings[entry.operation]
    excess, is_broken = 0, False
    if not state.quantities[operation.lot]:
        timing.machine, timing.end = NONE, 0
    else:
        mode = data.modes[operation.first_mode + entry.choice]
        if (entry.joins or operation.setup_end != NONE) and can_join(data, state, entry.operation, mode):
            put_off = _share_load(data, state, entry, may_put_off)
            if put_off != NONE:
                return put_off
        elif not (is_timed or place(data, state, entry, entry.choice)):
            return _JAMMED
        least_end = timing.start - mode.max_wait
        source = NONE if mode.max_wait == NEVER else longest_waiting(data, state, operation, least_end)
        if source != NONE and state.timings[source].end < least_end:
            excess, is_broken = least_end - state.timings[source].end, not data.operations[source].is_fact
            least_wait = mode.transport + data.machines[mode.machine].attached * timing.setup
            may_help = least_wait <= mode.max_wait or data.operations[source].first_batch != NONE
            if is_broken and may_put_off and may_help:
                return _end_later(state, source, least_end)
        if operation.pinned_start != NONE and timing.start > operation.pinned_start:
            excess, is_broken = excess + timing.start - operation.pinned_start, True
        if not _occupy(data, state, entry.operation, mode):
            return _JAMMED
    _count_in(data, state, entry.operation, operation, timing)
    if operation.has_staff and timing.machine != NONE:
        state.totals[timing.position + 1].guide += state.weights[0].labour * timing.run
    if excess:
        add_excess(state, excess, is_broken)
    if timing.machine != NONE and timing.came != NEVER:
        finished, end = usurper(data, state, entry.operation)
        if finished != NONE:
            return _end_later(state, finished, end) if may_put_off else _JAMMED
    return NONE


@inlined
def _occupy(data: ProblemData, state: DecoderState, number: int, mode: Any) -> bool:
    operation, timing, status = data.operations[number], state.timings[number], state.machines[mode.machine]
    timing.claims_before, leads = state.cursor[0].claims, timing.leader == number
    if operation.setup_end != NONE and leads:
        hold_tools(data, state, mode, max(timing.setup_start, data.rules[0].now), NEVER, -1)
    if operation.first_batch != NONE:
        hand_over(data, state, operation, timing)
    has_materials = operation.first_use < operation.end_use or operation.supplies != NONE
    if (mode.end_need and leads and not _claim_needs(data, state, operation, timing, mode)) or (
        has_materials and not enter_materials(data, state, number)
    ):
        unclaim(state, timing.claims_before)
        return False
    if data.rules[0].has_buffers:
        enter_buffers(data, state, number)
    timing.load = timing.processed + (0 if leads else state.timings[status.last].load)
    status.reserved -= operation.setup_end != NONE
    _line_up(state, number, operation, timing, mode)
    if data.machines[mode.machine].unlimited:
        status.last, status.free = NONE, timing.free_before
    return True


@inlined
def _line_up(state: DecoderState, number: int, operation: Any, timing: Any, mode: Any) -> None:
    status = state.machines[mode.machine]
    timing.before, timing.free_before = status.last, status.free
    timing.product_before, timing.setup_row_before = status.product, status.setup_row
    status.last, status.free = number, timing.end
    status.product, status.setup_row = operation.product, mode.setup_row


@inlined
def _count_in(data: ProblemData, state: DecoderState, number: int, operation: Any, timing: Any) -> None:
    position = state.cursor[0].position
    timing.position, state.placed[position], state.cursor[0].position = position, number, position + 1
    add_costs(data, state, operation, timing, timing.leader == number)


@step
def _claim_needs(data: ProblemData, state: DecoderState, operation: Any, timing: Any, mode: Any) -> bool:
    for during, start, length in ((SETUP, timing.setup_start, timing.setup), (RUN, timing.start, timing.run)):
        is_new = length and (during == RUN or operation.setup_end == NONE)
        if is_new and during == RUN and timing.end == start + length:  # It has no pauses to be found again.
            if not claim_stretch(data, state, mode, RUN, start, timing.end, True):
                return False
        elif is_new and fit_with_needs(data, state, mode, during, start, length, True)[0] != start:
            return False
    return hold_tools(data, state, mode, max(timing.setup_start, data.rules[0].now), timing.end, 1)


@step
def _rewind(data: ProblemData, state: DecoderState, position: int) -> None:
    cursor = state.cursor[0]
    while cursor.position > position:
        cursor.position -= 1
        number = state.placed[cursor.position]
        operation, timing = data.operations[number], state.timings[number]
        timing.position = UNPLACED
        if operation.is_last:
            state.orders[operation.order].end = timing.order_end_before
            state.orders[operation.order].lots_left += 1
        if timing.machine == NONE:
            continue
        status = state.machines[timing.machine]
        status.last, status.free, status.occupied = timing.before, timing.free_before, timing.occupied_before
        status.product, status.setup_row = timing.product_before, timing.setup_row_before
        if operation.is_plain:
            continue
        status.reserved += operation.setup_end != NONE
        if cursor.claims > timing.claims_before:
            unclaim(state, timing.claims_before)
        if data.rules[0].has_buffers:
            leave_buffers(data, state, number)
