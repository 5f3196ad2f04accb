"""Iterated greedy for a flow shop: take a few lots out, put them back where they fit best, and descend."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.auto.annealing import cooled
from flowtwin.scheduler.auto.flow_shop import (
    Changeovers,
    FlowShop,
    Insertions,
    best_places,
    draft_of,
    insertions_for,
)
from flowtwin.scheduler.chance import Chance, below, uniform
from flowtwin.scheduler.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.costs import Cost
from flowtwin.scheduler.dispatching import shift
from flowtwin.scheduler.lanes import LANES
from flowtwin.scheduler.line import NONE, Ints, ints
from flowtwin.scheduler.sequences import copy_values
from flowtwin.scheduler.workload import Draft, Workload

_CELLS_IN_A_SLICE = 300_000
_TAKEN_OUT = 4
_TEMPERATURES = 0.12, 0.02  # in typical operations
CURRENT, BEST, TRIAL, CALM = range(4)


class Orders(NamedTuple):
    current: Ints  # [rank]
    best: Ints  # [rank]
    # The makespans of those two and of the order in hand, and for how many groups that has not improved.
    gauges: Ints


class GreedySearch:
    def __init__(
        self, workload: Workload, shop: FlowShop, setups: Changeovers | None, start: Draft, chance: Chance
    ) -> None:
        self._workload, self._shop, self._setups, self._chance = workload, shop, setups, chance
        order = start.sequences.lot_at[0, : len(shop.run)]
        self._insertions = insertions_for(shop, order)
        self._orders = Orders(order.copy(), order.copy(), ints([start.cost.makespan // shop.grain] * 3 + [0]))
        # A move changes three setups, so they roughen the landscape more than runs do.
        self._typical = float(shop.run.mean() + (0 if setups is None else 1.5 * setups.between.mean()))

    @property
    def cost(self) -> Cost:
        return Cost(0, float(self._orders.gauges[BEST]) * self._shop.grain)

    def best(self) -> Draft:
        return draft_of(self._workload, self._orders.best, self.cost)

    def advance(self, progress: float) -> int:
        passes = 1 + _CELLS_IN_A_SLICE // ((self._shop.run.size + 50) * (1 if self._setups is None else 2))
        temperature = self._typical * cooled(*_TEMPERATURES, progress)
        _iterate(self._shop, self._setups, self._insertions, self._orders, self._chance, passes, temperature)
        return 1


@tight_kernel
def _iterate(
    shop: FlowShop,
    setups: Changeovers | None,
    insertions: Insertions,
    orders: Orders,
    chance: Chance,
    passes: int,
    temperature: float,
) -> None:
    lots, groups, gauges = len(shop.run), len(shop.run_lanes), orders.gauges
    order = insertions.framed[2:]
    group = below(chance, groups)
    while passes > 0:
        passes -= 1
        if gauges[CALM] < groups:
            group = (group + 1) % groups
            best_places(shop, setups, insertions, lots, group, chance)
            lane = _best_lane(insertions, min(LANES, lots - group * LANES), chance)
            gain = gauges[TRIAL] - insertions.makespan[lane]
            gauges[CALM] = 0 if gain > 0 else gauges[CALM] + 1
            # Moves that change nothing are taken too: they lead off a plateau.
            if gain >= 0:
                source, target = insertions.rank_of[group, lane], insertions.before[lane]
                _move(insertions, source, target - (target > source))
                gauges[TRIAL] -= gain
        else:
            if gauges[TRIAL] - gauges[CURRENT] <= -temperature * math.log(uniform(chance)):
                copy_values(order, orders.current, lots)
                gauges[CURRENT] = gauges[TRIAL]
            copy_values(orders.current, order, lots)
            count = min(_TAKEN_OUT, lots - 1)
            gauges[TRIAL], gauges[CALM] = _rebuild(shop, setups, insertions, count, chance), 0
            passes -= count
        if gauges[TRIAL] < gauges[BEST]:
            copy_values(order, orders.best, lots)
            gauges[BEST] = gauges[TRIAL]


@inlined
def _best_lane(insertions: Insertions, lanes: int, chance: Chance) -> int:
    best = first = below(chance, lanes)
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
    shop: FlowShop, setups: Changeovers | None, insertions: Insertions, taken_out: int, chance: Chance
) -> int:
    """Returns the new makespan. Lots that are out wait behind the order's closing marks."""
    lots, framed = len(shop.run), insertions.framed
    for count in range(lots, lots - taken_out, -1):
        rank = below(chance, count)
        lot = framed[rank + 2]
        insertions.rank_of[lot // LANES, lot % LANES] = NONE
        shift(framed, rank + 2, lots + 3)
    _note_ranks(insertions, 0, lots - taken_out)
    makespan = 0
    for count in range(lots - taken_out, lots):
        lot = framed[count + 4]
        best_places(shop, setups, insertions, count, lot // LANES, chance)
        rank, makespan = insertions.before[lot % LANES], insertions.makespan[lot % LANES]
        shift(framed, count + 4, rank + 2)
        _note_ranks(insertions, rank, count + 1)
    return makespan
