"""Fit the dispatching rule to the plant, by an evolution strategy on its few parameters."""

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import Records
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE
from flowtwin.scheduler.search.annealing.guidance import between
from flowtwin.scheduler.search.construction.constructor import Constructor, Habits
from flowtwin.scheduler.search.profile import Profile

_LOWEST = Habits(0.05, 0.005, 1.0, 0.05, 0.003, 0.01, 0.05, 0.1, 0.05, 0.03)
_HIGHEST = Habits(30.0, 2.0, 16.0, 20.0, 5.0, 30.0, 3.0, 10.0, 4.0, 1.0)
_STEPS = 1.2, 0.3  # of the logarithms, at first and at last
_WORK_OF_A_CALL = 8000


class Tuner:
    def __init__(self, profile: Profile, front: Records, habits: Habits, best: Solution, rng: Rng) -> None:
        self._constructor = Constructor(profile, front)
        self._random = np.random.default_rng(rng)
        self.habits, self._best = habits, best

    @property
    def cost(self) -> Cost:
        return self._best.cost

    @property
    def recent_cost(self) -> Cost:
        return self._best.cost

    def best(self) -> Solution:
        return self._best

    def follow(self, leader: "Tuner") -> None:
        self.habits, self._best = leader.habits, leader._best

    def advance(self, progress: float) -> int:
        cursor, count = self._constructor.evaluator.state.cursor, len(self.habits)
        before = int(cursor["work"][0])
        steps = self._random.normal(0, between(*_STEPS, progress), count) * (self._random.random(count) < 0.4)
        habits = Habits(*np.clip(np.array(self.habits) * np.exp(steps), _LOWEST, _HIGHEST).tolist())
        found = self._constructor.dispatched(habits)
        if found.cost <= self._best.cost:
            self.habits, self._best = habits, found
        return max(1, round((int(cursor["work"][0]) - before + _WORK_OF_A_CALL) / WORK_IN_A_SLICE))
