"""How shared people and tools delay and pause a piece of work.

Each resource has a profile of its use so far. New work goes into the first gap that disturbs nothing: it may
pause for work that started before it, but where it would take from work that starts later, it starts later
itself.
"""

from typing import Any

from flowtwin.scheduler.data.calendars import downtime_end, window_at
from flowtwin.scheduler.data.problem_data import BOTH, ProblemData
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step

_USUAL_LOOKS = 8  # A longer search for a gap counts as work of its own.


@step
def _breakpoint_at(state: DecoderState, resource: int, time: int) -> int:
    status, profile = state.resources[resource], state.profile
    low, high, at = status.first, status.end - 1, min(status.at, status.end - 2)
    if profile[at].time > time:
        high = at
    else:
        low = at
        if at + 2 < high and profile[at + 2].time > time:
            high = at + 2
    while high - low > 1:
        middle = (low + high) >> 1
        if profile[middle].time <= time:
            low = middle
        else:
            high = middle
    status.at = low
    return low


@inlined
def _look(data: ProblemData, state: DecoderState, resource: int, time: int) -> tuple[int, int, int]:
    """The resource's breakpoint and capacity at `time`, and when either next changes."""
    status, at = state.resources[resource], _breakpoint_at(state, resource, time)
    while data.capacities[status.window - 1].closes > time:
        status.window -= 1
    while data.capacities[status.window].closes <= time:
        status.window += 1
    window = data.capacities[status.window]
    return at, window.capacity, min(window.closes, state.profile[at + 1].time)


@inlined
def _after_junior(data: ProblemData, point: Any, machine: int, start: int) -> int:
    """The start that makes this work younger than what starts at the breakpoint, or NONE if it is already."""
    # A machine ties with itself only at an unlimited stage, where that goes by batches not yet numbered.
    if point.opened_by >= machine and point.time >= start:
        return point.time + data.rules[0].grain * (point.time == start)
    return point.time if point.opened_by != NONE and point.time > start else NONE


@step
def _split(state: DecoderState, resource: int, time: int) -> tuple[int, int]:
    """Makes sure of a breakpoint at `time`, and returns its index and whether it is new."""
    status, profile, at = state.resources[resource], state.profile, _breakpoint_at(state, resource, time)
    if profile[at].time == time:
        return at, 0
    for index in range(status.end, at, -1):
        profile[index] = profile[index - 1]
    profile[at + 1].time, profile[at + 1].opened_by = time, NONE
    status.end += 1
    return at + 1, 1


@step
def claim(state: DecoderState, resource: int, amount: int, start: int, end: int, opened_by: int) -> bool:
    """Enters an amount in the resource's profile for a span. Returns False if the tables are full."""
    cursor, status = state.cursor[0], state.resources[resource]
    if cursor.claims == len(state.claims) or status.end + 2 > status.limit:
        return False
    logged = state.claims[cursor.claims]
    cursor.claims += 1
    first, first_is_new = _split(state, resource, start)
    last, last_is_new = _split(state, resource, end)
    logged.resource, logged.amount, logged.first, logged.end = resource, amount, first, last
    logged.inserted, logged.opened_by = first_is_new + 2 * last_is_new, state.profile[first].opened_by
    state.profile[first].opened_by = max(logged.opened_by, opened_by)
    for index in range(first, last):
        state.profile[index].used += amount
    status.open_holds += (amount > 0) - (amount < 0) if end == NEVER else 0
    return True


@step
def unclaim(state: DecoderState, count: int) -> None:
    """Takes the latest claims back until `count` are left."""
    cursor, profile = state.cursor[0], state.profile
    while cursor.claims > count:
        cursor.claims -= 1
        logged = state.claims[cursor.claims]
        status = state.resources[logged.resource]
        if profile[logged.end].time == NEVER:
            status.open_holds -= (logged.amount > 0) - (logged.amount < 0)
        profile[logged.first].opened_by = logged.opened_by
        for index in range(logged.first, logged.end):
            profile[index].used -= logged.amount
        for bit, at in ((2, logged.end), (1, logged.first)):
            if logged.inserted & bit:
                status.end -= 1
                for index in range(at, status.end):
                    profile[index] = profile[index + 1]


