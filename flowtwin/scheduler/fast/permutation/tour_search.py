"""A no-wait flow shop as an asymmetric travelling salesman problem, by iterated local search.

A lot that never waits starts a fixed time after the lot ahead of it, so the makespan is the length of a tour
of the lots. The one move lets two neighbouring stretches of the tour trade places, and so reverses nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.cooling import cooled
from flowtwin.scheduler.fast.grid.grid import GridCost
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, Permutation
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, copy_values, index, ints
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

_EFFORT_IN_A_SLICE = 150_000
_TEMPERATURES = 0.1, 0.02  # in typical runs
_SOFTNESS = 0.06  # likewise
_NEIGHBOURS, _NEIGHBOURS_IN_A_KICK = 14, 6
_MOVES_IN_A_KICK, _TRIES_FOR_A_MOVE = 5, 8
TRIAL, CURRENT, BEST, PENDING = range(4)


class Distances(NamedTuple):
    """The distances between lots. An extra lot stands for the start and the end."""

    grain: int
    typical_run: float
    constant: int  # what every tour is longer than its reduced distances
    reduced: Ints  # [lot + 1, lot + 1]
    nearest: Ints  # [lot + 1, neighbour], successors


def distances_of(shop: FlowShop) -> Distances:
    run = np.vstack([shop.run, np.zeros_like(shop.ready)])
    ends = run.cumsum(axis=1)
    starts, ends[-1] = ends - run, shop.ready
    distance = np.zeros((len(run), len(run)), np.int64)
    for stage in range(len(shop.ready)):
        setups = shop.setups[:, :, stage] if shop.setups.size else 0
        np.maximum(distance, ends[:, stage, None] + setups - starts[:, stage], out=distance)
    np.fill_diagonal(distance, NEVER // 4)
    typical_run = max(1.0, float(shop.run.mean()))
    entering = _prices_of_entering(distance, _SOFTNESS * typical_run)
    distance -= entering
    leaving = distance.min(axis=1, keepdims=True)
    distance -= leaving
    nearest = ints(np.argsort(distance, axis=1, kind="stable")[:, : min(_NEIGHBOURS, len(run) - 1)])
    return Distances(shop.grain, typical_run, int(entering.sum() + leaving.sum()), distance, nearest)


def _prices_of_entering(distance: Ints, softness: float) -> Ints:
    """A price for each lot near the dual of the assignment problem, found by Sinkhorn's scaling.

    Long lots are near to everything. Only with these prices taken off does "nearest" mean "likely".
    """
    reduced = distance - distance.min(axis=1, keepdims=True)
    least = reduced.min(axis=0)
    weights, columns = np.exp(np.maximum((least - reduced) / softness, -100)), np.ones(len(distance))
    for _ in range(min(200, 10 + 50_000_000 // distance.size)):
        columns = 1 / np.einsum("i,ij", 1 / np.einsum("ij,j", weights, columns), weights)
    return least + ints(np.round(softness * np.log(columns)))


class Tour(NamedTuple):
    rng: Rng
    lot_at: Ints  # [position], of the tour in hand
    position: Ints  # [lot]
    current: Ints  # [position]
    best: Ints  # [position]
    values: Ints  # the reduced lengths of those three, and the number of pending lots
    pending: Ints  # a stack of the lots whose successors may be worth changing
    is_pending: Ints  # [lot]
    spare: Ints


class TourSearch:
    def __init__(self, distances: Distances, sequence: Ints, rng: Rng) -> None:
        self._distances, tour = distances, np.append(sequence, len(sequence))
        values = ints([distances.reduced[tour, np.roll(tour, -1)].sum()] * 3 + [len(tour)])
        current, best, pending, spare = np.tile(tour, (4, 1))
        self._tour = Tour(
            rng, tour, ints(np.argsort(tour)), current, best, values, pending, np.ones_like(tour), spare
        )

    @property
    def cost(self) -> GridCost:
        return GridCost(0, (int(self._tour.values[BEST]) + self._distances.constant) * self._distances.grain)

    def best(self) -> Permutation:
        tour = self._tour.best
        return Permutation(self.cost, np.roll(tour, -tour.argmax())[1:])

    def advance(self, progress: float) -> int:
        temperature = self._distances.typical_run * cooled(*_TEMPERATURES, progress)
        _iterate(self._distances, self._tour, _EFFORT_IN_A_SLICE, temperature)
        return 1


@tight_kernel
def _iterate(distances: Distances, tour: Tour, effort: int, temperature: float) -> None:
    count, values = len(tour.lot_at), tour.values
    while effort > 0:
        effort -= _descend(distances, tour) + count // 8 + 50
        if values[TRIAL] - values[CURRENT] <= -temperature * math.log(uniform(tour.rng)):
            values[CURRENT] = values[TRIAL]
            copy_values(tour.lot_at, tour.current, count)
            if values[TRIAL] < values[BEST]:
                values[BEST] = values[TRIAL]
                copy_values(tour.lot_at, tour.best, count)
        else:
            values[TRIAL] = values[CURRENT]
            for position in range(count):
                tour.lot_at[position], tour.position[index(tour.current[position])] = (
                    tour.current[position],
                    position,
                )
        _kick(distances, tour)


@step
def _descend(distances: Distances, tour: Tour) -> int:
    """Improves the tour by near arcs that each leave a gain so far, and returns the effort."""
    distance, nearest, effort = distances.reduced, distances.nearest, 0
    while tour.values[PENDING]:
        tour.values[PENDING] -= 1
        first = index(tour.pending[tour.values[PENDING]])
        tour.is_pending[first] = 0
        after_first, best, best_second, best_third = _beside(tour, first, 1), 0, first, first
        for one in range(nearest.shape[1]):
            after_second = index(nearest[first, one])
            gain = distance[first, after_first] - distance[first, after_second]
            if gain <= 0:
                break
            second = _beside(tour, after_second, -1)
            gain += distance[second, after_second]
            for other in range(nearest.shape[1]):
                after_third, effort = index(nearest[second, other]), effort + 1
                left = gain - distance[second, after_third]
                if left <= best:
                    break
                third = _beside(tour, after_third, -1)
                if _ahead(tour, first, third) > _ahead(tour, first, second):
                    left += distance[third, after_third] - distance[third, after_first]
                    if left > best:
                        best, best_second, best_third = left, second, third
        if best > 0:
            _exchange(distances, tour, first, best_second, best_third)
            effort += len(tour.lot_at) // 8
    return effort


@step
def _kick(distances: Distances, tour: Tour) -> None:
    """Makes a chain of random moves on short arcs, each beginning where the last one left a long arc."""
    rng, nearest, reach = tour.rng, distances.nearest, min(_NEIGHBOURS_IN_A_KICK, distances.nearest.shape[1])
    first = index(below(rng, len(tour.lot_at)))
    for _ in range(1 + below(rng, _MOVES_IN_A_KICK)):
        shortest, best_second, best_third = NONE, first, first
        for _ in range(_TRIES_FOR_A_MOVE):
            second = _beside(tour, nearest[first, below(rng, reach)], -1)
            third = _beside(tour, nearest[second, below(rng, reach)], -1)
            closing = distances.reduced[third, _beside(tour, first, 1)]
            if 0 < _ahead(tour, first, second) < _ahead(tour, first, third) and not 0 <= shortest <= closing:
                shortest, best_second, best_third = closing, second, third
        if shortest != NONE:
            _exchange(distances, tour, first, best_second, best_third)
            first = best_third


@step
def _exchange(distances: Distances, tour: Tour, first: int, second: int, third: int) -> None:
    """Gives each of three lots, which the tour meets in this sequence, the successor of the next."""
    for lot, other in (first, second), (second, third), (third, first):
        tour.values[TRIAL] += (
            distances.reduced[lot, _beside(tour, other, 1)] - distances.reduced[lot, _beside(tour, lot, 1)]
        )
        if not tour.is_pending[lot]:
            tour.is_pending[lot], tour.pending[tour.values[PENDING]] = 1, lot
            tour.values[PENDING] += 1
    # Any two of the three stretches give the same tour, so the longest stays.
    one, two, three = _ahead(tour, first, second), _ahead(tour, second, third), _ahead(tour, third, first)
    if one >= max(two, three):
        first, one, two = second, two, three
    elif two >= three:
        first, one, two = third, three, one
    begin, count = tour.position[first] + 1, len(tour.lot_at)
    for offset in range(one + two):
        tour.spare[index(offset)] = tour.lot_at[_around(begin + offset, count)]
    for offset in range(one + two):
        moved, position = tour.spare[_around(offset + one, one + two)], _around(begin + offset, count)
        tour.lot_at[position], tour.position[index(moved)] = moved, position


@inlined
def _around(position: int, count: int) -> int:
    return index(position - count if position >= count else position + count if position < 0 else position)


@inlined
def _beside(tour: Tour, lot: int, side: int) -> int:
    return index(tour.lot_at[_around(tour.position[index(lot)] + side, len(tour.lot_at))])


@inlined
def _ahead(tour: Tour, lot: int, other: int) -> int:
    """How many steps along the tour lead from `lot` to `other`."""
    steps = tour.position[index(other)] - tour.position[index(lot)]
    return steps + len(tour.lot_at) if steps < 0 else steps
