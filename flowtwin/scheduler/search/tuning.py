"""Fit the dispatching rule to the plant, by an evolution strategy on its few parameters."""

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import Records
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing.guidance import between
from flowtwin.scheduler.search.construction.constructor import Constructor, Habits
from flowtwin.scheduler.search.evolution import EvolutionStrategy
from flowtwin.scheduler.search.profile import Profile

_LOWEST = Habits(0.05, 0.005, 1.0, 0.05, 0.003, 0.01, 0.05, 0.1, 0.05, 0.03)
_HIGHEST = Habits(30.0, 2.0, 16.0, 20.0, 5.0, 30.0, 3.0, 10.0, 4.0, 1.0)
_STEPS = 1.2, 0.3  # of the logarithms, at first and at last


class Tuner(EvolutionStrategy[Habits]):
    def __init__(self, profile: Profile, front: Records, habits: Habits, best: Solution, rng: Rng) -> None:
        self._constructor, self._random = Constructor(profile, front), np.random.default_rng(rng)
        super().__init__(self._constructor.evaluator, habits, best)
        self._last = best

    def _trial(self, progress: float) -> tuple[Habits, Cost]:
        count = len(self.parameters)
        steps = self._random.normal(0, between(*_STEPS, progress), count) * (self._random.random(count) < 0.4)
        habits = Habits(*np.clip(np.array(self.parameters) * np.exp(steps), _LOWEST, _HIGHEST).tolist())
        self._last = self._constructor.dispatched(habits)
        return habits, self._last.cost

    def _solution(self) -> Solution:
        return self._last
