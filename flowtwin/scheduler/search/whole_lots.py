"""Schedules that are built lot by lot: a planner's sorts, tuned dispatching, and insertion around pins."""

from collections import ChainMap
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.interrupting import POLL_SECONDS
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.annealer import WORK_IN_A_SLICE
from flowtwin.scheduler.search.around_pins import around_pins, missed_pins
from flowtwin.scheduler.search.construction.constructor import (
    EARLIEST_END,
    LOOK_AHEADS,
    Constructor,
    Habits,
    Keys,
    adopt,
)
from flowtwin.scheduler.search.construction.insertion import with_lots_inserted
from flowtwin.scheduler.search.construction.just_in_time import shifted_to_dates
from flowtwin.scheduler.search.evolution import slices_for
from flowtwin.scheduler.search.margins import Margin
from flowtwin.scheduler.search.outset import Outset
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.search.tuning import Tuner

_MOST_INSERTIONS = 60
_SORTS_FOR_A_PASS, _SLICES_ALWAYS_AFFORDED = 15, 1000
_MOST_SHARE_FOR_SORTS, _MOST_SHARE_FOR_PASSES = 0.1, 0.3
_SLICES_TO_TUNE_IN_ROUNDS = 1000
_WORTH_OVERTAKING = 1.25  # as a factor on the best objective of whole lots
_WORTH_TUNING, _WORTH_ALL_LOOK_AHEADS = Margin(1.2, 3.0), Margin(1.02, 1.25)


class WholeLots:
    """It keeps its best solution and the habits that suit the plant, and offers all to the portfolio."""

    def __init__(self, portfolio: Portfolio[Solution], profile: Profile, outset: Outset) -> None:
        self._portfolio, self._profile, self._first = portfolio, profile, outset.freedom.first
        self.best, self.habits = outset.solution, Habits()
        self._built = Constructor(profile, outset.solution.sequence[: self._first])
        self._look_aheads: dict[Habits, Solution] = {}
        self._work_of_a_sort = 0
        adopt(self._built.evaluator, profile, self.habits)
        if 0 < len(outset.new_lots) <= _MOST_INSERTIONS:
            self._insert(outset.new_lots)

    def try_baselines(self, further_sorts: Iterable[Callable[[Constructor], Keys]]) -> None:
        """Repeats `edd`, `family` and `atcs`, so that the search cannot end worse than they do."""
        built = self._built
        for sort in dict.fromkeys([Constructor.by_due_date, Constructor.by_family, *further_sorts]):
            if not self._portfolio.is_over:
                self.offer([built.with_overtaking(self._sorted_by(sort(built), EARLIEST_END))])
        self._try_look_aheads()

    def try_sorts(self) -> None:
        """Tries each sort with the soonest machines unless sorts are very slow, and then with the habits."""
        built, sorts = self._built, list[Solution]()
        most = max(_SLICES_ALWAYS_AFFORDED / 2, _MOST_SHARE_FOR_SORTS * self._portfolio.slices_left)
        until = built.work + most * WORK_IN_A_SLICE
        for habits in EARLIEST_END, self.habits:
            for keys in built.sorts():
                if built.work < until and (habits is EARLIEST_END or not self._portfolio.done):
                    found = self._sorted_by(keys, habits)
                    self.offer([found])
                    sorts = [min([*sorts, found], key=lambda each: each.cost[2:])]
                    if found.cost.objective <= _WORTH_OVERTAKING * self.best.cost.objective:
                        self.offer(built.first_in_first_out(found, habits))
        self._offer_around_pins(sorts)

    def _sorted_by(self, keys: Keys, habits: Habits) -> Solution:
        before, found = self._built.work, self._built.sorted_by(keys, habits)
        self._work_of_a_sort = max(self._work_of_a_sort, self._built.work - before)
        return found

    def _can_afford_a_pass(self, work_so_far: int = 0) -> bool:
        """Whether there is time to dispatch once more. That cannot be cut short, and may take seconds."""
        slices = slices_for(work_so_far + _SORTS_FOR_A_PASS * self._work_of_a_sort, calls=0)
        return slices <= max(_SLICES_ALWAYS_AFFORDED, _MOST_SHARE_FOR_PASSES * self._portfolio.slices_left)

    def _try_look_aheads(self) -> None:
        """Tries the look-aheads of `atcs` that can be afforded. The threads share them out."""
        portfolio, count = self._portfolio, min(self._portfolio.params.threads, len(LOOK_AHEADS))

        def share_of(thread: int) -> dict[Habits, Solution]:
            built = Constructor(self._profile, self._built.front) if thread else self._built
            found, before = dict[Habits, Solution](), built.work
            for habits in LOOK_AHEADS[thread::count]:
                if not portfolio.is_over and self._can_afford_a_pass(built.work - before):
                    found[habits] = built.dispatched(habits)
            return found

        with ThreadPoolExecutor(count) as pool:
            shares = [pool.submit(share_of, thread) for thread in range(count)]
            while wait(shares, POLL_SECONDS).not_done:
                pass  # Short waits let Ctrl-C through.
        found = dict(ChainMap(*(share.result() for share in shares)))
        self._look_aheads = {habits: found[habits] for habits in LOOK_AHEADS if habits in found}
        if found:
            best = min(self._look_aheads.values(), key=lambda solution: solution.cost)
            self.offer([self._built.with_overtaking(best)])

    def tune(self, share: float, rival: Cost) -> Solution:
        """Dispatches lots, with habits that are tuned unless the first result is far behind the rival's."""
        portfolio, built = self._portfolio, self._built
        can_dispatch = self._can_afford_a_pass()
        best = built.dispatched(self.habits) if can_dispatch else self.best
        if can_dispatch and (rival.broken or _WORTH_TUNING.covers(best.cost, rival)):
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
        if not self._look_aheads:
            middling = self._built.dispatched(LOOK_AHEADS[len(LOOK_AHEADS) // 2])
            if _WORTH_ALL_LOOK_AHEADS.covers(middling.cost, best.cost):
                self._try_look_aheads()
        tried = {self.habits: best} | self._look_aheads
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
