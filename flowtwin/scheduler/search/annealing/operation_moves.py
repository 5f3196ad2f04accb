"""Moves of single operations. Each gives some a new machine or time, and lets them settle in the sequence."""

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.machine_choice import with_any_staff
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import below
from flowtwin.scheduler.search.annealing.critical_paths import ON_PATH, next_on_a_path
from flowtwin.scheduler.search.annealing.lot_moves import group_at, next_of_group
from flowtwin.scheduler.search.annealing.walk import (
    Walk,
    carry,
    choice_on,
    move_to,
    new_marks,
    operation_at,
    touch,
    up_to,
)

_FURTHEST = 8  # places on a machine


@step
def _find(walk: Walk, operation: int, near: int) -> int:
    status = walk.status[0]
    for distance in range(max(near - status.first + 1, status.last - near)):
        if near + distance < status.last and walk.trial[near + distance].operation == operation:
            return near + distance
        if near - distance >= status.first and walk.trial[near - distance].operation == operation:
            return near - distance
    return NONE


@step
def _next_on(walk: Walk, machine: int, position: int, direction: int) -> int:
    position += direction
    while walk.status[0].first <= position < walk.status[0].last:
        if walk.trial[position].machine == machine:
            return position
        position += direction
    return NONE


@step
def _settle(data: ProblemData, walk: Walk, position: int, keeps_machines: bool) -> None:
    """Move the entry to where its `start` falls among those of its machine."""
    entry = walk.trial[position]
    machine, start = entry.machine, entry.start
    touch(walk, position, position + 1)
    for direction in (-1, 1):
        passed, other = NONE, _next_on(walk, machine, position, direction)
        while other != NONE and (walk.trial[other].start - start) * direction < 0:
            passed, other = other, _next_on(walk, machine, other, direction)
        if passed != NONE:
            walk.operation_marks[entry.operation] = new_marks(walk)
            entry.machine = NONE  # It alone may pass others on its machine.
            operation, low, high = entry.operation, min(position, passed), max(position, passed) + 1
            carry(data, walk, low, high, direction < 0, keeps_machines)
            walk.trial[_find(walk, operation, passed)].machine = machine
            return


@step
def _beside(walk: Walk, machine: int, position: int) -> int:
    """The machine's entry that starts at about the same time, or one a few places from it."""
    start, found = walk.trial[position].start, _next_on(walk, machine, position, 1)
    found = _next_on(walk, machine, position, -1) if found == NONE else found
    if found == NONE:
        return NONE
    direction = 1 if walk.trial[found].start < start else -1
    while (walk.trial[found].start - start) * direction < 0:
        other = _next_on(walk, machine, found, direction)
        if other == NONE:
            break
        found = other
    direction = 2 * below(walk.rng, 2) - 1
    for _ in range(up_to(walk, _FURTHEST) - 1):
        other = _next_on(walk, machine, found, direction)
        found = found if other == NONE else other
    return found


@inlined
def _any_machine(data: ProblemData, state: DecoderState, walk: Walk, position: int) -> tuple[int, int]:
    operation = operation_at(data, walk, position)
    choice = below(walk.rng, operation.mode_count)
    usable = state.runs[operation.first_run + choice] != NONE
    return choice if usable else NONE, data.modes[operation.first_mode + choice].machine


@step
def _put(data: ProblemData, state: DecoderState, walk: Walk, position: int, machine: int, start: int) -> bool:
    if position == NONE:
        return False
    entry = walk.trial[position]
    operation = data.operations[entry.operation]
    choice = choice_on(data, state.runs, operation, machine)
    if choice != NONE:
        if not operation.has_staff or machine != entry.machine or below(walk.rng, 2):
            entry.choice = with_any_staff(operation, choice)
        entry.machine, entry.start = machine, start
        _settle(data, walk, position, below(walk.rng, 3) > 0)
    return choice != NONE


