"""A (1+1) evolution strategy: build a schedule from varied parameters, and keep them unless it is worse."""

from abc import ABC, abstractmethod
from typing import Generic, Self, TypeVar

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE

_WORK_OF_A_CALL = 8000

Parameters = TypeVar("Parameters")


def slices_for(work: int, calls: int) -> int:
    """How many slices the kernels' work counts as, with what Python does around so many calls."""
    return max(1, round((work + calls * _WORK_OF_A_CALL) / WORK_IN_A_SLICE))


class EvolutionStrategy(ABC, Generic[Parameters]):
    def __init__(self, evaluator: Evaluator, parameters: Parameters, best: Solution) -> None:
        self._evaluator, self.parameters, self._best = evaluator, parameters, best

    @abstractmethod
    def _trial(self, progress: float) -> tuple[Parameters, Cost]: ...

    @abstractmethod
    def _solution(self) -> Solution:
        """The solution of the last trial."""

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
        parameters, cost = self._trial(progress)
        if cost <= self.cost and cost != INFEASIBLE:
            self.parameters, self._best = parameters, self._solution()
        return slices_for(int(work[0]) - before, calls=1)
