"""The first-in, first-out decoder for identical machines without setups, with no sorting and no branches.

A lot in work is a key: its end in the high bits, its number in the low. A stage holds one key for each
machine, in order. A new lot takes the place of the smallest, and the smallest after that is the next to
leave. So a stage turns one sorted stream of keys into another by minimum and maximum, in all lanes at once.
"""

import heapq
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.auto.plain_line import Narrow, grain_and_runs, has_setups, is_plain
from flowtwin.scheduler.branchless import latest
from flowtwin.scheduler.compiling import inlined, step
from flowtwin.scheduler.lanes import LANES, later, load, look_up, sooner, spread, store
from flowtwin.scheduler.line import Ints
from flowtwin.scheduler.sequences import Sequences, sequences_of
from flowtwin.scheduler.workload import Workload

_IN_REGISTERS = 5
_LARGEST_KEY = np.iinfo(np.int32).max


class Pipeline(NamedTuple):
    """A stream's rank r is at index `margin + r`: idle machines leave first, into the margin."""

    lot_bits: int  # a mask
    margin: int
    machines: Ints  # [stage]
    added: Narrow  # [stage, lot], the key of a run that starts at 0
    # Of the order in hand:
    streams: Narrow  # [stage + 1, margin + rank]
    held: Narrow  # [stage, rank + 1, machine], before the stage takes that rank
    # Of the candidates, at the stage in hand:
    stream_lanes: Narrow  # [margin + rank, lane]
    held_lanes: Narrow  # [machine, lane]


def is_pipeline(workload: Workload) -> bool:
    if not is_plain(workload) or has_setups(workload) or workload.keeps_order:
        return False
    run, machines = grain_and_runs(workload)[1], np.diff(workload.line.first_machine)
    # Each stage is through within its share of the work, and one run, of the stage before.
    horizon = int((run.sum(axis=0) // machines + run.max(axis=0) + 1).sum())
    return bool(run.min() > 0 and horizon < _LARGEST_KEY >> len(run).bit_length())


def pipeline_of(workload: Workload, order: Ints, mirrored: bool) -> Pipeline:
    """A mirrored line is run from its last stage to its first. Its schedules, read backwards, are ours."""
    way = -1 if mirrored else 1
    run = grain_and_runs(workload)[1][:, ::way]
    (lots, stages), bits = run.shape, (len(run) - 1).bit_length()
    machines = np.diff(workload.line.first_machine)[::way].clip(max=lots)
    margin = max(int(machines.max()), _IN_REGISTERS)
    added = np.ascontiguousarray((run.T << bits) | np.arange(lots), np.int32)
    shapes = (stages + 1, margin + lots), (stages, lots + 1, margin), (margin + lots, LANES), (margin, LANES)
    pipeline = Pipeline((1 << bits) - 1, margin, machines, added, *(np.zeros(s, np.int32) for s in shapes))
    pipeline.streams[0, margin:] = order[::way]
    return pipeline


def sequences_behind(workload: Workload, pipeline: Pipeline, order: Ints, mirrored: bool) -> Sequences:
    firsts, placed = workload.line.first_machine[:-1].tolist(), []
    keys = order.tolist()
    for added, count, first in zip(
        pipeline.added.tolist(), pipeline.machines.tolist(), firsts[::-1] if mirrored else firsts, strict=True
    ):
        machines, finished = [(0, first + index) for index in range(count)], []
        for key in keys:
            free, machine = machines[0]
            finished.append((max(free, key) & ~pipeline.lot_bits) + added[key & pipeline.lot_bits])
            heapq.heapreplace(machines, (finished[-1], machine))
            placed.append((key & pipeline.lot_bits, machine))
        keys = sorted(finished)
    return sequences_of(workload.lots, placed[::-1] if mirrored else placed)


@step
def flow(pipeline: Pipeline, first: int) -> None:
    """Decode the order in hand, which has changed from rank `first` on."""
    margin, lots, lot_bits = pipeline.margin, pipeline.added.shape[1], pipeline.lot_bits
    for stage in range(len(pipeline.machines)):
        last, held, added = pipeline.machines[stage] - 1, pipeline.held[stage], pipeline.added[stage]
        coming, going = pipeline.streams[stage], pipeline.streams[stage + 1]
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
def flow_lanes(pipeline: Pipeline, stage: int, first: int) -> None:
    """Take the candidates through a stage. Before rank `first` they are all as the order in hand."""
    margin, lots, machines = pipeline.margin, pipeline.added.shape[1], pipeline.machines[stage]
    stream, held = pipeline.stream_lanes, pipeline.held_lanes
    for machine in range(max(machines, _IN_REGISTERS)):
        store(
            held,
            machine,
            spread(held, pipeline.held[stage, first, machine] if machine < machines else _LARGEST_KEY),
        )
    a, b, c, d, e = load(held, 0), load(held, 1), load(held, 2), load(held, 3), load(held, 4)
    time_bits = spread(held, ~pipeline.lot_bits)
    for row in range(margin + first, margin + lots):
        added = look_up(pipeline.added, stage * lots, stream, row, pipeline.lot_bits)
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
