"""A (1+1) evolution strategy: build a schedule from varied parameters, and keep them unless it is worse."""

from abc import ABC, abstractmethod
from typing import Generic, Self, TypeVar

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE

_WORK_OF_A_CALL = 8000

Parameters = TypeVar("Parameters")


class EvolutionStrategy(ABC, Generic[Parameters]):
    def __init__(self, evaluator: Evaluator, parameters: Parameters, best: Solution) -> None:
        self._evaluator, self.parameters, self._best = evaluator, parameters, best

    @abstractmethod
    def _trial(self, progress: float) -> tuple[Parameters, Solution]: ...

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
        work = self._evaluator.state.cursor["work"]
        before = int(work[0])
        parameters, found = self._trial(progress)
        if found.cost <= self.cost:
            self.parameters, self._best = parameters, found
        return max(1, round((int(work[0]) - before + _WORK_OF_A_CALL) / WORK_IN_A_SLICE))
