"""Moves of whole lots and campaigns. Each changes the walk's trial, and returns False if it finds nothing."""

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.resizing import resize
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import below
from flowtwin.scheduler.search.annealing.walk import (
    Walk,
    carry,
    move_to,
    new_marks,
    operation_at,
    touch,
    up_to,
)

_LONGEST_CAMPAIGN = 12
_LATE = -2  # as a group: the orders that are late


@step
def lot_span(data: ProblemData, walk: Walk, position: int) -> tuple[int, int]:
    """The unbroken stretch of entries around `position` that belong to one lot."""
    lot, low, high, status = operation_at(data, walk, position).lot, position, position + 1, walk.status[0]
    while low > status.first and operation_at(data, walk, low - 1).lot == lot:
        low -= 1
    while high < status.last and operation_at(data, walk, high).lot == lot:
        high += 1
    return low, high


@step
def next_of_group(data: ProblemData, walk: Walk, position: int, group: int) -> int:
    """The first entry in use from `position` on whose order is of the group. NONE means any group."""
    while position < walk.status[0].last:
        entry = walk.trial[position]
        order = data.operations[entry.operation].order
        if entry.machine != NONE and (
            walk.is_late[order] if group == _LATE else group in (NONE, walk.groups[order])
        ):
            return position
        position += 1
    return NONE


@inlined
def group_at(data: ProblemData, walk: Walk, position: int) -> int:
    return walk.groups[operation_at(data, walk, position).order]


@step
def _somewhere_after(data: ProblemData, walk: Walk, position: int, group: int) -> int:
    room = walk.status[0].last - position
    if room < 1:
        return NONE
    # Short moves are likelier than long ones, counted in lots rather than entries.
    lot = data.lots[operation_at(data, walk, position).lot]
    length = min(room, lot.end_operation - lot.first_operation)
    target = position + (up_to(walk, room // length) - 1) * length + below(walk.rng, length)
    return next_of_group(data, walk, target, group)


@step
def _mark_campaign(data: ProblemData, walk: Walk, position: int, limit: int) -> int:
    """Marks the entry's lot, and often the next few, of any group or its own. Returns where they end."""
    stamp, count = new_marks(walk), 1 if below(walk.rng, 2) else up_to(walk, _LONGEST_CAMPAIGN)
    group, end = group_at(data, walk, position) if below(walk.rng, 3) else NONE, position
    while count and NONE < position < limit:
        walk.lot_marks[operation_at(data, walk, position).lot] = stamp
        end = lot_span(data, walk, position)[1]
        position, count = next_of_group(data, walk, end, group), count - 1
    return end


@step
def _choose_anew(walk: Walk, low: int, high: int) -> None:
    for position in range(low, high):
        walk.trial[position].choice = NONE


@step
def advance_lots(data: ProblemData, walk: Walk, anchor: int) -> bool:
    """Bring later lots here: any, or late ones, or those that would join the campaign that ends here."""
    low, high = lot_span(data, walk, anchor)
    group = group_at(data, walk, max(0, low - below(walk.rng, 2))) if below(walk.rng, 2) else NONE
    source = _somewhere_after(data, walk, high, group if below(walk.rng, 4) else _LATE)
    if source == NONE:
        return False
    end = _mark_campaign(data, walk, source, walk.status[0].last)
    taken = carry(data, walk, low, end, True, False)
    _choose_anew(walk, low, low + taken if below(walk.rng, 4) else low)
    return True


@step
def postpone_lots(data: ProblemData, walk: Walk, anchor: int) -> bool:
    """Take the lots here further back, half of the time to another campaign of their group."""
    low, high = lot_span(data, walk, anchor)
    target = _somewhere_after(data, walk, high, group_at(data, walk, anchor) if below(walk.rng, 2) else NONE)
    if target == NONE:
        return False
    before, after = lot_span(data, walk, target)
    end = before if before > high and below(walk.rng, 2) else after
    _mark_campaign(data, walk, low, before)
    taken = carry(data, walk, low, end, False, False)
    _choose_anew(walk, end - taken, end if below(walk.rng, 4) else 0)
    return True


@step
def swap_lots(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """Each of two lots takes the other's place, and its machines where it may."""
    low, high = lot_span(data, walk, anchor)
    other = _somewhere_after(data, walk, high, group_at(data, walk, anchor) if below(walk.rng, 2) else NONE)
    if other == NONE:
        return False
    other_low, other_high = lot_span(data, walk, other)
    one, two = operation_at(data, walk, low).lot, operation_at(data, walk, other).lot
    for position in range(low, high):
        entry = walk.trial[position]
        for other in range(other_low, other_high):
            rival = walk.trial[other]
            if (
                entry.machine != NONE
                and data.machines[entry.machine].stage == data.machines[rival.machine].stage
            ):
                move_to(data, state.runs, entry, rival.machine)
                move_to(data, state.runs, rival, entry.machine)
    walk.lot_marks[two] = new_marks(walk)
    taken = carry(data, walk, low, other_high, True, False)
    walk.lot_marks[one] = new_marks(walk)
    carry(data, walk, low + taken, other_high, False, False)
    return True


@step
def resize_lots(data: ProblemData, state: DecoderState, walk: Walk, anchor: int) -> bool:
    """Shift units between two lots of an order. That may fill a spare lot, or empty one."""
    giver, status = operation_at(data, walk, anchor).lot, walk.status[0]
    lot = data.lots[giver]
    if not lot.end_sibling:
        return False
    taker = lot.first_sibling + below(walk.rng, lot.end_sibling - lot.first_sibling - 1)
    taker += taker >= giver
    has, others = state.quantities[giver], state.quantities[taker]
    least, most = max(1, lot.smallest - others), min(has - lot.smallest, lot.largest - others)
    if others and has + others <= lot.largest and (most < least or not below(walk.rng, 4)):
        units = has
    elif most < least:
        return False
    else:
        units = (
            least - 1 + up_to(walk, most - least + 1) if others else least + below(walk.rng, most - least + 1)
        )
    found, low, high, last_of_giver = 0, status.last, 0, 0
    for position in range(status.first, status.last):
        if operation_at(data, walk, position).lot in (giver, taker):
            found, low, high = found + 1, min(low, position), position + 1
            last_of_giver = position if operation_at(data, walk, position).lot == giver else last_of_giver
    if found < 2 * (lot.end_operation - lot.first_operation):
        return False
    touch(walk, 0 if data.rules[0].sizes_change_purchases else low, high)
    if not others:  # The new lot goes right behind the one that it comes from.
        walk.lot_marks[taker] = new_marks(walk)
        carry(data, walk, low, last_of_giver + 1, False, False)
        walk.lot_marks[taker] = new_marks(walk)
        carry(data, walk, last_of_giver + 1, high, True, False)
        for position in range(low, high):
            if operation_at(data, walk, position).lot == taker:
                walk.trial[position].choice = NONE
    status.resized = giver
    resize(data, state, giver, has - units)
    resize(data, state, taker, others + units)
    return True
