"""The search that serves every plant. It holds no algorithm, and only shares the time between them."""

from contextlib import suppress
from functools import cached_property
from typing import Self

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.guidance import nearly_on_time
from flowtwin.scheduler.search.annealing.reheating import reheat
from flowtwin.scheduler.search.annealing.rolling_horizon import anneal_all
from flowtwin.scheduler.search.baselines import SORT_FOR
from flowtwin.scheduler.search.dispatching.fitting import guesses
from flowtwin.scheduler.search.dispatching.priorities import RULES
from flowtwin.scheduler.search.dispatching.priority_search import PrioritySearch
from flowtwin.scheduler.search.margins import Margin, gain
from flowtwin.scheduler.search.outset import Outset, by_lots, schedule_for
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.search.whole_lots import WholeLots

# Each share is of the time that is then left.
_TUNING_SHARE, _STINT_SHARE, _TRIAL_SHARE, _BREAKING_OUT_SHARE = 0.1, 0.05, 0.07, 0.35
_REHEATING_SHARE, _REHEATING_TRIAL_SHARE = 0.95, 0.2
_WHOLE_LOTS_SHARE = 0.6
_EVEN_SHARE, _MOST_SHARE = 0.45, 0.93  # for priorities, if annealing gains as well, and if it hardly does
_GAIN_THAT_COUNTS = 0.3  # beside that of priorities, in a trial half as long
_MOST_STINTS = 6
_WORTH_A_STINT, _WORTH_ANNEALING = Margin(1.2, 30.0), Margin(1.1, 2.0)
_CLOSE, _MUCH_THE_SAME = Margin(1.02, 1.15), Margin(1.01, 1.05)
_HOT, _POLISHING = 0.0, 0.7  # how far an annealing has already cooled as it begins


