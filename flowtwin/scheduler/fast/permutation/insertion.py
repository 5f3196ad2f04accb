"""Taillard's acceleration, for sixteen lots at once: the makespan with each of them at every other place."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop
from flowtwin.scheduler.kernels.arrays import NONE, Ints, index, ints
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.lanes import (
    LANES,
    Lanes,
    Narrow,
    if_equal,
    if_less,
    later,
    load,
    narrowest,
    spread,
    store,
)
from flowtwin.scheduler.kernels.rng import Rng, below


class LaneShop(NamedTuple):
    """A flow shop laid out in lanes. Lot `group × LANES + lane` has that lane of its group."""

    grain: int
    never: int  # the largest value that a lane holds
    run: Narrow  # [lot, stage]
    run_lanes: Narrow  # [group, stage, lane]


class LaneSetups(NamedTuple):
    between: Narrow  # as in `FlowShop`
    into_lanes: Narrow  # [group, lot + 1, stage, lane]
    out_of_lanes: Narrow  # [group, lot + 1, stage, lane]


def in_lanes(shop: FlowShop, horizon: int) -> tuple[LaneShop, LaneSetups | None]:
    """The shop and its setups in lanes, as narrow as times up to the horizon allow."""
    lots, narrow = len(shop.run), narrowest(max(horizon + 2, len(shop.run) + 2))

    def grouped(by_lot: Ints) -> Narrow:
        padded = np.pad(by_lot[:lots], [(0, -lots % LANES)] + [(0, 0)] * (by_lot.ndim - 1))
        return np.ascontiguousarray(np.moveaxis(padded.reshape(-1, LANES, *by_lot.shape[1:]), 1, -1), narrow)

    runs = LaneShop(shop.grain, int(np.iinfo(narrow).max), shop.run.astype(narrow), grouped(shop.run))
    if not shop.setups.size:
        return runs, None
    return runs, LaneSetups(
        shop.setups.astype(narrow), grouped(shop.setups.swapaxes(0, 1)), grouped(shop.setups)
    )


class Insertions(NamedTuple):
    # Two marks at either end give every lot neighbours, so the lot of a rank is at `rank + 2`.
    framed: Ints  # [rank + 4]
    rank_of: Narrow  # [group, lane], NONE for a lot that is out of the sequence
    tails: Narrow  # [rank + 1, stage, lane], from the start of that run on, without the lane's own lot
    heads: Narrow  # [stage, lane]
    makespan: Narrow  # [lane], with the lane's lot at its best other place
    before: Narrow  # [lane], the rank of the lot that it would then precede


def insertions_for(shop: LaneShop, sequence: Ints) -> Insertions:
    (lots, stages), groups = shop.run.shape, len(shop.run_lanes)
    shapes = (groups, LANES), (lots + 1, stages, LANES), (stages, LANES), LANES, LANES
    framed = ints([lots, lots, *sequence, lots, lots])
    insertions = Insertions(framed, *(np.zeros(shape, shop.run.dtype) for shape in shapes))
    insertions.rank_of[:] = NONE
    insertions.rank_of.ravel()[sequence] = np.arange(lots)
    return insertions


@step
def best_places(
    shop: LaneShop, setups: LaneSetups | None, insertions: Insertions, count: int, group: int, rng: Rng
) -> None:
    """Finds for each lot of the group the best place among `count` lots, other than the one it has."""
    run, framed, tails, heads = shop.run, insertions.framed, insertions.tails, insertions.heads
    lots, stages = run.shape
    own_rank, zero = load(insertions.rank_of, group), spread(run, 0)
    for stage in range(stages):
        store(tails, count * stages + stage, zero)
        store(heads, stage, zero)
    for rank in range(count - 1, -1, -1):
        lot, here, tail = index(framed[rank + 2]), spread(run, rank), zero
        for stage in range(stages - 1, -1, -1):
            behind = onward = load(tails, (rank + 1) * stages + stage)
            if setups is not None:
                usual = spread(run, setups.between[lot, index(framed[rank + 3]), index(stage)])
                bridge = spread(run, setups.between[lot, index(framed[rank + 4]), index(stage)])
                onward = behind + if_equal(own_rank, spread(run, rank + 1), bridge, usual)
            tail = later(tail, onward) + spread(run, run[lot, index(stage)])
            store(tails, rank * stages + stage, if_equal(own_rank, here, behind, tail))

    best, before, coins = spread(run, shop.never), zero, below(rng, 1 << 30)
    for rank in range(count + 1):
        earlier, previous, next_lot = framed[rank], framed[rank + 1], framed[rank + 2]
        lot, here = index(min(next_lot, lots - 1)), spread(run, rank)
        just_passed = spread(run, rank - 1 if rank else lots)
        inserted = makespan = head = zero
        for stage in range(stages):
            free = for_inserted = for_next = load(heads, stage)
            tail = load(tails, rank * stages + stage)
            if setups is not None:
                for_inserted = free + load(
                    setups.into_lanes, (group * (lots + 1) + previous) * stages + stage
                )
                tail = tail + load(setups.out_of_lanes, (group * (lots + 1) + next_lot) * stages + stage)
                usual = spread(run, setups.between[index(previous), lot, index(stage)])
                bridge = spread(run, setups.between[index(earlier), lot, index(stage)])
                for_next = free + if_equal(own_rank, just_passed, bridge, usual)
            inserted = later(inserted, for_inserted) + load(shop.run_lanes, group * stages + stage)
            makespan = later(makespan, inserted + tail)
            head = later(head, for_next) + spread(run, run[lot, index(stage)])
            store(heads, stage, if_equal(own_rank, here, free, head))
        best, before = _better(shop, own_rank, rank, makespan, best, before, coins)
    store(insertions.makespan, 0, best)
    store(insertions.before, 0, before)


@step
def best_places_without_buffers(
    shop: LaneShop, insertions: Insertions, count: int, group: int, rng: Rng
) -> None:
    """Does as `best_places` where a lot leaves its machine only when the lot ahead has left the next."""
    run, framed, tails, heads = shop.run, insertions.framed, insertions.tails, insertions.heads
    lots, stages = run.shape
    own_rank, zero = load(insertions.rank_of, group), spread(run, 0)
    for stage in range(stages):
        store(tails, count * stages + stage, zero)
        store(heads, stage, zero)
    for rank in range(count - 1, -1, -1):
        lot, here = index(framed[rank + 2]), spread(run, rank)
        tail = behind = load(tails, (rank + 2) * stages - 1)
        for stage in range(stages - 1, -1, -1):
            freed = load(tails, (rank + 1) * stages + stage - 1) if stage else zero
            tail = later(tail + spread(run, run[lot, index(stage)]), freed)
            store(tails, rank * stages + stage, if_equal(own_rank, here, behind, tail))
            behind = freed

    best, before, coins = spread(run, shop.never), zero, below(rng, 1 << 30)
    for rank in range(count + 1):
        lot, here, makespan = index(min(framed[rank + 2], lots - 1)), spread(run, rank), zero
        inserted = head = free = load(heads, 0)
        for stage in range(stages):
            next_free = load(heads, stage + 1) if stage + 1 < stages else zero
            inserted = later(inserted + load(shop.run_lanes, group * stages + stage), next_free)
            makespan = later(makespan, inserted + load(tails, rank * stages + stage))
            head = later(head + spread(run, run[lot, index(stage)]), next_free)
            store(heads, stage, if_equal(own_rank, here, free, head))
            free = next_free
        best, before = _better(shop, own_rank, rank, makespan, best, before, coins)
    store(insertions.makespan, 0, best)
    store(insertions.before, 0, before)


@inlined
def _better(
    shop: LaneShop, own_rank: Lanes, rank: int, makespan: Lanes, best: Lanes, before: Lanes, coins: int
) -> tuple[Lanes, Lanes]:
    """The best makespan and its place so far. A lot's own place does not count, and a coin breaks ties."""
    here, never = spread(shop.run, rank), spread(shop.run, shop.never)
    just_passed = spread(shop.run, rank - 1 if rank else len(shop.run))
    contender = makespan - spread(shop.run, (coins >> (rank % 30)) & 1)
    contender = if_equal(own_rank, here, never, if_equal(own_rank, just_passed, never, contender))
    return if_less(contender, best, makespan, best), if_less(contender, best, here, before)
