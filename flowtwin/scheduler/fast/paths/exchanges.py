"""The one move on machine sequences: two stretches of lots trade places.

Either stretch may be empty or run to the end of its machine, so this covers moving an operation, swapping
two, moving a block, and swapping the rest of two machines' work.
"""

from typing import NamedTuple

from flowtwin.scheduler.fast.grid.sequences import Sequences
from flowtwin.scheduler.kernels.arrays import Ints
from flowtwin.scheduler.kernels.compiling import inlined


class Stretch(NamedTuple):
    machine: int
    first: int  # position
    end: int


@inlined
def exchange(sequences: Sequences, one: Stretch, other: Stretch, spare: Ints) -> None:
    """Lets two stretches trade places. On one machine `one` lies before `other`. `spare` is scratch."""
    lot_at = sequences.lot_at
    if one.machine == other.machine:
        count = _lift(sequences, other, spare, 0)
        count = _lift(sequences, Stretch(one.machine, one.end, other.first), spare, count)
        count = _lift(sequences, one, spare, count)
        for index in range(count):
            lot_at[one.machine, one.first + index] = spare[index]
        return
    split = _lift(sequences, one, spare, 0)
    count = _lift(sequences, other, spare, split)
    _replace(sequences, one, spare, split, count)
    _replace(sequences, other, spare, 0, split)


@inlined
def exchanged(one: Stretch, other: Stretch) -> tuple[Stretch, Stretch]:
    """The two stretches that undo an exchange."""
    size, other_size = one.end - one.first, other.end - other.first
    first = other.end - size if one.machine == other.machine else other.first
    return Stretch(one.machine, one.first, one.first + other_size), Stretch(
        other.machine, first, first + size
    )


@inlined
def _lift(sequences: Sequences, stretch: Stretch, spare: Ints, count: int) -> int:
    for position in range(stretch.first, stretch.end):
        spare[count] = sequences.lot_at[stretch.machine, position]
        count += 1
    return count


@inlined
def _replace(sequences: Sequences, stretch: Stretch, spare: Ints, first: int, end: int) -> None:
    lot_at, machine = sequences.lot_at, stretch.machine
    growth, length = (end - first) - (stretch.end - stretch.first), sequences.length[machine]
    if growth > 0:
        for position in range(length - 1, stretch.end - 1, -1):
            lot_at[machine, position + growth] = lot_at[machine, position]
    elif growth < 0:
        for position in range(stretch.end, length):
            lot_at[machine, position + growth] = lot_at[machine, position]
    for index in range(first, end):
        lot_at[machine, stretch.first + index - first] = spare[index]
    sequences.length[machine] = length + growth
