"""A flow shop's sequence laid out by rank, for costs that are a sum over the lots' ends.

Every table has the rank as its last index. One load then fetches sixteen neighbouring ranks, so the lanes
try the same move at sixteen neighbouring places, at the price of one.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop
from flowtwin.scheduler.kernels.arrays import Floats, Ints, index, ints
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.lanes import (
    LANES,
    Lanes,
    Narrow,
    as_floats,
    later,
    load,
    load_from,
    spread,
    store,
)

RELEASE, DUE = range(2)
TARDINESS, FLOW_TIME = range(2)


class Goals(NamedTuple):
    due: Ints  # [lot], in grains; NEVER without a date, and below 0 if it has passed
    weights: Floats  # [2, lot], of its tardiness and of its flow time
    makespan_weight: float


class Timeline(NamedTuple):
    """A sequence's times by rank. The ranks after the last hold lots that take no time and cost nothing."""

    never: int  # the largest time that a lane holds
    lot_at: Ints  # [1 + rank]; the extra lot of `FlowShop.setups` stands before and after the real ones
    run: Narrow  # [stage, rank]
    dates: Narrow  # [2, rank]
    weights: Narrow  # [2, rank], floats
    heads: Narrow  # [stage, rank], when the machine is free of the lots before this rank
    waited: Narrow  # [stage, rank], 1 if the machine waited for the lot
    cost: Narrow  # [rank], floats; without what was overdue before time 0, which no lane could hold
    exact_cost: Floats  # [rank]
    slope: Narrow  # [stage, rank], floats: what a later head would cost the lots from this rank on
    free: Narrow  # [stage, lane], the heads of the moves in hand


class SetupLines(NamedTuple):
    before: Narrow  # [stage, rank]
    gathered: Narrow  # [stage, lane]


def timeline_of(shop: FlowShop, sequence: Ints, narrow: type) -> tuple[Timeline, SetupLines | None]:
    """The timeline of a sequence, which has no times until `retime` is called."""
    lots, stages = shop.run.shape
    ranks = lots + LANES + 1
    run, heads, waited, setups = np.zeros((4, stages, ranks), narrow)
    heads[:, 0] = shop.ready
    timeline = Timeline(
        never=int(np.iinfo(narrow).max),
        lot_at=ints([lots, *sequence, *[lots] * (LANES + 1)]),
        run=run,
        dates=np.zeros((2, ranks), narrow),
        weights=np.zeros((2, ranks), np.float32),
        heads=heads,
        waited=waited,
        cost=np.zeros(ranks, np.float32),
        exact_cost=np.zeros(lots, np.float64),
        slope=np.zeros((stages, ranks), np.float32),
        free=np.zeros((stages, LANES), narrow),
    )
    return timeline, SetupLines(setups, timeline.free.copy()) if shop.setups.size else None


@step
def retime(
    shop: FlowShop, goals: Goals, line: Timeline, setups: SetupLines | None, first: int, end: int
) -> bool:
    """Updates the times after a change at these ranks. Returns False if they outgrow the lanes."""
    lots, stages = shop.run.shape
    for rank in range(first, min(lots, end + 1)):
        at, previous, lot = index(rank), index(line.lot_at[rank]), index(line.lot_at[rank + 1])
        line.dates[RELEASE, at], line.dates[DUE, at] = (
            shop.release[lot],
            min(max(0, goals.due[lot]), line.never),
        )
        line.weights[TARDINESS, at] = goals.weights[TARDINESS, lot]
        line.weights[FLOW_TIME, at] = goals.weights[FLOW_TIME, lot]
        for stage in range(stages):
            line.run[stage, at] = shop.run[lot, stage]
            if setups is not None:
                setups.before[stage, at] = shop.setups[previous, lot, stage]
    time = 0
    for rank in range(first, lots):
        at, after, lot = index(rank), index(rank + 1), index(line.lot_at[index(rank + 1)])
        time = shop.release[lot]
        for stage in range(stages):
            ready = line.heads[stage, at] + 0
            if setups is not None:
                ready += setups.before[stage, at]
            line.waited[stage, at] = time > ready
            time = max(time, ready)
            if shop.no_buffer[stage]:
                line.heads[stage - 1, after] = time
            line.heads[stage, after] = time = time + line.run[stage, at]
        if time > line.never:
            return False
        weight, due = goals.weights[TARDINESS, lot], goals.due[lot]
        flow_cost = goals.weights[FLOW_TIME, lot] * (time - shop.release[lot])
        line.exact_cost[at] = flow_cost + weight * max(0, time - due)
        line.cost[at] = flow_cost + weight * max(0, time - max(0, due))
    for rank in range(lots, line.heads.shape[1]):
        line.heads[stages - 1, index(rank)] = time
    return True


