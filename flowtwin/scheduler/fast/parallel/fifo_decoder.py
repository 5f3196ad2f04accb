"""The first-in, first-out decoder for identical machines without setups, with no sorting and no branches.

A lot in work is a key: its end in the high bits, its number in the low. A stage holds one key for each
machine, in order. A new lot takes the place of the smallest, and the smallest after that is the next to
leave. So a stage turns one sorted stream of keys into another by minimum and maximum, in all lanes at once.
"""

import heapq
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.grid.grid import Grid
from flowtwin.scheduler.fast.grid.sequences import Sequences, sequences_of
from flowtwin.scheduler.kernels.arrays import Ints
from flowtwin.scheduler.kernels.branchless import latest
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.lanes import LANES, Narrow, later, load, look_up, sooner, spread, store

_IN_REGISTERS = 5
_LARGEST_KEY = np.iinfo(np.int32).max


class FifoLine(NamedTuple):
    """A line as streams of lots. Rank r is at index `margin + r`, as idle machines leave first."""

    lot_bits: int  # a mask
    margin: int
    machines: Ints  # [stage]
    added: Narrow  # [stage, lot], the key of a run that starts at 0
    # Of the sequence in hand:
    streams: Narrow  # [stage + 1, margin + rank]
    held: Narrow  # [stage, rank + 1, machine], before the stage takes that rank
    # Of the candidates, at the stage in hand:
    stream_lanes: Narrow  # [margin + rank, lane]
    held_lanes: Narrow  # [machine, lane]


def grain_and_runs(grid: Grid) -> tuple[int, Ints]:
    """The largest number of ticks that divides every run, and the runs [lot, stage] in those."""
    run = grid.lots.run[:, grid.line.first_machine[:-1]]
    grain = max(1, int(np.gcd.reduce(run, axis=None)))
    return grain, run // grain


def is_fifo_line(grid: Grid) -> bool:
    """Whether every lot is there from the start and visits every stage, whose machines are alike."""
    line, lots = grid.line, grid.lots
    if (
        len(lots.order) <= 2
        or grid.has_setups
        or grid.sizing.open_lots.size
        or line.ready.any()
        or lots.release.any()
        or line.transport[1:].any()
        or (lots.run != lots.run[:, line.first_machine[line.stage_of]]).any()
    ):
        return False
    run, machines = grain_and_runs(grid)[1], np.diff(grid.line.first_machine)
    # Each stage is through within its share of the work, and one run, of the stage before.
    horizon = int((run.sum(axis=0) // machines + run.max(axis=0) + 1).sum())
    return bool(run.min() > 0 and horizon < _LARGEST_KEY >> len(run).bit_length())


def fifo_line_of(grid: Grid, sequence: Ints, mirrored: bool) -> FifoLine:
    """The grid as a FIFO line. A mirrored one runs from the last stage, and is to be read backwards."""
    way = -1 if mirrored else 1
    run = grain_and_runs(grid)[1][:, ::way]
    (lots, stages), bits = run.shape, (len(run) - 1).bit_length()
    machines = np.diff(grid.line.first_machine)[::way].clip(max=lots)
    margin = max(int(machines.max()), _IN_REGISTERS)
    added = np.ascontiguousarray((run.T << bits) | np.arange(lots), np.int32)
    shapes = (stages + 1, margin + lots), (stages, lots + 1, margin), (margin + lots, LANES), (margin, LANES)
    fifo = FifoLine((1 << bits) - 1, margin, machines, added, *(np.zeros(s, np.int32) for s in shapes))
    fifo.streams[0, margin:] = sequence[::way]
    return fifo


def sequences_behind(grid: Grid, fifo: FifoLine, sequence: Ints, mirrored: bool) -> Sequences:
    firsts, placed = grid.line.first_machine[:-1].tolist(), []
    keys = sequence.tolist()
    for added, count, first in zip(
        fifo.added.tolist(), fifo.machines.tolist(), firsts[::-1] if mirrored else firsts, strict=True
    ):
        machines, finished = [(0, first + index) for index in range(count)], []
        for key in keys:
            free, machine = machines[0]
            finished.append((max(free, key) & ~fifo.lot_bits) + added[key & fifo.lot_bits])
            heapq.heapreplace(machines, (finished[-1], machine))
            placed.append((key & fifo.lot_bits, machine))
        keys = sorted(finished)
    return sequences_of(grid.lots, placed[::-1] if mirrored else placed)


@step
def flow(fifo: FifoLine, first: int) -> None:
    """Decode the sequence in hand, which has changed from rank `first` on."""
    margin, lots, lot_bits = fifo.margin, fifo.added.shape[1], fifo.lot_bits
    for stage in range(len(fifo.machines)):
        last, held, added = fifo.machines[stage] - 1, fifo.held[stage], fifo.added[stage]
        coming, going = fifo.streams[stage], fifo.streams[stage + 1]
        for rank in range(first, lots):
            before, after, key = (
                held[np.uint64(rank)],
                held[np.uint64(rank + 1)],
                coming[np.uint64(margin + rank)],
            )
            key = (latest(before[0], key) & ~lot_bits) + added[np.uint64(key & lot_bits)]
            for machine in range(last):
                other = before[np.uint64(machine + 1)]
                larger = latest(other, key)
                after[np.uint64(machine)], key = other + key - larger, larger
            after[np.uint64(last)] = key
            going[np.uint64(margin + rank - last)] = after[0]
        for machine in range(1, last + 1):
            going[margin + lots - 1 - last + machine] = held[lots, machine]
        first = max(0, first - last)


@inlined
def flow_lanes(fifo: FifoLine, stage: int, first: int) -> None:
    """Take the candidates through a stage. Before rank `first` they are all as the sequence in hand."""
    margin, lots, machines = fifo.margin, fifo.added.shape[1], fifo.machines[stage]
    stream, held = fifo.stream_lanes, fifo.held_lanes
    for machine in range(max(machines, _IN_REGISTERS)):
        store(
            held,
            machine,
            spread(held, fifo.held[stage, first, machine] if machine < machines else _LARGEST_KEY),
        )
    a, b, c, d, e = load(held, 0), load(held, 1), load(held, 2), load(held, 3), load(held, 4)
    time_bits = spread(held, ~fifo.lot_bits)
    for row in range(margin + first, margin + lots):
        added = look_up(fifo.added, stage * lots, stream, row, fifo.lot_bits)
        key = (later(a, load(stream, row)) & time_bits) + added
        a, key = sooner(b, key), later(b, key)
        b, key = sooner(c, key), later(c, key)
        if machines <= 3:
            c = key
        else:
            c, key = sooner(d, key), later(d, key)
            d, e = sooner(e, key), later(e, key)
            if machines > _IN_REGISTERS:
                store(held, _IN_REGISTERS - 1, e)
                for machine in range(_IN_REGISTERS, machines):
                    one, other = load(held, machine - 1), load(held, machine)
                    store(held, machine - 1, sooner(one, other))
                    store(held, machine, later(one, other))
                e = load(held, _IN_REGISTERS - 1)
        store(stream, row + 1 - machines, a)
    for machine, key in enumerate((a, b, c, d, e)):
        store(held, machine, key)
    for machine in range(1, machines):
        store(stream, margin + lots - machines + machine, load(held, machine))
