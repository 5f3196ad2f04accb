"""For the makespan: dispatch backwards and forwards in turn, each pass by the times of the one before.

What a pass has left for last goes first in the next. That is the forward-backward improvement of project
scheduling, and it finds the long lots and the loaded machines without being told of either.
"""

import math
from typing import Self

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution
from flowtwin.scheduler.kernels.arrays import Floats
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import Coordinates, Rule, units_for
from flowtwin.scheduler.search.dispatching.mirror import mirrored
from flowtwin.scheduler.search.dispatching.priorities import Traits, Weights
from flowtwin.scheduler.search.evolution import slices_for
from flowtwin.scheduler.search.profile import Profile

_STEADY_SHARE = 0.4  # of the passes, those that keep their weights
_STEPS, _CHANGES = (0.1, 1.5), 2  # each order of magnitude of a step is as likely; how many weights take it
_FOR_GUESSING = "rank", "waits_ahead", "sharpness"  # what a pass measures needs no such weights
_LEAST_WORK_AHEAD = 0.3
_WARMTH = 0.001  # at first, as a share of the makespan


def backwards(traits: Traits) -> Traits:
    return Traits(Profile(mirrored(traits.profile.problem)))


class Alternation:
    """One thread's chain of passes. It takes up a worse pair now and then, and varies the weights."""

    def __init__(self, forward: Dispatcher, backward: Traits, rule: Rule, best: Solution, rng: Rng) -> None:
        self._forward, self._backward = forward, Dispatcher(backward, forward.front[:0], best.quantities)
        self._random, self.rule, self._best = np.random.default_rng(rng), rule, best
        units = units_for(forward.traits.profile)
        self._coordinates = Coordinates({name: units[name] for name in units if name not in _FOR_GUESSING})
        work_ahead = max(rule.weights.work_ahead, rule.weights.share_ahead, _LEAST_WORK_AHEAD)
        self._weights = rule.weights._replace(rank=0, waits_ahead=0, work_ahead=work_ahead)
        self.recent_cost = INFEASIBLE
        forward.evaluator.decode(best.sequence)
        self._heads = _measured(forward)

    @property
    def cost(self) -> Cost:
        return self._best.cost

    def best(self) -> Solution:
        return self._best

    def follow(self, leader: Self) -> None:
        self._weights, self._heads, self.recent_cost = leader._weights, leader._heads, leader.recent_cost

    def advance(self, progress: float) -> int:
        forward, backward, random = self._forward, self._backward, self._random
        before, weights = forward.work + backward.work, self._weights
        if random.random() > _STEADY_SHARE:
            weights = self._varied(weights)
        if backward.run(weights, backward.traits.priorities(weights, self._heads)) != INFEASIBLE:
            rule = Rule(weights, forward.traits.priorities(weights, _measured(backward)))
            found = forward.run(*rule)
            if found < self.cost:
                self.rule, self._best = rule, forward.solution()
            leeway = 1 + _WARMTH * (1 - progress) * random.exponential()
            if found != INFEASIBLE and found._replace(objective=found.objective / leeway) <= self.recent_cost:
                self._weights, self._heads, self.recent_cost = weights, _measured(forward), found
        return slices_for(forward.work + backward.work - before, calls=2)

    def _varied(self, weights: Weights) -> Weights:
        random, point = self._random, self._coordinates.point_of(weights)
        changed = random.integers(len(point), size=1 + random.poisson(_CHANGES - 1))
        point[changed] += random.normal(0, math.exp(random.uniform(*np.log(_STEPS))), len(changed))
        return self._coordinates.weights_at(point, weights)


def _measured(dispatcher: Dispatcher) -> Floats:
    """The starts of the last pass, which are the times to the end for a pass the other way."""
    starts = dispatcher.evaluator.state.timings["start"][: dispatcher.traits.profile.problem.size]
    return dispatcher.traits.profile.staffed(starts)[::-1]
