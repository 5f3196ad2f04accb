"""The scheduler's account of the rules of timing: when an operation happens, if it is next on a machine."""

from typing import Any

from flowtwin.scheduler.data.calendars import next_open, start_for
from flowtwin.scheduler.data.problem_data import RUN, SETUP, ProblemData
from flowtwin.scheduler.evaluate.buffers import departure, may_block, vacate
from flowtwin.scheduler.evaluate.links import after_links, waits_for_load
from flowtwin.scheduler.evaluate.materials import materials_from
from flowtwin.scheduler.evaluate.resources import fit_with_needs, hold_tools, tool_clash, unclaim
from flowtwin.scheduler.evaluate.staffing import fit_work
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step


@step
def place(data: ProblemData, state: DecoderState, entry: Any, choice: int) -> bool:
    """Works out the operation's timing and changes nothing else. Returns False if it cannot go there yet."""
    if data.operations[entry.operation].is_plain:
        return place_as(data, state, entry, choice, False)
    return place_as(data, state, entry, choice, True)


@inlined
def place_as(data: ProblemData, state: DecoderState, entry: Any, choice: int, special: bool) -> bool:
    """The body of `place`. With `special` as the constant False, most of it is compiled away."""
    operation, timing = data.operations[entry.operation], state.timings[entry.operation]
    mode = data.modes[operation.first_mode + choice]
    on, machine, status = mode.machine, data.machines[mode.machine], state.machines[mode.machine]
    has_begun, holds_tool = special and operation.setup_end != NONE, special and mode.holds_tool != 0
    free, setup = status.free, changeover(data, status, operation, mode)
    run = state.runs[operation.first_run + choice]
    if special:
        sent, earliest = ready_in_full(data, state, entry.operation, choice)
    else:
        sent, earliest = ready_to_go(data, state, operation, mode)
    least_end, claims = entry.least_end, state.cursor[0].claims
    if special:
        if status.reserved and not has_begun:
            return False
        if data.rules[0].has_buffers:
            free = vacate(data, state, on, entry.operation, False)
        if machine.max_load:
            setup = max(timing.least_setup, _after_load(data, state, status.last, operation, mode))
            run = max(timing.least_run, run)
        earliest = max(earliest, timing.least_start, operation.pinned_start)
        least_end = max(least_end, timing.least_end)
    if max(free, sent) >= NEVER:
        return False
    timing.machine, timing.mode, timing.leader = on, operation.first_mode + choice, entry.operation
    timing.setup, timing.run = setup, run
    if least_end:
        earliest = max(earliest, _start_for(state, on, least_end, run))
    begin, end = max(free, data.rules[0].now), NEVER
    soonest, head_start = begin, 0
    if holds_tool and has_begun:
        hold_tools(data, state, mode, data.rules[0].now, NEVER, -1)
    elif holds_tool:  # A tool is not taken long before the run can start.
        begin = max(begin, _start_for(state, on, max(sent, earliest), setup))

    while begin < NEVER:
        setup_start, setup_end, calls, arrival = begin, begin, free, sent
        if has_begun:
            setup_start, setup_end = operation.setup_start, operation.setup_end
            calls = setup_start if machine.attached else setup_end
        elif not machine.attached:
            setup_start, setup_end = _fit(data, state, mode, SETUP, begin, setup, special)
            calls = setup_end if setup else free
        timing.call = calls
        if special:
            timing.machine_calls = calls
            arrival = max(take_in(data, state, entry.operation, sent, status.last), timing.least_arrival)
        if machine.attached and not has_begun:
            setup_start, setup_end = _fit(data, state, mode, SETUP, max(begin, arrival), setup, special)
        start, end = _fit(data, state, mode, RUN, max(begin, setup_end, arrival, earliest), run, special)
        timing.setup_start = setup_start if setup or has_begun else start
        timing.start, timing.end = start, end
        if not holds_tool or end >= NEVER:
            break
        retry = tool_clash(data, state, mode, max(timing.setup_start, data.rules[0].now), end)
        if retry != NONE:
            begin = soonest = NEVER if has_begun else retry
        elif setup and begin > soonest and operation.pinned_start == earliest < setup_end:
            # The setup had to wait for people, so for a pin the tool is taken sooner after all.
            head_start = max(2 * head_start, setup_end - earliest)
            begin = max(soonest, begin - head_start)
        else:
            break
    if has_begun:
        unclaim(state, claims)
    return max(begin, end) < NEVER


@step
def _start_for(state: DecoderState, machine: int, end: int, length: int) -> int:
    return start_for(state.calendars, machine, end, length)


@inlined
def changeover(data: ProblemData, status: Any, operation: Any, mode: Any) -> int:
    setup = data.setups[status.setup_row + mode.setup_column]
    return mode.repeat_setup if status.product == operation.product else setup


@step
def _after_load(data: ProblemData, state: DecoderState, member: int, operation: Any, mode: Any) -> int:
    """The longest setup from any product of the load that ends with `member`."""
    longest = 0
    while True:
        made = (
            data.machines[mode.machine].initial_product if member == NONE else data.operations[member].product
        )
        setup = data.setups[data.setup_rows[mode.machine, made] + mode.setup_column]
        longest = max(longest, mode.repeat_setup if made == operation.product else setup)
        if member == NONE or state.timings[member].leader == member:
            return longest
        member = state.timings[member].before