@step
def fit_with_needs(
    data: ProblemData, state: DecoderState, mode: Any, during: int, time: int, length: int, claims: bool
) -> tuple[int, int]:
    """When a setup or a run starts and ends. With `claims` it is entered in the profiles, tools aside."""
    start, resumed, left, retry, looks = NONE, NONE, length, NONE, 0
    while time < NEVER:
        looks += 1
        state.cursor[0].work += looks > _USUAL_LOOKS
        opens, closes = window_at(state.calendars, mode.machine, time)
        proceeds, displaces, until = opens <= time, False, closes if opens <= time else opens
        count = last = 0
        for index in range(mode.first_need, mode.end_need):
            need = data.needs[index]
            if need.during & during:
                count, last = count + 1, index
                at, capacity, changes = _look(data, state, need.resource, time)
                point = state.profile[at]
                until = min(until, changes)
                if need.during != BOTH:
                    junior = _after_junior(data, point, mode.machine, time if start == NONE else start)
                    retry = max(retry, junior)
                if point.used + need.amount > capacity:
                    proceeds = False
                    if start != NONE and opens <= time and need.amount <= capacity:
                        displaces |= need.during != BOTH
                        if state.resources[need.resource].open_holds:
                            return NEVER, NEVER  # How long it would pause is not yet known.
        if resumed != NONE and not proceeds:
            if claims and not claim_stretch(data, state, mode, during, resumed, time, resumed == start):
                return NEVER, NEVER
            resumed = NONE
        if displaces and retry != NONE:
            time, start, left, retry = retry, NONE, length, NONE
        elif not proceeds:
            time, retry = until, NONE if start == NONE else retry
        else:
            start, resumed = time if start == NONE else start, time if resumed == NONE else resumed
            until = min(until, time + left)
            if count == 1:
                limit = min(closes, time + left)
                until, retry = _while_there_is_room(data, state, last, mode.machine, start, limit, retry)
            time, left = until, left - (until - time)
            if not left:
                back_up = downtime_end(state.calendars, mode.machine, start, time)
                if back_up != NONE:
                    time, start, resumed, left, retry = back_up, NONE, NONE, length, NONE
                elif not claims or claim_stretch(data, state, mode, during, resumed, time, resumed == start):
                    return start, time
                else:
                    break
    return NEVER, NEVER


@inlined
def _while_there_is_room(
    data: ProblemData, state: DecoderState, index: int, machine: int, start: int, limit: int, retry: int
) -> tuple[int, int]:
    """How far work with one need proceeds from the last look-up, and its `retry` by then.

    A crew's profile has a breakpoint for each of its people within every run, so this loop is kept short.
    """
    need = data.needs[index]
    status, profile = state.resources[need.resource], state.profile
    window, at = data.capacities[status.window], status.at + 1
    limit, most_used = min(limit, window.closes), window.capacity - need.amount
    while profile[at].time < limit and profile[at].used <= most_used:
        if need.during != BOTH and profile[at].opened_by != NONE:
            retry = max(retry, _after_junior(data, profile[at], machine, start))
        at += 1
    status.at = at - 1
    return min(limit, profile[at].time), retry


@step
def claim_stretch(
    data: ProblemData, state: DecoderState, mode: Any, during: int, start: int, end: int, is_first: bool
) -> bool:
    """Claims the needs from one pause to the next at once, as the log has no room for every breakpoint."""
    for index in range(mode.first_need, mode.end_need):
        need, opened_by = data.needs[index], mode.machine if is_first else NONE
        if need.during == during and not claim(state, need.resource, need.amount, start, end, opened_by):
            return False
    return True


@step
def tool_clash(data: ProblemData, state: DecoderState, mode: Any, start: int, end: int) -> int:
    """When to try again if holding the mode's tools for this span takes them from other work, or NONE."""
    for index in range(mode.first_need, mode.end_need):
        need, time, retry = data.needs[index], start, NONE
        while need.during == BOTH and time < end:
            at, capacity, until = _look(data, state, need.resource, time)
            point = state.profile[at]
            retry = max(retry, _after_junior(data, point, mode.machine, start))
            if point.used and point.used + need.amount > capacity > 0:
                if retry != NONE:
                    return retry
                if data.resources[need.resource].is_mixed:
                    return until
            time = until
    return NONE


@step
def hold_tools(data: ProblemData, state: DecoderState, mode: Any, start: int, end: int, sign: int) -> bool:
    """Claims the mode's tools for the span, or with a `sign` of -1 gives them back."""
    for index in range(mode.first_need, mode.end_need if start < end else 0):
        need, opened_by = data.needs[index], mode.machine if sign > 0 else NONE
        if need.during == BOTH and not claim(state, need.resource, sign * need.amount, start, end, opened_by):
            return False
    return True