@step
def reassign(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """Gives an operation another machine or other staff, at the same place in the sequence."""
    entry, (choice, machine) = walk.trial[anchor], _any_machine(data, state, walk, anchor)
    if choice in (NONE, entry.choice):
        return False
    entry.choice, entry.machine = choice, machine
    touch(walk, anchor, anchor + 1)
    return True


@step
def reinsert(data: ProblemData, state: DecoderState, walk: Walk, anchor: int, exchanges: bool) -> bool:
    """Moves an operation, or a few in a row, elsewhere. With `exchanges`, one from there comes here."""
    choice, machine = _any_machine(data, state, walk, anchor)
    target = NONE if choice == NONE else _beside(walk, machine, anchor)
    if target in (NONE, anchor):
        return not exchanges and reassign(data, state, walk, anchor)
    home, start, rival = walk.trial[anchor].machine, walk.trial[anchor].start, walk.trial[target].operation
    there = walk.trial[target].start
    there += 1 if (target > anchor if machine == home else below(walk.rng, 2) > 0) else -1 - _FURTHEST
    position = anchor
    for _ in range(1 if below(walk.rng, 3) else up_to(walk, _FURTHEST)):
        follower = _next_on(walk, home, position, 1)
        operation = NONE if follower == NONE else walk.trial[follower].operation
        if not _put(data, state, walk, position, machine, there) or operation in (NONE, rival):
            break
        position, there = _find(walk, operation, follower), there + 1
    return not exchanges or _put(data, state, walk, _find(walk, rival, target), home, start)


@step
def overtake(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """An operation passes one or a few before it on its machine, or the first of those goes behind it."""
    machine, passed = walk.trial[anchor].machine, anchor
    for _ in range(up_to(walk, _FURTHEST)):
        other = _next_on(walk, machine, passed, -1)
        passed = passed if other == NONE else other
    if passed == anchor:
        return False
    if below(walk.rng, 2):
        return _put(data, state, walk, anchor, machine, walk.trial[passed].start - 1)
    return _put(data, state, walk, passed, machine, walk.trial[anchor].start + 1)


@step
def follow_a_lot(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """At every stage that they share, a lot goes right before or behind another, mostly of its group."""
    status = walk.status[0]
    reach = up_to(walk, status.last - status.first)
    near = max(status.first, anchor - reach) if below(walk.rng, 2) else anchor + reach
    target = next_of_group(data, walk, near, group_at(data, walk, anchor) if below(walk.rng, 4) else NONE)
    if target == NONE or operation_at(data, walk, target).lot == operation_at(data, walk, anchor).lot:
        return False
    lot, leader = (
        data.lots[operation_at(data, walk, anchor).lot],
        data.lots[operation_at(data, walk, target).lot],
    )
    side, moved = 2 * below(walk.rng, 2) - 1, False
    for operation in range(lot.first_operation, lot.end_operation):
        stage = data.machines[data.modes[data.operations[operation].first_mode].machine].stage
        for ahead in range(leader.first_operation, leader.end_operation):
            if data.machines[data.modes[data.operations[ahead].first_mode].machine].stage == stage:
                at = _find(walk, ahead, target)
                if at != NONE:
                    machine, start = walk.trial[at].machine, walk.trial[at].start + side
                    moved |= _put(data, state, walk, _find(walk, operation, anchor), machine, start)
                break
    return moved


@step
def exchange_tails(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """Two machines trade what they do from here on, or for a while."""
    one, (choice, other), status = (
        walk.trial[anchor].machine,
        _any_machine(data, state, walk, anchor),
        walk.status[0],
    )
    if choice == NONE or one == other:
        return False
    end = status.last if below(walk.rng, 2) else anchor + up_to(walk, status.last - anchor)
    for position in range(anchor, end):
        entry = walk.trial[position]
        if entry.machine in (one, other):
            move_to(data, state.runs, entry, one + other - entry.machine)
    touch(walk, anchor, end)
    return True


@step
def change_priority(data: ProblemData, walk: Walk, anchor: int) -> bool:
    """The machines keep their sequences, but an operation gets people, tools and stock sooner or later."""
    if anchor + 1 >= walk.status[0].last:
        return False
    other, to_front = anchor + up_to(walk, min(walk.status[0].last - anchor - 1, 200)), below(walk.rng, 2) > 0
    if to_front and walk.status[0].restaffs and below(walk.rng, 2):
        other = max(other, next_on_a_path(walk, other, ON_PATH))
    walk.operation_marks[walk.trial[other if to_front else anchor].operation] = new_marks(walk)
    return carry(data, walk, anchor, other + 1, to_front, True) <= other - anchor


@step
def toggle_load(data: ProblemData, walk: Walk, anchor: int) -> bool:
    for position in range(anchor, walk.status[0].last):
        entry = walk.trial[position]
        if entry.machine != NONE and data.machines[entry.machine].max_load:
            entry.joins = not entry.joins
            touch(walk, position, position + 1)
            return True
    return False


@step
def change_wait(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """Let a lot end at its date, somewhat before it, or as soon as it can."""
    lot = data.lots[operation_at(data, walk, anchor).lot]
    position, due = _find(walk, lot.end_operation - 1, anchor), data.orders[lot.order].due
    if position == NONE or due == NEVER:
        return False
    entry, kind, grain = walk.trial[position], below(walk.rng, 4), data.rules[0].grain
    shift = grain * up_to(walk, max(1, int(state.weights[0].margin) // grain)) * (2 * below(walk.rng, 2) - 1)
    least_end = 0 if kind == 0 else due if kind == 1 else min(due, (entry.least_end or due) + shift)
    if least_end == entry.least_end:
        return False
    entry.least_end = least_end
    touch(walk, position, position + 1)
    return True
