"""Fit the weights of the dispatching rule to the plant, by an evolution strategy."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import NEVER
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.priorities import Priorities, Weights
from flowtwin.scheduler.search.evolution import EvolutionStrategy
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
)
_FOR_FLOW_TIME = Weights(importance=3, quickness=1, cheapness=2, setup=4, idle=30, sparing=1)
_FOR_MAKESPAN = Weights(work_ahead=1, resource_load=3, setup=2, idle=100, sparing=1)
_STEPS = 0.1, 1.5  # each order of magnitude is as likely as any other
_CHANGES = 2  # how many weights a step changes, on average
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


def varied(weights: Weights, units: dict[str, float], random: np.random.Generator) -> Weights:
    """Changes a few weights: a large one by a factor, and one near 0 by about its unit."""
    names, step = list(units), math.exp(random.uniform(*np.log(_STEPS)))
    changes = {}
    for at in random.integers(len(names), size=1 + random.poisson(_CHANGES - 1)).tolist():
        name, unit = names[at], units[names[at]]
        value = unit * math.sinh(math.asinh(getattr(weights, name) / unit) + random.normal(0, step))
        most = getattr(_MOST, name)
        changes[name] = min(most, max(value, -most if name in _SIGNED else 0.0))
    return weights._replace(**changes)


class RuleFitter(EvolutionStrategy[Rule]):
    def __init__(self, dispatcher: Dispatcher, rule: Rule, best: Solution, rng: Rng) -> None:
        super().__init__(dispatcher.evaluator, rule, best)
        self._dispatcher, self._random = dispatcher, np.random.default_rng(rng)
        self._units = units_for(dispatcher.traits.profile)

    def _trial(self, progress: float) -> tuple[Rule, Cost]:
        weights = varied(self.parameters.weights, self._units, self._random)
        return Rule(weights), self._dispatcher.run(weights)

    def _solution(self) -> Solution:
        return self._dispatcher.solution()
