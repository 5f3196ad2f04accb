"""What an operation has to wait for where a route branches, or where a run sends batches ahead."""

from typing import Any

from flowtwin.scheduler.data.calendars import end_by_shifts, start_for
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step


@inlined
def after_links(data: ProblemData, state: DecoderState, operation: Any, choice: int) -> tuple[int, int]:
    """When the linked parts have arrived, or NEVER if one is not placed, and the earliest start."""
    mode, run = data.modes[operation.first_mode + choice], max(0, state.runs[operation.first_run + choice])
    arrival = earliest = 0
    for index in range(operation.first_link, operation.end_link):
        link = data.links[index]
        source = state.timings[link.source]
        if source.position == UNPLACED:
            return NEVER, 0
        handed_over = source.end
        if link.first_batch != NONE:
            handed_over, batch = source.handed_over, state.batches[link.first_batch + choice]
            tail = max(batch.last, batch.last_two - source.last_batch)
            last_units_come = source.end + max(mode.transport, mode.min_wait)
            least_end = end_by_shifts(state.calendars, mode.machine, last_units_come, tail)
            earliest = max(earliest, start_for(state.calendars, mode.machine, least_end, run))
        arrival, earliest = (
            max(arrival, handed_over + mode.transport),
            max(earliest, handed_over + mode.min_wait),
        )
    return arrival, earliest


@step
def last_source(data: ProblemData, state: DecoderState, operation: Any) -> int:
    """The latest position of those that the operation waits for in its lot, or UNPLACED if any of them is."""
    last = NONE if operation.previous == NONE else state.timings[operation.previous].position
    for index in range(operation.first_link, operation.end_link):
        position = state.timings[data.links[index].source].position
        last = UNPLACED if min(last, position) == UNPLACED else max(last, position)
    return last


@inlined
def longest_waiting(data: ProblemData, state: DecoderState, operation: Any, least_end: int) -> int:
    """The source that ended first, or NONE. One that ends before `least_end` and is no fact goes first."""
    found, least = NONE, NEVER
    for index in range(operation.first_link - (operation.previous != NONE), operation.end_link):
        source = operation.previous if index < operation.first_link else data.links[index].source
        end = state.timings[source].end
        key = end - NEVER * (end < least_end and not data.operations[source].is_fact)
        if key < least:
            found, least = source, key
    return found


@inlined
def waits_for_load(data: ProblemData, state: DecoderState, operation: Any, leader: int) -> bool:
    """Whether one of the operations that it waits for in its lot is in the load of that leader."""
    found = operation.previous != NONE and state.timings[operation.previous].leader == leader
    for index in range(operation.first_link, operation.end_link):
        found |= state.timings[data.links[index].source].leader == leader
    return bool(found)
