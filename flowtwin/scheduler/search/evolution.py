"""An evolution strategy with weighted recombination, and a step size for each coordinate.

A small change of a dispatching rule reshuffles the schedule, so its cost is partly luck. Keeping the best
sample would keep the luckiest, whereas the mean of the best few moves towards what is good on average.
"""

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost
from flowtwin.scheduler.kernels.arrays import Floats
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE

_WORK_OF_A_CALL = 8000
_GENERATION, _PARENTS = 12, 4
_FIRST_STEP, _LEAST_STEP, _MOST_STEP, _LEARNING_RATE = 0.32, 0.05, 1.0, 0.2
_RANK_WEIGHTS = np.log(_PARENTS + 0.5) - np.log(np.arange(1, _PARENTS + 1))


def slices_for(work: int, calls: int) -> int:
    """How many slices the kernels' work counts as, with what Python does around so many calls."""
    return max(1, round((work + calls * _WORK_OF_A_CALL) / WORK_IN_A_SLICE))


class EvolutionStrategy:
    """It is asked for a point within the bounds, and then told its cost."""

    def __init__(self, centre: Floats, lowest: Floats, highest: Floats) -> None:
        self._centre, self._steps = centre, np.full(len(centre), _FIRST_STEP)
        self._lowest, self._highest = lowest, highest
        self._points, self._costs = list[Floats](), list[Cost]()
        self.recent_cost = INFEASIBLE  # of the last generation's worst parent

    def ask(self, random: np.random.Generator) -> Floats:
        self._points.append(self._centre + self._steps * random.normal(size=len(self._centre)))
        return self._points[-1].clip(self._lowest, self._highest)

    def tell(self, cost: Cost) -> None:
        self._costs.append(cost)
        if len(self._costs) < _GENERATION:
            return
        ranks = sorted(range(_GENERATION), key=self._costs.__getitem__)[:_PARENTS]
        parents, self.recent_cost = np.array(self._points)[ranks], self._costs[ranks[-1]]
        spread = np.average((parents - self._centre) ** 2, axis=0, weights=_RANK_WEIGHTS)
        variances = (1 - _LEARNING_RATE) * self._steps**2 + _LEARNING_RATE * spread
        self._steps = np.sqrt(variances).clip(_LEAST_STEP, _MOST_STEP)
        # The centre may pass a lower bound a little, so that most samples can lie on it.
        centre = np.average(parents, axis=0, weights=_RANK_WEIGHTS)
        self._centre = centre.clip(self._lowest - _FIRST_STEP, self._highest)
        self._points, self._costs = [], []
