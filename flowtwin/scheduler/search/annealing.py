"""Simulated annealing that finds its own temperature, whatever the objective and the time unit."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.data.problem_data import ProblemData, Solution
from flowtwin.scheduler.evaluate.costs import Cost
from flowtwin.scheduler.evaluate.sequences import Sequences, copy_sequences
from flowtwin.scheduler.kernels.arrays import Floats, Ints, copy_values
from flowtwin.scheduler.kernels.compiling import inlined
from flowtwin.scheduler.kernels.rng import Rng, uniform

ENERGY, TEMPERATURE, CEILING, BEST_OBJECTIVE, BEST_MAKESPAN = range(5)
_GAIN = 0.05


class AnnealingState(NamedTuple):
    """Where an annealer stands, and the best that it has seen."""

    rng: Rng
    values: Floats  # by the names above
    best: Sequences
    best_quantity: Ints  # [lot]
    best_visits: Ints  # [lot, stage]
    best_run: Ints  # [lot, machine]


class Annealer(ABC):
    """`data` is its own, for its kernel to write to."""

    def __init__(self, data: ProblemData, sequences: Sequences, rng: Rng) -> None:
        self._data, lots = data, data.lots
        typical_run = max(1.0, float(lots.run.clip(0).mean()))
        values = np.array([math.inf, typical_run / 1000, 50 * typical_run, math.inf, math.inf])
        sizes = lots.quantity.copy(), lots.visits.copy(), lots.run.copy()
        self._walk = AnnealingState(rng, values, sequences.copy(), *sizes)
        self._anneal(0, 0.0)

    @property
    def cost(self) -> Cost:
        return Cost(self._walk.values[BEST_OBJECTIVE], self._walk.values[BEST_MAKESPAN])

    def best(self) -> Solution:
        walk = self._walk
        sized = self._data.lots._replace(
            quantity=walk.best_quantity.copy(), visits=walk.best_visits.copy(), run=walk.best_run.copy()
        )
        return Solution(self.cost, sized, walk.best.copy())

    @abstractmethod
    def _anneal(self, moves: int, uphill_share: float) -> None:
        """With no moves, it judges where it stands."""


def cooled(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


@inlined
def accepts(walk: AnnealingState, energy: float, uphill_share: float) -> bool:
    """Metropolis's rule, with the temperature steered so that this share of the worse moves is taken."""
    values = walk.values
    rise = energy - values[ENERGY]
    if rise > 0:
        if rise == math.inf:
            return False
        values[TEMPERATURE] = min(values[TEMPERATURE] * (1 + _GAIN * uphill_share), values[CEILING])
        if rise > -values[TEMPERATURE] * math.log(uniform(walk.rng)):
            return False
        values[TEMPERATURE] *= 1 - _GAIN
    values[ENERGY] = energy
    return True


@inlined
def keep_if_best(
    walk: AnnealingState, objective: float, makespan: float, lots: Lots, sequences: Sequences, sized: bool
) -> bool:
    values = walk.values
    if objective > values[BEST_OBJECTIVE] or (
        objective == values[BEST_OBJECTIVE] and makespan >= values[BEST_MAKESPAN]
    ):
        return False
    values[BEST_OBJECTIVE], values[BEST_MAKESPAN] = objective, makespan
    copy_sequences(sequences, walk.best)
    for lot in range(len(lots.order) if sized else 0):
        if walk.best_quantity[lot] != lots.quantity[lot]:
            walk.best_quantity[lot] = lots.quantity[lot]
            copy_values(lots.visits[lot], walk.best_visits[lot], lots.visits.shape[1])
            copy_values(lots.run[lot], walk.best_run[lot], lots.run.shape[1])
    return True
