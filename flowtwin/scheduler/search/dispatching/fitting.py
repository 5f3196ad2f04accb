"""Fit the weights of the dispatching rule to the plant, by an evolution strategy."""

from copy import deepcopy
from typing import NamedTuple, Self

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import NEVER, Floats
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.priorities import Priorities, Weights
from flowtwin.scheduler.search.evolution import EvolutionStrategy, slices_for
from flowtwin.scheduler.search.profile import Profile

_FOR_DATES = Weights(
    date=1,
    work_ahead=1,
    waits_ahead=1.3,
    shortness=-1,
    importance=2.5,
    quickness=0.6,
    cheapness=1.2,
    margin=0.3,
    sharpness=6,
    setup=4,
    idle=60,
    sparing=4,
    reserving=1,
)
_FOR_FLOW_TIME = Weights(importance=3, quickness=1, cheapness=2, setup=4, idle=30, sparing=1)
_FOR_MAKESPAN = Weights(work_ahead=1, resource_load=3, setup=2, idle=100, sparing=1)
_SIGNED = {"shortness", "resource_load", "stage_load", "rank", "margin"}
_MOST = Weights(*[1e6] * len(Weights._fields))._replace(sharpness=30, delay=1000, load_wait=100)


class Rule(NamedTuple):
    """All that is needed to dispatch a solution again."""

    weights: Weights
    priorities: Priorities | None = None  # unless they are the weights' own


def has_dates(profile: Profile) -> bool:
    objective = profile.problem.objective
    counts = objective.tardiness or objective.late_orders or objective.earliness
    return bool(counts and (profile.urgencies[0] < NEVER).any())


def guesses(profile: Profile) -> list[Weights]:
    """Rules to start from: one that suits most shops with this objective, and some of other kinds."""
    if has_dates(profile):
        found = [
            _FOR_DATES,
            _FOR_DATES._replace(importance=6, quickness=1, cheapness=5),
            _FOR_DATES._replace(importance=1.5, quickness=0.5, sharpness=15, idle=200),
        ]
    elif profile.problem.objective.flow_time:
        found = [_FOR_FLOW_TIME]
    else:
        found = [
            _FOR_MAKESPAN,
            _FOR_MAKESPAN._replace(work_ahead=0, share_ahead=1, idle=1, delay=1),
            _FOR_MAKESPAN._replace(work_ahead=0, rank=0.1),
        ]
    if profile.typical_setups.any():
        in_campaigns = found[0]._replace(importance=found[0].importance / 2, cheapness=found[0].cheapness / 2)
        found += [in_campaigns._replace(setup=18), in_campaigns._replace(setup=60, sparing=15)]
    if len(profile.problem.data.materials):
        found.append(found[0]._replace(reserving=1 - found[0].reserving))
    return found


def units_for(profile: Profile) -> dict[str, float]:
    """The weights that matter in this plant, each with a size that is small for it."""
    data = profile.problem.data
    units = {"work_ahead": 0.3, "shortness": 1, "idle": 0.5, "delay": 0.01}
    if has_dates(profile) or profile.problem.objective.flow_time:
        units |= {"waits_ahead": 0.3, "sharpness": 1, "importance": 0.3, "quickness": 0.2, "cheapness": 0.3}
        units |= {"margin": 1} if has_dates(profile) else {}
    else:
        units |= {"waits_ahead": 0.2, "sharpness": 1, "share_ahead": 0.2, "rank": 0.01}
    wanted = {
        "setup": (1, profile.typical_setups.any()),
        "sparing": (0.5, (data.operations["mode_count"] > 1).any()),
        "resource_load": (0.5, len(data.needs)),
        "stage_load": (2, len(data.needs)),
        "load_wait": (0.2, data.machines["max_load"].any()),
    }
    return units | {name: unit for name, (unit, matters) in wanted.items() if matters}


class Coordinates:
    """Weights as a point, of which a step changes a large weight by a factor, and a small one by its unit."""

    def __init__(self, units: dict[str, float]) -> None:
        self._names, self._units = list(units), np.array(list(units.values()))
        self.highest = self.point_of(_MOST)
        self.lowest = -self.highest * [name in _SIGNED for name in units]

    def point_of(self, weights: Weights) -> Floats:
        return np.asarray(np.arcsinh([getattr(weights, name) for name in self._names] / self._units))

    def weights_at(self, point: Floats, others: Weights) -> Weights:
        values = self._units * np.sinh(point.clip(self.lowest, self.highest))
        return others._replace(**dict(zip(self._names, values.tolist(), strict=True)))


class RuleFitter:
    """One thread's search for the weights."""

    def __init__(self, dispatcher: Dispatcher, rule: Rule, best: Solution, rng: Rng) -> None:
        self._dispatcher, self._random = dispatcher, np.random.default_rng(rng)
        self.rule, self._best = rule, best
        axes = self._coordinates = Coordinates(units_for(dispatcher.traits.profile))
        self._strategy = EvolutionStrategy(axes.point_of(rule.weights), axes.lowest, axes.highest)

    @property
    def cost(self) -> Cost:
        return self._best.cost

    @property
    def recent_cost(self) -> Cost:
        return self._strategy.recent_cost

    def best(self) -> Solution:
        return self._best

    def follow(self, leader: Self) -> None:
        if leader.recent_cost < self.recent_cost:
            self._strategy = deepcopy(leader._strategy)

    def advance(self, progress: float) -> int:
        dispatcher, before = self._dispatcher, self._dispatcher.work
        weights = self._coordinates.weights_at(self._strategy.ask(self._random), self.rule.weights)
        cost = dispatcher.run(weights)
        self._strategy.tell(cost)
        if cost < self.cost:
            self.rule, self._best = Rule(weights), dispatcher.solution()
        return slices_for(dispatcher.work - before, calls=1)
