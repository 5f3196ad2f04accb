"""The makespan of a flexible job shop: short tabu searches, each from a blend of two earlier results."""

import heapq
import math
from collections import defaultdict
from typing import Self

import numpy as np

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.fast.grid.grid import GridCost
from flowtwin.scheduler.fast.hints import hinted_operations
from flowtwin.scheduler.fast.job_shop.graph import graph_for
from flowtwin.scheduler.fast.job_shop.shop import AFTER, Assignment, JobShop, job_shop_of
from flowtwin.scheduler.fast.job_shop.tabu import BEST, start_from, tabu_for, take_steps
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, ints
from flowtwin.scheduler.kernels.rng import Rng, seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio

_OPERATIONS_IN_A_SLICE = 150_000
_STEPS_FOR_AN_OPERATION = 20  # in one tabu search
_LARGEST_POPULATION = 60


def solve(plant: Plant, params: SolveParams, objective: Objective) -> Schedule:
    shop, rows = job_shop_of(plant)
    hint = _hint(shop, rows, hinted_operations(plant, params.start))
    first = MemeticSearch(shop, 1, seeded(0), hint).best()
    portfolio = Portfolio(params, first, GridCost(0, params.lower_bound_ticks))
    runs = (
        portfolio.slices_left * _OPERATIONS_IN_A_SLICE / (_STEPS_FOR_AN_OPERATION * (len(shop.lot) + 50) ** 2)
    )
    size = min(_LARGEST_POPULATION, max(1, int(math.sqrt(runs))))
    searches = [MemeticSearch(shop, size, rng, hint) for rng in portfolio.rngs()]
    portfolio.run(searches, 0.5)
    portfolio.cooperate(searches, 1)
    chosen = portfolio.best.option[np.argsort(portfolio.best.end, kind="stable")]
    return timetable(plant, [row for option in chosen.tolist() if (row := rows[option])])


class MemeticSearch:
    def __init__(self, shop: JobShop, size: int, rng: Rng, hint: tuple[Ints, Floats] | None = None) -> None:
        self._shop, self._size, self._random = shop, size, np.random.default_rng(int(rng[0]))
        self._graph, self._tabu = graph_for(shop), tabu_for(shop, rng)
        self._population: list[Assignment] = []
        self._start(*(hint or self._dispatched()))
        self._best = self._found()

    @property
    def cost(self) -> GridCost:
        return self._best.cost

    @property
    def recent_cost(self) -> float:
        return self.cost.makespan

    def best(self) -> Assignment:
        return self._best

    def follow(self, leader: Self) -> None:
        if leader.cost < self.cost:
            self._best = leader._best
            self._admit(leader._best)

    def advance(self, _progress: float) -> int:
        steps = 1 + _OPERATIONS_IN_A_SLICE // (len(self._shop.lot) + 50)
        take_steps(self._shop, self._graph, self._tabu, steps)
        self._steps_left -= steps
        if self._tabu.values[BEST] * self._shop.grain < self.cost.makespan:
            self._best = self._found()
        if self._steps_left <= 0:
            self._admit(self._found())
            self._start(*(self._blended() if len(self._population) == self._size else self._dispatched()))
        return 1

    def _start(self, option: Ints, priority: Floats) -> None:
        start_from(self._shop, self._graph, self._tabu, option, ints(np.argsort(priority, kind="stable")))
        self._steps_left = _STEPS_FOR_AN_OPERATION * (len(option) + 50)

    def _found(self) -> Assignment:
        cost = GridCost(0, int(self._tabu.values[BEST]) * self._shop.grain)
        return Assignment(cost, self._tabu.best_option.copy(), self._tabu.best_end.copy())

    def _admit(self, found: Assignment) -> None:
        """Adds a result to the population. Among equals, less work in all is better, and then the newer."""
        ranked = sorted(
            [found, *self._population], key=lambda one: (one.cost, self._shop.run[one.option].sum())
        )
        self._population = ranked[: self._size]

    def _blended(self) -> tuple[Ints, Floats]:
        """A child of two parents. Each lot leans to one by a share of its own, in times and machines."""
        shop, random = self._shop, self._random
        one, other = (self._population[place] for place in random.choice(self._size, 2, self._size < 2))
        share = random.random(len(shop.last))[shop.lot]
        option = np.where(random.random(len(share)) < share, one.option, other.option)
        return option, share * one.end + (1 - share) * other.end

    def _dispatched(self) -> tuple[Ints, Floats]:
        """Lots take turns as they arrive, with some noise. Each picks a machine that is soon and quick."""
        shop = self._shop
        machine, run, first_option = shop.machine.tolist(), shop.run.tolist(), shop.first_option.tolist()
        following, count = shop.route[AFTER].tolist(), len(shop.lot)
        noise, patience = (
            (self._random.random(count + 1) * 2 * shop.run.mean()).tolist(),
            self._random.uniform(1, 8),
        )
        waiting = sorted((noise[first], first, 0) for first in [0, *(shop.last[:-1] + 1).tolist()])
        free: defaultdict[int, int] = defaultdict(int)
        chosen, ends = np.zeros(count, np.int64), np.zeros(count, np.float64)
        while waiting:
            _, operation, arrival = heapq.heappop(waiting)
            options = range(first_option[operation], first_option[operation + 1])
            option = min((max(arrival, free[machine[o]]) + patience * run[o], o) for o in options)[1]
            end = max(arrival, free[machine[option]]) + run[option]
            chosen[operation], ends[operation], free[machine[option]], free[NONE] = option, end, end, 0
            if following[operation] != count:
                heapq.heappush(waiting, (end + noise[operation + 1], operation + 1, end))
        return chosen, ends


def _hint(
    shop: JobShop, rows: list[Operation | None], operations: list[Operation]
) -> tuple[Ints, Floats] | None:
    ranks = {(*operation[:4], operation.step): rank for rank, operation in enumerate(operations)}
    taken = [option for option, row in enumerate(rows) if row is None or (*row[:4], row.step) in ranks]
    if len(taken) != len(shop.lot):
        return None
    priority = np.zeros(len(taken), np.float64)
    for operation in reversed(range(len(taken))):
        row = rows[taken[operation]]
        priority[operation] = ranks[*row[:4], row.step] if row else priority[operation + 1] - 0.5
    return ints(taken), priority
