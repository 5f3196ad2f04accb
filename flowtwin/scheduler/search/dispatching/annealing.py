"""Anneal the priorities of single orders, while ever more of the schedule's beginning stays as it is."""

from typing import Self

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import Rule
from flowtwin.scheduler.search.dispatching.priorities import Priorities
from flowtwin.scheduler.search.evolution import slices_for

_WARMTH = 0.002  # at first, as a share of the objective's sums over the orders
_WARMTH_FOR_MAKESPAN = 0.02  # in typical runs, like the shifts
_SHIFTS = 1.0, 12.0
_ORDER_SHARE, _NEARNESS = 0.7, 2.0
_ALLOWANCE, _LEAST_ALLOWANCE = 0.01, 3.0  # as a share of the sums, and in typical runs
_ALLOWANCE_FALL = 1.0
# The share of the schedule that stays grows with this power of the time, since the long trials come first.
_KEEPING, _MOST_KEPT = 1.5, 0.95
_SMOOTHING, _URGENCY, _TILT, _HASTE, _PENALTY, _PRICE_SHARPNESS = 0.6, 0.02, 0.2, 0.05, 1000.0, 4.0


class PriorityAnnealer:
    """One thread's walk. Threads must not share a dispatcher."""

    def __init__(self, dispatcher: Dispatcher, rule: Rule, best: Solution, rng: Rng) -> None:
        self._dispatcher, self._weights, self._best = dispatcher, rule.weights, best
        profile, status = dispatcher.traits.profile, dispatcher.walk.status
        dispatcher.walk.rng[:] = rng
        _guide(dispatcher)
        dispatcher.run(*rule, best.sequence)
        weights, run = dispatcher.evaluator.state.weights[0], profile.typical_run
        of_sums = best.cost.objective - weights["makespan"] * best.cost.makespan
        self._warmth = _WARMTH * of_sums + _WARMTH_FOR_MAKESPAN * run * max(weights["makespan"], not of_sums)
        status["allowance"], status["allowance_fall"] = (
            _ALLOWANCE * of_sums + _LEAST_ALLOWANCE * run,
            _ALLOWANCE_FALL,
        )
        status["least_shift"], status["most_shift"] = _SHIFTS[0] * run, _SHIFTS[1] * run
        status["order_share"], status["nearness"] = _ORDER_SHARE, _NEARNESS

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
        dispatcher, status = self._dispatcher, self._dispatcher.walk.status
        first, size, before = len(dispatcher.front), len(dispatcher.walk.kept), dispatcher.work
        status["first"] = first + int((size - first) * _MOST_KEPT * progress**_KEEPING)
        status["temperature"] = self._warmth * (1 - progress)
        dispatcher.anneal(WORK_IN_A_SLICE)
        if dispatcher.cost < self.cost:
            self._best = dispatcher.solution()
        return slices_for(dispatcher.work - before, calls=0)


def _guide(dispatcher: Dispatcher) -> None:
    """Tilts the plateaus: lateness counts mostly in staffed time, and machine time has a price."""
    profile, state = dispatcher.traits.profile, dispatcher.evaluator.state
    weights, stages = state.weights[0], profile.problem.data.machines["stage"]
    state.orders["staffed_due"] = profile.staffed_dues
    weights["margin"] = float(np.mean(profile.lead_times)) / 2 + 1
    weights["smoothing"] = _SMOOTHING * weights["tardiness"]
    weights["urgency"] = _URGENCY * (weights["tardiness"] + weights["late_orders"] / weights["margin"])
    weights["penalty"] = _PENALTY
    weights["haste"] = 0 if weights["makespan"] else _HASTE
    shares = profile.shares(_PRICE_SHARPNESS) / profile.machine_counts
    state.machines["price"] = _TILT * weights["makespan"] * shares[stages]
