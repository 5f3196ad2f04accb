"""Schedules that are built lot by lot: a planner's sorts, tuned dispatching, and insertion around pins."""

import math
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.around_pins import around_pins, missed_pins
from flowtwin.scheduler.search.construction.constructor import (
    EARLIEST_END,
    LOOK_AHEADS,
    Constructor,
    Habits,
    adopt,
)
from flowtwin.scheduler.search.construction.insertion import with_lots_inserted
from flowtwin.scheduler.search.construction.just_in_time import shifted_to_dates
from flowtwin.scheduler.search.margins import Margin
from flowtwin.scheduler.search.outset import Outset
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.search.tuning import Tuner

_MOST_INSERTIONS = 60
_SLICES_TO_TUNE_IN_ROUNDS = 1000
_WORTH_OVERTAKING = 1.25  # as a factor on the best objective of whole lots
_WORTH_TUNING, _WORTH_ALL_LOOK_AHEADS = Margin(1.2, 3.0), Margin(1.02, 1.25)


class WholeLots:
    """It keeps its best solution and the habits that suit the plant, and offers all to the portfolio."""

    def __init__(self, portfolio: Portfolio[Solution], profile: Profile, outset: Outset) -> None:
        self._portfolio, self._profile, self._first = portfolio, profile, outset.freedom.first
        self.best, self.habits = outset.solution, Habits()
        self._built = Constructor(profile, outset.solution.sequence[: self._first])
        adopt(self._built.evaluator, profile, self.habits)
        if 0 < len(outset.new_lots) <= _MOST_INSERTIONS:
            self._insert(outset.new_lots)

    def try_sorts(self) -> None:
        """Tries each sort with the soonest machines however short the time, and then with the habits."""
        built, sorts = self._built, list[Solution]()
        for habits in EARLIEST_END, self.habits:
            for keys in built.sorts():
                if habits is EARLIEST_END or not self._portfolio.done:
                    found = built.sorted_by(keys, habits)
                    self.offer([found])
                    sorts = [min([*sorts, found], key=lambda each: each.cost[2:])]
                    if found.cost.objective <= _WORTH_OVERTAKING * self.best.cost.objective:
                        self.offer(built.first_in_first_out(found, habits))
        self._offer_around_pins(sorts)

    def try_look_aheads(self, share: float = math.inf) -> dict[Habits, Solution]:
        """Tries the look-aheads of `atcs`, for as long as less than this share of the budget is spent."""
        in_time = takewhile(lambda _: self._portfolio.spent < share, LOOK_AHEADS)
        if found := {habits: self._built.dispatched(habits) for habits in in_time}:
            best = min(found.values(), key=lambda solution: solution.cost)
            self.offer([best, *self._built.first_in_first_out(best, EARLIEST_END)])
        return found

    def tune(self, share: float, rival: Cost) -> Solution:
        """Dispatches lots, with habits that are tuned unless the first result is far behind the rival's."""
        portfolio, built = self._portfolio, self._built
        best = built.dispatched(self.habits)
        if rival.broken or _WORTH_TUNING.covers(best.cost, rival):
            best = self._unless_plain_is_better(best)
            tuners = [Tuner(self._profile, built.front, self.habits, best, rng) for rng in portfolio.rngs()]
            has_time = portfolio.slices_left * share >= _SLICES_TO_TUNE_IN_ROUNDS
            (portfolio.cooperate if has_time else portfolio.run)(tuners, share)
            leader = min(tuners, key=lambda tuner: tuner.cost)
            self.habits, best = leader.parameters, leader.best()
            self.offer(built.first_in_first_out(best, self.habits))
        self.offer([best])
        self._offer_around_pins([best])
        self._insert_pinned_lots()
        return best

    def _unless_plain_is_better(self, best: Solution) -> Solution:
        """Takes the best look-ahead of `atcs` if that is better. All are tried if a middling one is near."""
        middling = self._built.dispatched(LOOK_AHEADS[len(LOOK_AHEADS) // 2])
        if _WORTH_ALL_LOOK_AHEADS.covers(middling.cost, best.cost):
            tried = {self.habits: best} | self.try_look_aheads()
            self.habits, best = min(tried.items(), key=lambda pair: pair[1].cost)
        return best

    def offer(self, solutions: Iterable[Solution]) -> None:
        for solution in solutions:
            self.best = min(self.best, solution, key=lambda each: each.cost)
            self._portfolio.offer(solution)
        self.shift_to_dates()

    def shift_to_dates(self) -> None:
        """Where earliness costs, lets the lots of the portfolio's best solution wait for their dates."""
        self._portfolio.offer(shifted_to_dates(self._built.evaluator, self._portfolio.best))

    def _offer_around_pins(self, solutions: Iterable[Solution]) -> None:
        """Offers the solutions rearranged around their pins, which dispatching knows only as due dates."""
        for solution in solutions:
            if len(missed_pins(self._built.evaluator, solution)):
                self.offer([around_pins(self._built.evaluator, solution, self._first, self.best)])

    def _insert_pinned_lots(self) -> None:
        operations = self._profile.problem.data.operations
        pinned = np.sort(operations[operations["pinned_start"] != NONE], order="pinned_start")
        if len(pinned):
            lots = ints(list(dict.fromkeys(pinned["lot"].tolist())))
            open_lots = operations["lot"][self.best.sequence["operation"][self._first :]]
            self._insert(lots[np.isin(lots, open_lots)])

    def _insert(self, lots: Ints) -> None:
        self.offer([with_lots_inserted(self._built.evaluator, self.best, lots, self._first)])
