"""Fit the dispatching of whole lots to the plant, by a (1+1) evolution strategy on its few parameters."""

from typing import Self

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import Records
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing.guidance import between
from flowtwin.scheduler.search.construction.constructor import Constructor, Habits
from flowtwin.scheduler.search.evolution import slices_for
from flowtwin.scheduler.search.profile import Profile

_LOWEST = Habits(0.05, 0.005, 1.0, 0.05, 0.003, 0.01, 0.05, 0.1, 0.05, 0.03)
_HIGHEST = Habits(30.0, 2.0, 16.0, 20.0, 5.0, 30.0, 3.0, 10.0, 4.0, 1.0)
_STEPS = 1.2, 0.3  # of the logarithms, at first and at last


class Tuner:
    """One thread's search. It varies the habits, and keeps them unless the schedule is worse."""

    def __init__(self, profile: Profile, front: Records, habits: Habits, best: Solution, rng: Rng) -> None:
        self._constructor, self._random = Constructor(profile, front), np.random.default_rng(rng)
        self.parameters, self._best = habits, best

    @property
    def cost(self) -> Cost:
        return self._best.cost

    @property
    def recent_cost(self) -> Cost:
        return self._best.cost

    def best(self) -> Solution:
        return self._best

    def follow(self, leader: Self) -> None:
        self.parameters, self._best = leader.parameters, leader._best

    def advance(self, progress: float) -> int:
        count = len(self.parameters)
        steps = self._random.normal(0, between(*_STEPS, progress), count) * (self._random.random(count) < 0.4)
        habits = Habits(*np.clip(np.array(self.parameters) * np.exp(steps), _LOWEST, _HIGHEST).tolist())
        before, found = self._constructor.work, self._constructor.dispatched(habits)
        if found.cost <= self.cost:
            self.parameters, self._best = habits, found
        return slices_for(self._constructor.work - before, calls=1)