@step
def find_slopes(shop: FlowShop, line: Timeline, makespan_weight: float) -> None:
    """Finds what a delay of each head costs, as each lot's weight flows back along its critical path."""
    lots, stages = shop.run.shape
    for rank in range(lots, line.slope.shape[1]):
        line.slope[stages - 1, rank] = makespan_weight
    zero = np.float32(0)
    for rank in range(lots - 1, -1, -1):
        at, after = index(rank), index(rank + 1)
        late = line.heads[stages - 1, after] > line.dates[DUE, at]
        flow = line.weights[FLOW_TIME, at] + (line.weights[TARDINESS, at] if late else zero)
        flow += line.slope[stages - 1, after]
        for stage in range(stages - 1, -1, -1):
            upstream = line.slope[index(stage - 1), after] if stage else zero
            if shop.no_buffer[index(stage)]:
                flow, upstream = flow + upstream, zero
            passed_on = flow * np.float32(line.waited[index(stage), at])
            line.slope[index(stage), at], flow = flow - passed_on, passed_on + upstream


@inlined
def begin_moves(line: Timeline, first: int) -> None:
    for stage in range(len(line.heads)):
        store(line.free, stage, load_from(line.heads, stage * line.heads.shape[1] + first))


@step
def append(
    shop: FlowShop, line: Timeline, setups: SetupLines | None, previous: int, first: int, end: int
) -> Lanes:
    """Let the lots at these ranks follow that at `previous`, and return how much more they then cost.

    Each lane adds its own number to all three.
    """
    (stages, ranks), rise = line.run.shape, spread(line.cost, 0)
    if setups is not None:
        for lane in range(LANES if first < end and previous != first - 1 else 0):
            source, target = index(line.lot_at[previous + 1 + lane]), index(line.lot_at[first + 1 + lane])
            for stage in range(stages):
                setups.gathered[stage, lane] = shop.setups[source, target, stage]
    for rank in range(first, end):
        time = release = load_from(line.dates, RELEASE * ranks + rank)
        for stage in range(stages):
            ready = load(line.free, stage)
            if setups is not None:
                if rank == first and previous != first - 1:
                    ready = ready + load(setups.gathered, stage)
                else:
                    ready = ready + load_from(setups.before, stage * ranks + rank)
            time = later(time, ready)
            if shop.no_buffer[stage]:
                store(line.free, stage - 1, time)
            time = time + load_from(line.run, stage * ranks + rank)
            store(line.free, stage, time)
        late = later(time - load_from(line.dates, DUE * ranks + rank), spread(line.run, 0))
        cost = as_floats(late) * load_from(line.weights, TARDINESS * ranks + rank)
        cost = cost + as_floats(time - release) * load_from(line.weights, FLOW_TIME * ranks + rank)
        rise = rise + (cost - load_from(line.cost, rank))
    return rise


@inlined
def rise_from(line: Timeline, rank: int) -> Lanes:
    """The least that the rest will cost more, since its cost is convex in the heads. Exact at the end."""
    (stages, ranks), rise = line.run.shape, spread(line.cost, 0)
    for stage in range(stages):
        delay = load(line.free, stage) - load_from(line.heads, stage * ranks + rank)
        rise = rise + as_floats(delay) * load_from(line.slope, stage * ranks + rank)
    return rise
