"""A line of single machines that keep one order, and Taillard's acceleration for sixteen lots at once."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData, Solution
from flowtwin.scheduler.evaluate.costs import Cost
from flowtwin.scheduler.evaluate.sequences import sequences_of
from flowtwin.scheduler.fast.plain_line import Narrow, grain_and_runs, has_setups, is_plain
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints
from flowtwin.scheduler.kernels.compiling import step
from flowtwin.scheduler.kernels.lanes import LANES, if_equal, if_less, later, load, spread, store
from flowtwin.scheduler.kernels.rng import Rng, below

_MOST_SETUP_CELLS = 20_000_000


class FlowShop(NamedTuple):
    """Times are in grains. Lot `group × LANES + lane` has that lane of its group."""

    grain: int
    never: int  # the largest value that a lane holds
    run: Narrow  # [lot, stage]
    run_lanes: Narrow  # [group, stage, lane]


class SetupMatrices(NamedTuple):
    """Anticipatory. The lot after the last one stands for the start and the end of the order."""

    between: Narrow  # [lot + 1, lot + 1, stage]
    into_lanes: Narrow  # [group, lot + 1, stage, lane]
    out_of_lanes: Narrow  # [group, lot + 1, stage, lane]


def flow_shop_of(data: ProblemData) -> tuple[FlowShop, SetupMatrices | None] | None:
    """None if the plant is not such a line."""
    line, products = data.line, data.lots.product
    if not is_plain(data) or len(line.ready) > len(line.attached):
        return None
    grain, run = grain_and_runs(data)
    (lots, stages), between = run.shape, None
    longest = run
    if has_setups(data):
        if line.attached.any() or lots * lots * stages > _MOST_SETUP_CELLS:
            return None
        between = np.zeros((lots + 1, lots + 1, stages), dtype=np.int64)
        for stage in range(stages):
            sources = np.append(products, line.initial_product[stage])
            ticks = line.setup[line.setup_row[stage, sources][:, None] + line.setup_kind[stage, products]]
            ticks = np.where(sources[:, None] == products, line.repeat_setup[stage, products], ticks)
            between[:, :lots, stage] = ticks // grain
        longest = run + between[:, :lots].max(axis=0)
    # A path meets every lot once, and one more on each stage.
    horizon = longest.max(axis=1).sum() + longest.max(axis=0).sum() + 2
    narrow = next((kind for kind in (np.int16, np.int32) if horizon < np.iinfo(kind).max), None)
    if narrow is None:
        return None

    def in_lanes(by_lot: Ints) -> Narrow:
        padded = np.pad(by_lot[:lots], [(0, -lots % LANES)] + [(0, 0)] * (by_lot.ndim - 1))
        return np.ascontiguousarray(np.moveaxis(padded.reshape(-1, LANES, *by_lot.shape[1:]), 1, -1), narrow)

    shop = FlowShop(grain, int(np.iinfo(narrow).max), np.ascontiguousarray(run, narrow), in_lanes(run))
    if between is None:
        return shop, None
    return shop, SetupMatrices(between.astype(narrow), in_lanes(between.swapaxes(0, 1)), in_lanes(between))


def solution_of(data: ProblemData, order: Ints, cost: Cost) -> Solution:
    machines = range(len(data.line.ready))
    placed = ((lot, machine) for machine in machines for lot in order.tolist())
    return Solution(cost, data.lots, sequences_of(data.lots, placed))


class Insertions(NamedTuple):
    # Two marks at either end give every lot neighbours, so the lot of a rank is at `rank + 2`.
    framed: Ints  # [rank + 4]
    rank_of: Narrow  # [group, lane], NONE for a lot that is out of the order
    tails: (
        Narrow  # [rank + 1, stage, lane], from the start of that run to the end, without the lane's own lot
    )
    heads: Narrow  # [stage, lane]
    makespan: Narrow  # [lane], with the lane's lot at its best other place
    before: Narrow  # [lane], the rank of the lot that it would then precede


def insertions_for(shop: FlowShop, order: Ints) -> Insertions:
    (lots, stages), groups = shop.run.shape, len(shop.run_lanes)
    shapes = (groups, LANES), (lots + 1, stages, LANES), (stages, LANES), LANES, LANES
    insertions = Insertions(
        ints([lots, lots, *order, lots, lots]), *(np.zeros(s, shop.run.dtype) for s in shapes)
    )
    insertions.rank_of[:] = NONE
    insertions.rank_of.ravel()[order] = np.arange(lots)
    return insertions


@step
def best_places(
    shop: FlowShop, setups: SetupMatrices | None, insertions: Insertions, count: int, group: int, rng: Rng
) -> None:
    """For each lot of the group, the best place other than the one it has. Ties are broken at random."""
    run, framed, tails, heads = shop.run, insertions.framed, insertions.tails, insertions.heads
    lots, stages = run.shape
    own_rank, zero = load(insertions.rank_of, group), spread(run, 0)
    for stage in range(stages):
        store(tails, count * stages + stage, zero)
        store(heads, stage, zero)
    for rank in range(count - 1, -1, -1):
        lot, here, tail = np.uint64(framed[rank + 2]), spread(run, rank), zero
        for stage in range(stages - 1, -1, -1):
            behind = onward = load(tails, (rank + 1) * stages + stage)
            if setups is not None:
                usual = spread(run, setups.between[lot, np.uint64(framed[rank + 3]), np.uint64(stage)])
                bridge = spread(run, setups.between[lot, np.uint64(framed[rank + 4]), np.uint64(stage)])
                onward = behind + if_equal(own_rank, spread(run, rank + 1), bridge, usual)
            tail = later(tail, onward) + spread(run, run[lot, np.uint64(stage)])
            store(tails, rank * stages + stage, if_equal(own_rank, here, behind, tail))

    best = never = spread(run, shop.never)
    before, coins = zero, below(rng, 1 << 30)
    for rank in range(count + 1):
        earlier, previous, next_lot = framed[rank], framed[rank + 1], framed[rank + 2]
        lot, here = np.uint64(min(next_lot, lots - 1)), spread(run, rank)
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
                usual = spread(run, setups.between[np.uint64(previous), lot, np.uint64(stage)])
                bridge = spread(run, setups.between[np.uint64(earlier), lot, np.uint64(stage)])
                for_next = free + if_equal(own_rank, just_passed, bridge, usual)
            inserted = later(inserted, for_inserted) + load(shop.run_lanes, group * stages + stage)
            makespan = later(makespan, inserted + tail)
            head = later(head, for_next) + spread(run, run[lot, np.uint64(stage)])
            store(heads, stage, if_equal(own_rank, here, free, head))
        makespan = if_equal(own_rank, here, never, if_equal(own_rank, just_passed, never, makespan))
        contender = makespan - spread(run, (coins >> (rank % 30)) & 1)
        contender = if_equal(makespan, never, never, contender)
        before, best = if_less(contender, best, here, before), if_less(contender, best, makespan, best)
    store(insertions.makespan, 0, best)
    store(insertions.before, 0, before)
