"""Anneal the priorities of single orders, while ever more of the schedule's beginning stays as it is."""

import math
from typing import Self

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import Rule
from flowtwin.scheduler.search.dispatching.priorities import Priorities
from flowtwin.scheduler.search.evolution import slices_for

# Each pair is a share of the objective's sums over the orders, and a number of typical runs.
_WARMTH = 0.002, 0.02  # at first
_ALLOWANCE = 0.03, 3.0
_SHIFTS = 0.7, 25.0  # in typical runs
# The share of the schedule that is still open falls with this power of the time that is left.
_CLOSING, _LEAST_OPEN = 1.6, 0.02
# What tilts the plateaus: nearing a date, the makespan where it only breaks ties, and machine time.
_URGENCY, _HASTE, _TILT, _PRICE_SHARPNESS = 0.02, 0.05, 0.2, 4.0
_PENALTY = 1000.0


class PriorityAnnealer:
    """One thread's walk from a rule and its solution. Threads must not share a dispatcher."""

    def __init__(self, dispatcher: Dispatcher, rule: Rule, best: Solution, rng: Rng) -> None:
        self._dispatcher, self._weights, self._best = dispatcher, rule.weights, best
        dispatcher.walk.rng[:] = rng
        _guide(dispatcher)
        dispatcher.run(*rule, best.sequence)
        status, run = dispatcher.walk.status, dispatcher.traits.profile.typical_run
        for_makespan = dispatcher.evaluator.state.weights["makespan"][0]
        sums = max(0.0, best.cost.objective - for_makespan * best.cost.makespan)
        self._warmth = _WARMTH[0] * sums + _WARMTH[1] * run * (for_makespan or not sums)
        status["allowance"] = _ALLOWANCE[0] * sums + _ALLOWANCE[1] * run
        status["least_shift"], status["most_shift"] = _SHIFTS[0] * run, _SHIFTS[1] * run

    @property
    def cost(self) -> Cost:
        return self._best.cost

    @property
    def recent_cost(self) -> float:
        return float(self._dispatcher.walk.status["energy"][0])

    def best(self) -> Solution:
        return self._best

    def follow(self, leader: Self) -> None:
        if leader is not self:
            tickets, kept = leader._dispatcher.queues.tickets, leader._dispatcher.walk.kept
            self._dispatcher.run(leader._weights, Priorities(tickets["priority"], tickets["due"]), kept)

    def advance(self, progress: float) -> int:
        dispatcher, status, left = self._dispatcher, self._dispatcher.walk.status, max(0.0, 1 - progress)
        size, before = len(dispatcher.walk.kept), dispatcher.work
        is_open = _LEAST_OPEN + (1 - _LEAST_OPEN) * left**_CLOSING
        status["first"] = size - math.ceil((size - len(dispatcher.front)) * min(1.0, is_open))
        status["temperature"] = self._warmth * left
        dispatcher.anneal(WORK_IN_A_SLICE)
        if dispatcher.cost < self.cost:
            self._best = dispatcher.solution()
        return slices_for(dispatcher.work - before, calls=0)


class StartAnnealer(PriorityAnnealer):
    """An annealer whose priorities are the starts of its own schedule.

    Under a rule, any change reshuffles all that follows. Here the other lots keep their order, so that a good
    schedule can be mended anywhere.
    """

    def __init__(self, dispatcher: Dispatcher, rule: Rule, best: Solution, rng: Rng) -> None:
        super().__init__(dispatcher, Rule(rule.weights._replace(setup=0, arrival=0)), best, rng)
        self._ranked_at = math.nan  # the energy of the schedule that the priorities come from

    def advance(self, progress: float) -> int:
        if self._ranked_at != self.recent_cost:
            tickets, kept = self._dispatcher.queues.tickets, self._dispatcher.walk.kept
            tickets["priority"][kept["operation"]] = self._dispatcher.traits.profile.staffed(kept["start"])
            tickets["due"], self._ranked_at = math.inf, self.recent_cost
        return super().advance(progress)


def _guide(dispatcher: Dispatcher) -> None:
    profile, state = dispatcher.traits.profile, dispatcher.evaluator.state
    weights, stages = state.weights[0], profile.problem.data.machines["stage"]
    weights["margin"] = profile.lead_times.mean() / 2 + 1
    weights["urgency"] = _URGENCY * (weights["tardiness"] + weights["late_orders"] / weights["margin"])
    weights["haste"], weights["penalty"] = 0 if weights["makespan"] else _HASTE, _PENALTY
    shares = profile.shares(_PRICE_SHARPNESS) / profile.machine_counts
    state.machines["price"] = _TILT * weights["makespan"] * shares[stages]
