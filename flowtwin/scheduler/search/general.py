"""The search that serves every plant: dispatch, fit the rule, search priorities, anneal the sequences."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Self

import numpy as np

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.guidance import nearly_on_time
from flowtwin.scheduler.search.annealing.reheating import reheat
from flowtwin.scheduler.search.annealing.rolling_horizon import anneal_all
from flowtwin.scheduler.search.around_pins import around_pins, missed_pins
from flowtwin.scheduler.search.construction.constructor import EARLIEST_END, Constructor, Habits, adopt
from flowtwin.scheduler.search.construction.insertion import with_lots_inserted
from flowtwin.scheduler.search.construction.just_in_time import shifted_to_dates
from flowtwin.scheduler.search.dispatching.fitting import guesses
from flowtwin.scheduler.search.dispatching.priorities import RULES
from flowtwin.scheduler.search.dispatching.priority_search import PrioritySearch
from flowtwin.scheduler.search.outset import Outset, by_lots, schedule_for
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.search.tuning import Tuner

_MOST_INSERTIONS = 60
_SLICES_TO_TUNE_IN_ROUNDS = 1000
# Each share is of what is then left.
_TUNING_SHARE, _FITTING_SHARE, _TRIAL_SHARE = 0.1, 0.05, 0.07
_EVEN_SHARE, _MOST_SHARE = 0.45, 0.93  # for priorities, if annealing gains as well, and if it hardly does
_GAIN_THAT_COUNTS = 0.3  # beside that of priorities, in a trial half as long
# By what factor a solution may be behind: in the makespan, and in a sum such as the tardiness.
_WORTH_FITTING, _WORTH_ANNEALING, _WORTH_A_TRIAL = (1.2, 3.0), (1.1, 2.0), (1.02, 1.15)
_WORTH_A_STINT, _QUICK_GAIN = (1.2, 30.0), (1.01, 1.05)
_MOST_STINTS = 6
_BREAKING_OUT_SHARE = 0.35
_REHEATING_SHARE, _REHEATING_TRIAL_SHARE = 0.95, 0.2
_POLISHING_FROM = 0.7


class GeneralSearch:
    def __init__(self, outset: Outset, params: SolveParams) -> None:
        self._outset, self._profile, self._habits = outset, Profile(outset.problem), Habits()
        self._constructor = Constructor(self._profile, outset.solution.sequence[: outset.freedom.first])
        self.portfolio = Portfolio(params, outset.solution, _unbeatable(outset, params))
        self._in_lots = outset.solution  # the best that was not dispatched in the order of time
        adopt(self._constructor.evaluator, self._profile, self._habits)
        if 0 < len(outset.new_lots) <= _MOST_INSERTIONS:
            inserted = with_lots_inserted(
                self._constructor.evaluator, outset.solution, outset.new_lots, outset.freedom.first
            )
            self._offer([inserted])

    @property
    def _may_start_over(self) -> bool:
        freedom = self._outset.freedom
        return freedom.most_moved == NONE and freedom.first < self._outset.problem.size

    @cached_property
    def _priorities(self) -> PrioritySearch:
        quantities = self._outset.problem.data.lots["quantity"]
        return PrioritySearch(self.portfolio, self._profile, self._constructor.front, quantities)

    def construct(self) -> None:
        """Tries the dispatching rules and a planner's sorts however short the time, so as to be no worse."""
        if not self._may_start_over:
            return
        self._priorities.try_rules([*guesses(self._profile)[:1], *RULES])
        built, sorts = self._constructor, list[Solution]()
        for habits in EARLIEST_END, self._habits:
            for keys in built.sorts():
                if habits is EARLIEST_END or not self.portfolio.done:
                    found = built.sorted_by(keys, habits)
                    self._offer([found])
                    sorts = [min([*sorts, found], key=lambda each: each.cost[2:])]
                    if found.cost.objective <= 1.25 * self._in_lots.cost.objective:
                        self._offer(built.first_in_first_out(found, habits))
        self._offer_around_pins(sorts)

    def improve(self, share: float) -> Self:
        """Fits the rules, searches priorities and anneals, for this share of the budget that is left."""
        portfolio = self.portfolio
        end = portfolio.spent_after(share)
        if not self._may_start_over or portfolio.done:
            self._anneal(share, 0.0)
            return self
        self._priorities.try_rules(guesses(self._profile)[1:])
        self._fit_lot_by_lot(share * _TUNING_SHARE)
        start = None
        if not self._reheated(end, _REHEATING_SHARE, probes=True):
            self._reheated(end, _REHEATING_TRIAL_SHARE, probes=False)
            start = self._search_priorities(end)
        if start is not None:
            with portfolio.going_on_from(self._for_annealing(start)):
                if not self._reheated(end, _REHEATING_SHARE, probes=False):
                    self._anneal(portfolio.share_until(end), 0.0)
                    return self
        portfolio.best = self._for_annealing(portfolio.best)
        self._anneal(portfolio.share_until(end), _POLISHING_FROM)
        return self

    def _reheated(self, end: float, share: float, *, probes: bool) -> bool:
        portfolio, freedom, before = self.portfolio, self._outset.freedom, self.portfolio.best
        share *= portfolio.share_until(end)
        is_suited = reheat(portfolio, self._profile, self._habits, freedom, share, probes=probes)
        if portfolio.best is not before:
            self._offer([portfolio.best])
        return is_suited

    def _fit_lot_by_lot(self, share: float) -> None:
        portfolio, built, rival = self.portfolio, self._constructor, self._priorities
        best = built.dispatched(self._habits)
        if rival.best.cost.broken or _is_near(best.cost, rival.best.cost, _WORTH_FITTING):
            tuners = [Tuner(self._profile, built.front, self._habits, best, rng) for rng in portfolio.rngs()]
            has_time = portfolio.slices_left * share >= _SLICES_TO_TUNE_IN_ROUNDS
            (portfolio.cooperate if has_time else portfolio.run)(tuners, share)
            leader = min(tuners, key=lambda tuner: tuner.cost)
            self._habits, best = leader.parameters, leader.best()
            self._offer(built.first_in_first_out(best, self._habits))
        self._offer([best])
        self._offer_around_pins([best])
        self._insert_pinned_lots()
        if (best.quantities != rival.best.quantities).any():
            recut = PrioritySearch(portfolio, self._profile, built.front, best.quantities)
            recut.try_rules([rival.rule.weights])
            self._priorities = min(rival, recut, key=lambda search: search.best.cost)

    def _fit_in_the_order_of_time(self, end: float) -> None:
        """Fits the rule in stints, for as long as it gains quickly and may yet take the lead."""
        portfolio, priorities = self.portfolio, self._priorities
        for _ in range(_MOST_STINTS):
            before = priorities.best.cost
            if not _is_near(before, portfolio.best.cost, _WORTH_A_STINT):
                return
            priorities.fit(portfolio.share_until(end) * _FITTING_SHARE)
            after = priorities.best.cost
            if _is_near(before, after, _QUICK_GAIN) or 3 * _gain(before, after) < _gain(
                after, portfolio.best.cost
            ):
                return

    def _search_priorities(self, end: float) -> Solution | None:
        """Shares the time between the two levels by short trials, and spends that of the upper one.

        Returns the solution that the lower level should begin from, or None if it has only to polish.
        """
        portfolio, priorities = self.portfolio, self._priorities
        self._fit_in_the_order_of_time(end)
        if not _is_near(priorities.best.cost, portfolio.best.cost, _WORTH_A_TRIAL):
            return portfolio.best
        start, in_lots = priorities.best.cost, self._in_lots
        found = priorities.improve(portfolio.share_until(end) * _TRIAL_SHARE)
        gain = _gain(start, found.cost)
        # Annealing moves whole lots, and so does far better from a schedule that was built of them.
        if _is_near(in_lots.cost, found.cost, _WORTH_ANNEALING):
            annealed = self._annealed(in_lots, portfolio.share_until(end) * _TRIAL_SHARE)
            catches_up = _gain(in_lots.cost, annealed.cost) - gain > _gain(annealed.cost, found.cost)
            if annealed.cost <= found.cost or (
                catches_up and _is_near(annealed.cost, found.cost, _WORTH_A_TRIAL)
            ):
                return annealed
        if nearly_on_time(self._profile, found):
            # The last few late orders take the annealer's breaking out, which a short trial does not show.
            annealed = self._annealed(found, portfolio.share_until(end) * _BREAKING_OUT_SHARE, 0.0)
            if not _is_near(found.cost, annealed.cost, _QUICK_GAIN):
                return annealed
            is_shared = True
        else:
            annealed = self._annealed(found, portfolio.share_until(end) * _TRIAL_SHARE / 2)
            is_shared = _gain(found.cost, annealed.cost) > _GAIN_THAT_COUNTS * gain
        priorities.improve(
            portfolio.share_until(end) * (_EVEN_SHARE if is_shared else _MOST_SHARE), refits=True
        )
        return portfolio.best if is_shared else None

    def _annealed(self, start: Solution, share: float, begin: float = _POLISHING_FROM) -> Solution:
        with self.portfolio.going_on_from(self._for_annealing(start)):
            self._anneal(share, begin)
            return self.portfolio.best

    def _for_annealing(self, solution: Solution) -> Solution:
        return by_lots(self._outset.problem, solution, self._outset.freedom.first)

    def polish(self) -> Self:
        self._anneal(1, _POLISHING_FROM)
        return self

    def _anneal(self, share: float, begin: float) -> None:
        anneal_all(self.portfolio, self._profile, self._habits, self._outset.freedom, share, begin)
        self._offer([])

    def _offer_around_pins(self, solutions: Iterable[Solution]) -> None:
        """Offers the solutions rearranged around their pins, which dispatching knows only as due dates."""
        evaluator, first = self._constructor.evaluator, self._outset.freedom.first
        for solution in solutions:
            if len(missed_pins(evaluator, solution)):
                self._offer([around_pins(evaluator, solution, first, self._in_lots)])

    def _insert_pinned_lots(self) -> None:
        pinned = self._outset.problem.data.operations
        pinned = np.sort(pinned[pinned["pinned_start"] != NONE], order="pinned_start")
        if len(pinned) and self._may_start_over:
            lots, best = ints(list(dict.fromkeys(pinned["lot"].tolist()))), self._in_lots
            lots = lots[
                np.isin(
                    lots,
                    self._outset.problem.data.operations["lot"][
                        best.sequence["operation"][self._outset.freedom.first :]
                    ],
                )
            ]
            self._offer(
                [with_lots_inserted(self._constructor.evaluator, best, lots, self._outset.freedom.first)]
            )

    def _offer(self, solutions: Iterable[Solution]) -> None:
        for solution in solutions:
            self._in_lots = min(self._in_lots, solution, key=lambda each: each.cost)
            self.portfolio.offer(solution)
        if self._outset.problem.objective.earliness:
            self.portfolio.offer(shifted_to_dates(self._constructor.evaluator, self.portfolio.best))

    def schedule(self) -> Schedule:
        problem, best, start = self._outset.problem, self.portfolio.best, self._outset.solution
        try:
            return schedule_for(problem, best.sequence, best.quantities)
        except NoScheduleError:
            # A search counts all limits alike, and may have broken a wait for a pin that may be missed.
            with suppress(NoScheduleError):
                return schedule_for(problem, start.sequence, start.quantities)
            raise


def _is_near(cost: Cost, best: Cost, factors: tuple[float, float]) -> bool:
    """Whether a cost is within one of the factors: the first if the makespan decides, or else the second."""
    if cost == INFEASIBLE or cost[:2] != best[:2]:
        return cost != INFEASIBLE and cost[:2] < best[:2]
    if (
        cost.objective == best.objective == 0
        or best.objective * cost.makespan == cost.objective * best.makespan
    ):
        return cost.makespan <= factors[0] * best.makespan
    return cost.objective <= factors[1] * best.objective


def _gain(before: Cost, after: Cost) -> float:
    """What was saved of the objective or, where that is 0, of the tie-break."""
    return before.objective - after.objective if before.objective else before.tie_break - after.tie_break


def _unbeatable(outset: Outset, params: SolveParams) -> Cost:
    weights, bound = outset.problem.objective, float(params.lower_bound_ticks)
    if tuple(weights.terms) == ("makespan",):
        return Cost(0, 0, float(weights.makespan) * bound, 0, NEVER, NEVER)
    return Cost(0, 0, float(weights.makespan) * bound, bound, NEVER, NEVER)
