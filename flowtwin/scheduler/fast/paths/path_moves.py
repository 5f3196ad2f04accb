"""For a block of lots, weigh all the exchanges near it and draw one, or none."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.fast.paths.exchanges import Stretch
from flowtwin.scheduler.fast.paths.path_weights import (
    Block,
    Front,
    MachineView,
    Paths,
    block_of,
    followed_by,
    front_at,
    joined,
    rest_at,
)
from flowtwin.scheduler.kernels.arrays import Floats
from flowtwin.scheduler.kernels.compiling import inlined


class Draw(NamedTuple):
    """A random draw among exchanges, won by the one whose growth of the total is most under its threshold."""

    thresholds: Floats  # random shares of the total, one for each exchange weighed
    first: int
    total: float


class Choice(NamedTuple):
    margin: float  # under its threshold if negative
    growth: float
    place: int
    size: int  # of what the block trades places with; TO_THE_END trades the rest of both machines


TO_THE_END = -1


@inlined
def _weigh(draw: Draw, best: Choice, number: int, growth: float, place: int, size: int) -> Choice:
    margin = growth - draw.total * draw.thresholds[np.uint64(draw.first + number)]
    return Choice(margin, growth, place, size) if margin < best.margin else best


@inlined
def _block(line: Line, paths: Paths, on: MachineView, stretch: Stretch) -> Block:
    gaps = paths.gaps[np.uint64(stretch.machine)]
    block = block_of(line, paths, on, gaps[np.uint64(stretch.first)])
    for position in range(stretch.first + 1, stretch.end):
        block = joined(paths, on, block, block_of(line, paths, on, gaps[np.uint64(position)]))
    return block


@inlined
def _whole(paths: Paths, on: MachineView, front: Front, block: Block, rest: Block) -> float:
    return followed_by(paths, on, followed_by(paths, on, front, block), rest).left


@inlined
def along_the_machine(
    line: Line, paths: Paths, on: MachineView, moved: Stretch, window: Stretch, length: int, draw: Draw
) -> Choice:
    """Move the block to a gap in the window, or swap it with the lot there."""
    gaps = paths.gaps[np.uint64(on.machine)]
    block, old = _block(line, paths, on, moved), gaps[np.uint64(length)].left
    front, rest = front_at(gaps[np.uint64(moved.first)]), rest_at(gaps[np.uint64(moved.end)])
    best = Choice(0.0, 0.0, 0, 0)
    passed = block
    for place in range(moved.end, window.end):
        other, beyond = block_of(line, paths, on, gaps[np.uint64(place)]), rest_at(gaps[np.uint64(place + 1)])
        number = 2 * (place - window.first)
        if place > moved.end:
            swapped = followed_by(paths, on, followed_by(paths, on, front, other), passed)
            best = _weigh(draw, best, number, _whole(paths, on, swapped, block, beyond) - old, place, 1)
            other = joined(paths, on, passed, other)
        passed = other
        growth = _whole(paths, on, followed_by(paths, on, front, passed), block, beyond) - old
        best = _weigh(draw, best, number + 1, growth, place + 1, 0)
    for place in range(moved.first - 1, window.first - 1, -1):
        gap = gaps[np.uint64(place)]
        rest = joined(paths, on, block_of(line, paths, on, gap), rest)
        growth = _whole(paths, on, front_at(gap), block, rest) - old
        best = _weigh(draw, best, 2 * (place - window.first), growth, place, 0)
    return best


@inlined
def across_machines(
    line: Line,
    paths: Paths,
    on: MachineView,
    moved: Stretch,
    length: int,
    window: Stretch,
    rival_length: int,
    size: int,
    draw: Draw,
) -> Choice:
    """Move the block to a gap in the window, swap it with `size` lots there, or swap all from there on."""
    rival = MachineView(window.machine, on.stage, on.attached)
    gaps, rival_gaps = paths.gaps[np.uint64(on.machine)], paths.gaps[np.uint64(rival.machine)]
    old = gaps[np.uint64(length)].left + rival_gaps[np.uint64(rival_length)].left
    block, gap_before = _block(line, paths, rival, moved), gaps[np.uint64(moved.first)]
    front, rest = front_at(gap_before), rest_at(gaps[np.uint64(moved.end)])
    without = followed_by(paths, on, front, rest).left - old
    twins = paths.twin[np.uint64(on.machine)] == paths.twin[np.uint64(rival.machine)]
    best = Choice(0.0, 0.0, 0, 0)
    for place in range(window.first, window.end + 1):
        gap, number = rival_gaps[np.uint64(place)], 3 * (place - window.first)
        entered = followed_by(paths, rival, front_at(gap), block)
        best = _weigh(
            draw, best, number, without + followed_by(paths, rival, entered, rest_at(gap)).left, place, 0
        )
        if place + size <= rival_length:
            here = _whole(
                paths, on, front, _block(line, paths, on, Stretch(rival.machine, place, place + size)), rest
            )
            there = followed_by(paths, rival, entered, rest_at(rival_gaps[np.uint64(place + size)])).left
            best = _weigh(draw, best, number + 1, here + there - old, place, size)
        if twins:
            here = followed_by(paths, on, front, rest_at(gap)).left
            there = followed_by(paths, rival, front_at(gap), rest_at(gap_before)).left
            best = _weigh(draw, best, number + 2, here + there - old, place, TO_THE_END)
    return best
