"""Iterated greedy for a flow shop: take a few lots out, put them back where they fit best, and descend."""

import math
from typing import NamedTuple

from flowtwin.scheduler.fast.cooling import cooled
from flowtwin.scheduler.fast.grid.grid import GridCost
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, Permutation
from flowtwin.scheduler.fast.permutation.insertion import (
    Insertions,
    LaneSetups,
    LaneShop,
    best_places,
    best_places_without_buffers,
    in_lanes,
    insertions_for,
)
from flowtwin.scheduler.kernels.arrays import NONE, Ints, copy_values, index, ints, shift
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.lanes import LANES
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

_CELLS_IN_A_SLICE = 300_000
CURRENT, BEST, TRIAL, STALLED = range(4)


class Settings(NamedTuple):
    blocking: bool
    removed: tuple[int, int]  # the fewest lots and the most
    adjacent: float  # how often those are neighbours
    temperatures: tuple[float, float]  # in typical operations


_WITH_BUFFERS = Settings(False, (4, 4), 0.0, (0.12, 0.02))
# Without buffers a lot has to suit its neighbours, so these are best rebuilt together.
_WITHOUT_BUFFERS = Settings(True, (2, 9), 0.7, (0.1, 0.02))


class Greedy(NamedTuple):
    rng: Rng
    settings: Settings
    current: Ints  # [rank]
    best: Ints  # [rank]
    # The makespans of those two and of the sequence in hand, and for how many groups that has not improved.
    values: Ints


class IteratedGreedy:
    """Iterated greedy for a shop whose buffers are all unlimited, or that has no buffers and no setups."""

    def __init__(self, shop: FlowShop, start: Permutation, rng: Rng) -> None:
        makespan = int(start.cost.makespan) // shop.grain
        settings = _WITHOUT_BUFFERS if shop.no_buffer.any() else _WITH_BUFFERS
        self._shop, self._setups = in_lanes(shop, _horizon(shop, makespan, settings))
        self._insertions = insertions_for(self._shop, start.sequence)
        values = ints([makespan] * 3 + [0])
        self._greedy = Greedy(rng, settings, start.sequence.copy(), start.sequence.copy(), values)
        # A move changes three setups, so they roughen the landscape more than runs do.
        self._typical = float(shop.run.mean() + (1.5 * shop.setups.mean() if shop.setups.size else 0))

    @property
    def cost(self) -> GridCost:
        return GridCost(0, int(self._greedy.values[BEST]) * self._shop.grain)

    def best(self) -> Permutation:
        return Permutation(self.cost, self._greedy.best.copy())

    def advance(self, progress: float) -> int:
        passes = 1 + _CELLS_IN_A_SLICE // ((self._shop.run.size + 50) * (1 if self._setups is None else 2))
        temperature = self._typical * cooled(*self._greedy.settings.temperatures, progress)
        _iterate(self._shop, self._setups, self._insertions, self._greedy, passes, temperature)
        return 1


def _horizon(shop: FlowShop, makespan: int, settings: Settings) -> int:
    if settings.blocking:
        # A lot that is put back adds its own work at most. The rest is room for the search to climb.
        return makespan + makespan // 20 + (settings.removed[1] + 1) * int(shop.run.sum(axis=1).max())
    longest = shop.run + (shop.setups[:, :-1].max(axis=0) if shop.setups.size else 0)
    # A path meets every lot once, and one more on each stage.
    return int(longest.max(axis=1).sum() + longest.max(axis=0).sum())


@tight_kernel
def _iterate(
    shop: LaneShop,
    setups: LaneSetups | None,
    insertions: Insertions,
    greedy: Greedy,
    passes: int,
    temperature: float,
) -> None:
    lots, groups, values, rng = len(shop.run), len(shop.run_lanes), greedy.values, greedy.rng
    sequence = insertions.framed[2:]
    group = below(rng, groups)
    while passes > 0:
        passes -= 1
        if values[STALLED] < groups:
            group = (group + 1) % groups
            _weigh_places(shop, setups, insertions, greedy, lots, group)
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
                copy_values(sequence, greedy.current, lots)
                values[CURRENT] = values[TRIAL]
            copy_values(greedy.current, sequence, lots)
            fewest, most = greedy.settings.removed
            count = min(fewest + below(rng, most - fewest + 1), lots - 1)
            values[TRIAL], values[STALLED] = _rebuild(shop, setups, insertions, greedy, count), 0
            passes -= count
        if values[TRIAL] < values[BEST]:
            copy_values(sequence, greedy.best, lots)
            values[BEST] = values[TRIAL]


@inlined
def _weigh_places(
    shop: LaneShop, setups: LaneSetups | None, insertions: Insertions, greedy: Greedy, count: int, group: int
) -> None:
    if greedy.settings.blocking:
        best_places_without_buffers(shop, insertions, count, group, greedy.rng)
    else:
        best_places(shop, setups, insertions, count, group, greedy.rng)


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
        lot = index(insertions.framed[rank + 2])
        insertions.rank_of[lot // index(LANES), lot % index(LANES)] = rank


@inlined
def _move(insertions: Insertions, source: int, target: int) -> None:
    shift(insertions.framed, source + 2, target + 2)
    _note_ranks(insertions, min(source, target), max(source, target) + 1)


@step
def _rebuild(
    shop: LaneShop, setups: LaneSetups | None, insertions: Insertions, greedy: Greedy, removed: int
) -> int:
    """Takes lots out, to behind the closing marks, and puts them back. Returns the new makespan."""
    lots, framed, rng = len(shop.run), insertions.framed, greedy.rng
    first = below(rng, lots - removed + 1) if uniform(rng) < greedy.settings.adjacent else NONE
    for count in range(lots, lots - removed, -1):
        rank = below(rng, count) if first == NONE else first
        lot = framed[rank + 2]
        insertions.rank_of[lot // LANES, lot % LANES] = NONE
        shift(framed, rank + 2, lots + 3)
    _note_ranks(insertions, 0, lots - removed)
    makespan = 0
    for count in range(lots - removed, lots):
        waiting = count + 4 + below(rng, lots - count)
        lot = framed[waiting]
        _weigh_places(shop, setups, insertions, greedy, count, lot // LANES)
        rank, makespan = insertions.before[lot % LANES], insertions.makespan[lot % LANES]
        shift(framed, waiting, rank + 2)
        _note_ranks(insertions, rank, count + 1)
    return makespan
