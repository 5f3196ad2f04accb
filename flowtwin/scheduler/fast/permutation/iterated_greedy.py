"""Iterated greedy for a flow shop: take a few lots out, put them back where they fit best, and descend."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData, Solution
from flowtwin.scheduler.evaluate.costs import Cost
from flowtwin.scheduler.fast.permutation.flow_shop import (
    FlowShop,
    Insertions,
    SetupMatrices,
    best_places,
    insertions_for,
    solution_of,
)
from flowtwin.scheduler.kernels.arrays import NONE, Ints, copy_values, ints, shift
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.lanes import LANES
from flowtwin.scheduler.kernels.rng import Rng, below, uniform
from flowtwin.scheduler.search.annealing import cooled

_CELLS_IN_A_SLICE = 300_000
_REMOVED = 4
_TEMPERATURES = 0.12, 0.02  # in typical operations
CURRENT, BEST, TRIAL, STALLED = range(4)


class Orders(NamedTuple):
    current: Ints  # [rank]
    best: Ints  # [rank]
    # The makespans of those two and of the order in hand, and for how many groups that has not improved.
    values: Ints


class IteratedGreedy:
    def __init__(
        self, data: ProblemData, shop: FlowShop, setups: SetupMatrices | None, start: Solution, rng: Rng
    ) -> None:
        self._data, self._shop, self._setups, self._rng = data, shop, setups, rng
        order = start.sequences.lot_at[0, : len(shop.run)]
        self._insertions = insertions_for(shop, order)
        self._orders = Orders(order.copy(), order.copy(), ints([start.cost.makespan // shop.grain] * 3 + [0]))
        # A move changes three setups, so they roughen the landscape more than runs do.
        self._typical = float(shop.run.mean() + (0 if setups is None else 1.5 * setups.between.mean()))

    @property
    def cost(self) -> Cost:
        return Cost(0, float(self._orders.values[BEST]) * self._shop.grain)

    def best(self) -> Solution:
        return solution_of(self._data, self._orders.best, self.cost)

    def advance(self, progress: float) -> int:
        passes = 1 + _CELLS_IN_A_SLICE // ((self._shop.run.size + 50) * (1 if self._setups is None else 2))
        temperature = self._typical * cooled(*_TEMPERATURES, progress)
        _iterate(self._shop, self._setups, self._insertions, self._orders, self._rng, passes, temperature)
        return 1


@tight_kernel
def _iterate(
    shop: FlowShop,
    setups: SetupMatrices | None,
    insertions: Insertions,
    orders: Orders,
    rng: Rng,
    passes: int,
    temperature: float,
) -> None:
    lots, groups, values = len(shop.run), len(shop.run_lanes), orders.values
    order = insertions.framed[2:]
    group = below(rng, groups)
    while passes > 0:
        passes -= 1
        if values[STALLED] < groups:
            group = (group + 1) % groups
            best_places(shop, setups, insertions, lots, group, rng)
            lane = _best_lane(insertions, min(LANES, lots - group * LANES), rng)
            gain = values[TRIAL] - insertions.makespan[lane]
            values[STALLED] = 0 if gain > 0 else values[STALLED] + 1
            # Moves that change nothing are taken too: they lead off a plateau.
            if gain >= 0:
                source, target = insertions.rank_of[group, lane], insertions.before[lane]
                _move(insertions, source, target - (target > source))
                values[TRIAL] -= gain
        else:
            if values[TRIAL] - values[CURRENT] <= -temperature * math.log(uniform(rng)):
                copy_values(order, orders.current, lots)
                values[CURRENT] = values[TRIAL]
            copy_values(orders.current, order, lots)
            count = min(_REMOVED, lots - 1)
            values[TRIAL], values[STALLED] = _rebuild(shop, setups, insertions, count, rng), 0
            passes -= count
        if values[TRIAL] < values[BEST]:
            copy_values(order, orders.best, lots)
            values[BEST] = values[TRIAL]


@inlined
def _best_lane(insertions: Insertions, lanes: int, rng: Rng) -> int:
    best = first = below(rng, lanes)
    for offset in range(1, lanes):
        lane = first + offset - (lanes if first + offset >= lanes else 0)
        if insertions.makespan[lane] < insertions.makespan[best]:
            best = lane
    return best


@inlined
def _note_ranks(insertions: Insertions, first: int, end: int) -> None:
    for rank in range(first, end):
        lot = np.uint64(insertions.framed[rank + 2])
        insertions.rank_of[lot // np.uint64(LANES), lot % np.uint64(LANES)] = rank


@inlined
def _move(insertions: Insertions, source: int, target: int) -> None:
    shift(insertions.framed, source + 2, target + 2)
    _note_ranks(insertions, min(source, target), max(source, target) + 1)


@step
def _rebuild(
    shop: FlowShop, setups: SetupMatrices | None, insertions: Insertions, removed: int, rng: Rng
) -> int:
    """Returns the new makespan. Lots that are out wait behind the order's closing marks."""
    lots, framed = len(shop.run), insertions.framed
    for count in range(lots, lots - removed, -1):
        rank = below(rng, count)
        lot = framed[rank + 2]
        insertions.rank_of[lot // LANES, lot % LANES] = NONE
        shift(framed, rank + 2, lots + 3)
    _note_ranks(insertions, 0, lots - removed)
    makespan = 0
    for count in range(lots - removed, lots):
        lot = framed[count + 4]
        best_places(shop, setups, insertions, count, lot // LANES, rng)
        rank, makespan = insertions.before[lot % LANES], insertions.makespan[lot % LANES]
        shift(framed, count + 4, rank + 2)
        _note_ranks(insertions, rank, count + 1)
    return makespan
