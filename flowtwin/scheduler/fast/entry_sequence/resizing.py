"""Lot sizes as moves on the sequence of entry: shift units, split, merge, or cut an order anew."""

from flowtwin.scheduler.fast.entry_sequence.list_decoder import Priorities
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sizing import Sizing, resize, sibling, units_to_shift
from flowtwin.scheduler.kernels.arrays import NONE, Ints, shift
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import Rng, below


@step
def resize_an_order(rng: Rng, lots: Lots, sizing: Sizing, priorities: Priorities, before: Ints) -> int:
    """Resizes a random order's lots, and returns one of them or NONE. `before` gets their old sizes."""
    lot = sizing.open_lots[below(rng, len(sizing.open_lots))]
    first, end = sizing.first[lot], sizing.end[lot]
    lot = _next_lot(lots, first, end, lot, True)
    for other in range(first, end):
        before[other] = lots.quantity[other]
    kind = below(rng, 8)
    splits = kind in (4, 5)
    other = _next_lot(lots, first, end, sibling(rng, sizing, lot), not splits)
    if other in (NONE, lot):
        return NONE
    total = lots.quantity[lot] + lots.quantity[other]
    if kind == 6:
        if total > sizing.largest[lot]:
            return NONE
        resize(lots, sizing, lot, total)
        resize(lots, sizing, other, 0)
    elif kind in (5, 7):
        if not _cut_evenly(lots, sizing, other):
            return NONE
    else:
        units = units_to_shift(rng, lots, sizing, lot, other)
        if not units:
            return NONE
        resize(lots, sizing, lot, lots.quantity[lot] - units)
        resize(lots, sizing, other, total - lots.quantity[lot])
    if splits:
        _rank_beside(rng, priorities, other, lot)
    elif not lots.quantity[other]:
        shift(priorities.sequence, _rank_of(priorities, other), priorities.length[0] - 1)
        priorities.length[0] -= 1
    return lot


@inlined
def _next_lot(lots: Lots, first: int, end: int, lot: int, in_use: bool) -> int:
    for _ in range(first, end):
        if (lots.quantity[lot] > 0) == in_use:
            return lot
        lot = lot + 1 if lot + 1 < end else first
    return NONE


@inlined
def _cut_evenly(lots: Lots, sizing: Sizing, toggled: int) -> bool:
    """Take one lot into use or out of it, and share the order's units evenly among those in use."""
    total = count = 0
    for lot in range(sizing.first[toggled], sizing.end[toggled]):
        total += lots.quantity[lot]
        count += (lots.quantity[lot] > 0) != (lot == toggled)
    if not count * sizing.smallest[toggled] <= total <= count * sizing.largest[toggled]:
        return False
    for lot in range(sizing.first[toggled], sizing.end[toggled]):
        size = total // count if count and (lots.quantity[lot] > 0) != (lot == toggled) else 0
        if size != lots.quantity[lot]:
            resize(lots, sizing, lot, size)
        total, count = total - size, count - (size > 0)
    return True


@inlined
def _rank_of(priorities: Priorities, lot: int) -> int:
    rank = 0
    while priorities.sequence[rank] != lot:
        rank += 1
    return rank


@inlined
def _rank_beside(rng: Rng, priorities: Priorities, new: int, lot: int) -> None:
    """Ranks the new lot mostly just before or after `lot`, where it needs no setup, and else anywhere."""
    count = priorities.length[0]
    beside = _rank_of(priorities, lot) + below(rng, 2)
    priorities.sequence[count], priorities.length[0] = new, count + 1
    shift(
        priorities.sequence,
        count,
        beside if below(rng, 4) else below(rng, count + 1),
    )
