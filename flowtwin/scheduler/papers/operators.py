"""What the searches do to a sequence, and to the random keys that stand for one."""

import math
from typing import TypeVar

from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.kernels.arrays import Floats, Ints
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

Values = TypeVar("Values", Ints, Floats)


@inlined
def copy(source: Values, target: Values) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def swap(values: Values, one: int, other: int) -> None:
    values[one], values[other] = values[other], values[one]


@step
def move(sequence: Ints, source: int, target: int) -> None:
    """Take out what is at `source` and put it back so that it ends up at `target`."""
    moved = sequence[source]
    for position in range(source, target):
        sequence[position] = sequence[position + 1]
    for position in range(source, target, -1):
        sequence[position] = sequence[position - 1]
    sequence[target] = moved


@inlined
def another(rng: Rng, position: int, count: int) -> int:
    """A random position other than this one, unless there is no other."""
    return (position + 1 + below(rng, count - 1)) % count


@step
def sort_by(keys: Values, items: Ints) -> None:
    """Put the items in order of their keys, and the lower item first where keys tie."""
    # Shell's sort needs no memory, and is close to linear on lots that are almost in order already.
    gap, count = 1, len(items)
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for position in range(gap, count):
            item = items[position]
            key, hole = keys[item], position
            while hole >= gap:
                before = items[hole - gap]
                if keys[before] < key or (keys[before] == key and before < item):
                    break
                items[hole] = before
                hole -= gap
            items[hole] = item
        gap //= 3


@step
def smallest_first(keys: Values, sequence: Ints) -> None:
    for item in range(len(sequence)):
        sequence[item] = item
    sort_by(keys, sequence)


@step
def cross(mother: Ints, father: Ints, one_cut: int, other_cut: int, child: Ints, is_cut: Ints) -> None:
    """Two-point crossover: the mother's sequence, with what lies between the cuts in the father's order."""
    first, last = min(one_cut, other_cut), max(one_cut, other_cut)
    for position in range(len(mother)):
        child[position] = mother[position]
        is_cut[mother[position]] = first <= position <= last
    for position in range(len(father)):
        if is_cut[father[position]]:
            child[first] = father[position]
            first += 1


@inlined
def tournament(makespans: Ints, rng: Rng) -> int:
    """The better of two members drawn at random."""
    one, other = below(rng, len(makespans)), below(rng, len(makespans))
    return one if makespans[one] <= makespans[other] else other


@inlined
def accepts(worse_by_ticks: float, temperature: float, rng: Rng) -> bool:
    """Whether to accept a worse sequence, with chance exp(−worse_by / temperature), both in the time unit."""
    return worse_by_ticks <= -temperature * TICKS_PER_UNIT * math.log(uniform(rng))