class GeneralSearch:
    def __init__(self, outset: Outset, params: SolveParams) -> None:
        self._outset, self._profile = outset, Profile(outset.problem)
        self.portfolio = Portfolio(params, outset.solution, _unbeatable(outset, params))
        self._lots = WholeLots(self.portfolio, self._profile, outset)
        self._end = 1.0  # how much of the budget is spent when `improve` has to end

    @property
    def _may_start_over(self) -> bool:
        freedom = self._outset.freedom
        return freedom.most_moved == NONE and freedom.first < self._outset.problem.size

    @cached_property
    def _priorities(self) -> PrioritySearch:
        return self._priorities_for(self._outset.problem.data.lots["quantity"])

    def _priorities_for(self, quantities: Ints) -> PrioritySearch:
        front = self._outset.solution.sequence[: self._outset.freedom.first]
        return PrioritySearch(self.portfolio, self._profile, front, quantities)

    def construct(self) -> None:
        """Tries the rules and the sorts however short the time, and every baseline that takes the plant."""
        if self._may_start_over:
            failed = self._priorities.try_rules([*guesses(self._profile)[:1], *RULES])
            if not self.portfolio.params.features and not self._outset.problem.plant.pins:
                self._lots.try_baselines([SORT_FOR[rule] for rule in RULES if rule in failed])
            self._lots.try_sorts()

    def improve(self, share: float) -> Self:
        """Fits the rules, searches priorities and anneals, for this share of the budget that is left."""
        portfolio = self.portfolio
        self._end = portfolio.spent_after(share)
        if not self._may_start_over or portfolio.done:
            self._anneal(share, _HOT)
            return self
        self._priorities.try_rules(rule for rule in guesses(self._profile)[1:] if not portfolio.done)
        self._tune_whole_lots(share * _TUNING_SHARE)
        if not self._reheated(_REHEATING_SHARE, probes=True):
            self._reheated(_REHEATING_TRIAL_SHARE, probes=False)
            if (start := self._search_priorities()) is not None:
                with portfolio.going_on_from(self._for_annealing(start)):
                    if not self._reheated(_REHEATING_SHARE, probes=False):
                        self._anneal(self._of_the_rest(1), _HOT)
                        return self
        portfolio.best = self._for_annealing(portfolio.best)
        self._anneal(self._of_the_rest(1), _POLISHING)
        return self

    def polish(self, share: float = 1) -> Self:
        self._anneal(share, _POLISHING)
        return self

    def _tune_whole_lots(self, share: float) -> None:
        """Tuning may cut the orders into other lots, which the priorities take up if they do better so."""
        priorities = self._priorities
        quantities = self._lots.tune(share, priorities.best.cost).quantities
        if (quantities != priorities.best.quantities).any():
            recut = self._priorities_for(quantities)
            recut.try_rules([priorities.rule.weights])
            self._priorities = min(priorities, recut, key=lambda search: search.best.cost)

    def _search_priorities(self) -> Solution | None:
        """Shares the time between the two levels by short trials, and spends that of the upper one.

        Returns the solution that the lower level should begin from, or None if it has only to polish.
        """
        portfolio, priorities = self.portfolio, self._priorities
        if self._lots.best.cost <= priorities.best.cost and nearly_on_time(self._profile, self._lots.best):
            # A fitted rule may draw level, but its schedule leaves the annealer no way to the last few.
            self._lots.offer([self._annealed(self._lots.best, _WHOLE_LOTS_SHARE, _HOT)])
            if not self._lots.best.cost.late_orders:
                return portfolio.best
        self._fit_the_rule()
        if not _CLOSE.covers(priorities.best.cost, portfolio.best.cost):
            return portfolio.best
        fitted = priorities.best.cost
        found = priorities.improve(self._of_the_rest(_TRIAL_SHARE))
        pace = gain(fitted, found.cost)
        if (rival := self._whole_lots_that_catch_up(found.cost, pace)) is not None:
            return rival
        if nearly_on_time(self._profile, found):
            # The last few late orders take the annealer's breaking out, which a short trial does not show.
            annealed = self._annealed(found, _BREAKING_OUT_SHARE, _HOT)
            if not _MUCH_THE_SAME.covers(found.cost, annealed.cost):
                return annealed
        elif gain(found.cost, self._annealed(found, _TRIAL_SHARE / 2).cost) <= _GAIN_THAT_COUNTS * pace:
            priorities.improve(self._of_the_rest(_MOST_SHARE), refits=True)
            return None
        priorities.improve(self._of_the_rest(_EVEN_SHARE), refits=True)
        return portfolio.best

    def _fit_the_rule(self) -> None:
        """Fits the rule in stints, for as long as it gains quickly and may yet take the lead."""
        portfolio, priorities = self.portfolio, self._priorities
        for _ in range(_MOST_STINTS):
            before = priorities.best.cost
            if not _WORTH_A_STINT.covers(before, portfolio.best.cost):
                return
            priorities.fit(self._of_the_rest(_STINT_SHARE))
            after = priorities.best.cost
            stays_behind = 3 * gain(before, after) < gain(after, portfolio.best.cost)
            if stays_behind or _MUCH_THE_SAME.covers(before, after):
                return

    def _whole_lots_that_catch_up(self, leader: Cost, pace: float) -> Solution | None:
        """The result of a trial from whole lots, if it leads or would after one more trial at this pace.

        Annealing moves whole lots, and so does far better from a schedule that was built of them.
        """
        start = self._lots.best
        if not _WORTH_ANNEALING.covers(start.cost, leader):
            return None
        found = self._annealed(start, _TRIAL_SHARE)
        is_gaining = gain(start.cost, found.cost) - pace > gain(found.cost, leader)
        return found if found.cost <= leader or (is_gaining and _CLOSE.covers(found.cost, leader)) else None

    def _of_the_rest(self, share: float) -> float:
        """This share of what `improve` has left, as a share of what the portfolio has left."""
        return share * self.portfolio.share_until(self._end)

    def _reheated(self, share: float, *, probes: bool) -> bool:
        portfolio, freedom, before = self.portfolio, self._outset.freedom, self.portfolio.best
        share = self._of_the_rest(share)
        is_suited = reheat(portfolio, self._profile, self._lots.habits, freedom, share, probes=probes)
        if portfolio.best is not before:
            self._lots.offer([portfolio.best])
        return is_suited

    def _annealed(self, start: Solution, share: float, begin: float = _POLISHING) -> Solution:
        share = self._of_the_rest(share)
        with self.portfolio.going_on_from(self._for_annealing(start)):
            self._anneal(share, begin)
            return self.portfolio.best

    def _anneal(self, share: float, begin: float) -> None:
        anneal_all(self.portfolio, self._profile, self._lots.habits, self._outset.freedom, share, begin)
        self._lots.shift_to_dates()

    def _for_annealing(self, solution: Solution) -> Solution:
        return by_lots(self._outset.problem, solution, self._outset.freedom.first)

    def schedule(self) -> Schedule:
        problem, best, start = self._outset.problem, self.portfolio.best, self._outset.solution
        try:
            return schedule_for(problem, best.sequence, best.quantities)
        except NoScheduleError:
            # A search counts all limits alike, and may have broken a wait for a pin that may be missed.
            with suppress(NoScheduleError):
                return schedule_for(problem, start.sequence, start.quantities)
            raise


def _unbeatable(outset: Outset, params: SolveParams) -> Cost:
    weights, bound = outset.problem.objective, float(params.lower_bound_ticks)
    if tuple(weights.terms) == ("makespan",):
        return Cost(0, 0, float(weights.makespan) * bound, 0, NEVER, NEVER)
    return Cost(0, 0, float(weights.makespan) * bound, bound, NEVER, NEVER)
