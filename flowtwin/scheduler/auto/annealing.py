"""Simulated annealing that finds its own temperature, whatever the objective and the time unit."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, uniform
from flowtwin.scheduler.compiling import inlined
from flowtwin.scheduler.costs import Cost
from flowtwin.scheduler.line import Floats, Ints
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.sequences import Sequences, copy_sequences, copy_values
from flowtwin.scheduler.workload import Draft, Workload

ENERGY, TEMPERATURE, CEILING, BEST_OBJECTIVE, BEST_MAKESPAN = range(5)
_GAIN = 0.05


class Walk(NamedTuple):
    """Where an annealer stands, and the best that it has seen."""

    chance: Chance
    gauges: Floats  # by the names above
    best: Sequences
    best_quantity: Ints  # [lot]
    best_visits: Ints  # [lot, stage]
    best_run: Ints  # [lot, machine]


class Annealer(ABC):
    """`workload` is its own, for its kernel to write to."""

    def __init__(self, workload: Workload, sequences: Sequences, chance: Chance) -> None:
        self._workload, lots = workload, workload.lots
        typical_run = max(1.0, float(lots.run.clip(0).mean()))
        gauges = np.array([math.inf, typical_run / 1000, 50 * typical_run, math.inf, math.inf])
        sizes = lots.quantity.copy(), lots.visits.copy(), lots.run.copy()
        self._walk = Walk(chance, gauges, sequences.copy(), *sizes)
        self._anneal(0, 0.0)

    @property
    def cost(self) -> Cost:
        return Cost(self._walk.gauges[BEST_OBJECTIVE], self._walk.gauges[BEST_MAKESPAN])

    def best(self) -> Draft:
        walk = self._walk
        sized = self._workload.lots._replace(
            quantity=walk.best_quantity.copy(), visits=walk.best_visits.copy(), run=walk.best_run.copy()
        )
        return Draft(self.cost, sized, walk.best.copy())

    @abstractmethod
    def _anneal(self, moves: int, uphill_share: float) -> None:
        """With no moves, it judges where it stands."""


def cooled(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


@inlined
def accepts(walk: Walk, energy: float, uphill_share: float) -> bool:
    """Metropolis's rule, with the temperature steered so that this share of the worse moves is taken."""
    gauges = walk.gauges
    rise = energy - gauges[ENERGY]
    if rise > 0:
        if rise == math.inf:
            return False
        gauges[TEMPERATURE] = min(gauges[TEMPERATURE] * (1 + _GAIN * uphill_share), gauges[CEILING])
        if rise > -gauges[TEMPERATURE] * math.log(uniform(walk.chance)):
            return False
        gauges[TEMPERATURE] *= 1 - _GAIN
    gauges[ENERGY] = energy
    return True


@inlined
def keep_if_best(
    walk: Walk, objective: float, makespan: float, lots: Lots, sequences: Sequences, sized: bool
) -> bool:
    gauges = walk.gauges
    if objective > gauges[BEST_OBJECTIVE] or (
        objective == gauges[BEST_OBJECTIVE] and makespan >= gauges[BEST_MAKESPAN]
    ):
        return False
    gauges[BEST_OBJECTIVE], gauges[BEST_MAKESPAN] = objective, makespan
    copy_sequences(sequences, walk.best)
    for lot in range(len(lots.order) if sized else 0):
        if walk.best_quantity[lot] != lots.quantity[lot]:
            walk.best_quantity[lot] = lots.quantity[lot]
            copy_values(lots.visits[lot], walk.best_visits[lot], lots.visits.shape[1])
            copy_values(lots.run[lot], walk.best_run[lot], lots.run.shape[1])
    return True