@inlined
def ready_to_go(data: ProblemData, state: DecoderState, operation: Any, mode: Any) -> tuple[int, int]:
    """When the lot would arrive if no buffer held it up, and when its shortest wait is over.

    Links and materials are left to `ready_in_full`.
    """
    if operation.previous != NONE:
        finished = state.timings[operation.previous].end
        return finished + mode.transport, finished + mode.min_wait
    if not operation.is_first:
        return 0, 0
    order = data.orders[operation.order]
    arrival = order.release
    for index in range(order.first_predecessor, order.end_predecessor):
        predecessor = state.orders[data.predecessors[index]]
        arrival = max(arrival, NEVER if predecessor.lots_left else predecessor.end)
    return arrival, 0


@inlined
def ready_in_full(data: ProblemData, state: DecoderState, number: int, choice: int) -> tuple[int, int]:
    """As `ready_to_go`, with all parts and materials. The arrival is NEVER if other work must be placed."""
    operation = data.operations[number]
    sent, earliest = ready_to_go(data, state, operation, data.modes[operation.first_mode + choice])
    if operation.first_link + operation.first_use < operation.end_link + operation.end_use:
        return _with_parts_and_materials(data, state, number, choice, sent, earliest)
    return sent, earliest


@step
def _with_parts_and_materials(
    data: ProblemData, state: DecoderState, number: int, choice: int, sent: int, earliest: int
) -> tuple[int, int]:
    arrival, start = after_links(data, state, data.operations[number], choice)
    start = materials_from(data, state, number, max(sent, arrival, earliest, start))
    return NEVER if start >= NEVER else max(sent, arrival), start


@step
def hand_over(data: ProblemData, state: DecoderState, operation: Any, timing: Any) -> None:
    """Notes when the first transfer batch of a timed run is through, before the run claims its needs."""
    batch = state.batches[operation.first_batch + timing.mode - operation.first_mode]
    timing.handed_over = _fit(data, state, data.modes[timing.mode], RUN, timing.start, batch.first, True)[1]
    timing.last_batch = batch.last


@inlined
def take_in(data: ProblemData, state: DecoderState, operation: int, sent: int, before: int) -> int:
    """Calls the lot, and returns when it is at the machine. `before` ends the machine's previous load."""
    timing, previous = state.timings[operation], data.operations[operation].previous
    machine = data.machines[timing.machine]
    timing.call, timing.came = timing.machine_calls, NEVER
    if machine.places == NONE or not may_block(data, state, previous):
        return sent
    finished = state.timings[previous]
    if timing.call >= NEVER or (before != NONE and finished.leader == state.timings[before].leader):
        return sent  # The lot stays on its machine.
    if machine.staffed_intake:
        timing.call = next_open(state.calendars, timing.machine, max(timing.call, finished.end))
    transport = data.modes[timing.mode].transport
    timing.came = departure(data, state, previous, machine.stage, timing.call) if transport else finished.end
    return max(sent, timing.call, timing.came + transport)


@inlined
def _fit(
    data: ProblemData, state: DecoderState, mode: Any, during: int, earliest: int, length: int, special: bool
) -> tuple[int, int]:
    if special and earliest >= NEVER:
        return NEVER, NEVER
    if special and mode.end_need and length:
        return fit_with_needs(data, state, mode, during, earliest, length, False)
    return fit_work(state, mode.machine, earliest, length)


@inlined
def can_join(data: ProblemData, state: DecoderState, number: int, mode: Any) -> bool:
    """Whether the operation may share the last load of the mode's machine."""
    status, max_load = state.machines[mode.machine], data.machines[mode.machine].max_load
    if not max_load or status.last == NONE:
        return False
    operation, last, timing = (
        data.operations[number],
        data.operations[status.last],
        state.timings[status.last],
    )
    if last.is_fact or last.setup_end != NONE or operation.setup_end != NONE:
        return not last.is_fact and last.setup_end != NONE and operation.setup_end != NONE
    return bool(
        timing.run > 0  # Otherwise a lot could join a load that it has itself been waiting for.
        and data.orders[last.order].family == data.orders[operation.order].family
        and timing.load + state.timings[number].processed <= max_load
        and data.modes[timing.mode].first_need == mode.first_need
        and data.modes[timing.mode].end_need == mode.end_need
        and not waits_for_load(data, state, operation, timing.leader)
    )


@step
def join(data: ProblemData, state: DecoderState, entry: Any, choice: int) -> tuple[int, int, int, int]:
    """Gives the operation the times of the last load, and returns what it asks of them.

    That is the least arrival, start, setup and run. The arrival is NEVER if the lot cannot come yet.
    """
    operation, timing = data.operations[entry.operation], state.timings[entry.operation]
    mode = data.modes[operation.first_mode + choice]
    timing.leader = state.timings[state.machines[mode.machine].last].leader
    leader = state.timings[timing.leader]
    timing.machine, timing.mode = mode.machine, operation.first_mode + choice
    timing.machine_calls = leader.machine_calls
    timing.setup, timing.run = leader.setup, leader.run
    timing.setup_start, timing.start, timing.end = leader.setup_start, leader.start, leader.end
    sent, earliest = ready_in_full(data, state, entry.operation, choice)
    run = max(leader.run, state.runs[operation.first_run + choice])
    least_end = max(entry.least_end, timing.least_end)
    if least_end > leader.end:
        earliest = max(earliest, _start_for(state, mode.machine, least_end, run))
    return (
        take_in(data, state, entry.operation, sent, leader.before),
        max(earliest, operation.pinned_start),
        _after_load(data, state, leader.before, operation, mode),
        run,
    )
