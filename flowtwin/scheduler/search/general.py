"""The search that serves every plant: construct, tune the dispatching, anneal."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Self

import numpy as np

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.rolling_horizon import anneal_all
from flowtwin.scheduler.search.around_pins import around_pins, missed_pins
from flowtwin.scheduler.search.construction.constructor import EARLIEST_END, Constructor, Habits, adopt
from flowtwin.scheduler.search.construction.insertion import with_lots_inserted
from flowtwin.scheduler.search.construction.just_in_time import shifted_to_dates
from flowtwin.scheduler.search.outset import Outset, by_lots, schedule_for
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.search.rollout import Rollout, reach_for
from flowtwin.scheduler.search.tuning import Tuner

_MOST_INSERTIONS = 60
_SLICES_TO_TUNE_IN_ROUNDS = 1000
_TUNING_SHARE = 0.12
_ANNEALING_SHARE, _TRIAL_SHARE, _ROLLOUT_SHARE = 0.2, 0.13, 0.5  # each of what is then left
_POLISHING_FROM = 0.7


class GeneralSearch:
    def __init__(self, outset: Outset, params: SolveParams) -> None:
        self._outset, self._profile, self._habits = outset, Profile(outset.problem), Habits()
        self._constructor = Constructor(self._profile, outset.solution.sequence[: outset.freedom.first])
        self.portfolio = Portfolio(params, outset.solution, _unbeatable(outset, params))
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

    def construct(self) -> None:
        """Tries a planner's sorts however short the time, so that no result is worse than they are."""
        if not self._may_start_over:
            return
        built, sorts = self._constructor, list[Solution]()
        for habits in EARLIEST_END, self._habits:
            for keys in built.sorts():
                if habits is EARLIEST_END or not self.portfolio.done:
                    found = built.sorted_by(keys, habits)
                    self._offer([found])
                    sorts = [min([*sorts, found], key=lambda each: each.cost[2:])]
                    if found.cost.objective <= 1.25 * self.portfolio.best.cost.objective:
                        self._offer(built.first_in_first_out(found, habits))
        self._offer_around_pins(sorts)

    def improve(self, share: float) -> Self:
        """Tunes the dispatching and then anneals, for this share of the budget that is left."""
        portfolio, built = self.portfolio, self._constructor
        if self._may_start_over and not portfolio.done:
            first = built.dispatched(self._habits)
            tuners = [Tuner(self._profile, built.front, self._habits, first, rng) for rng in portfolio.rngs()]
            has_time = portfolio.slices_left * share >= _SLICES_TO_TUNE_IN_ROUNDS
            (portfolio.cooperate if has_time else portfolio.run)(tuners, share * _TUNING_SHARE)
            leader = min(tuners, key=lambda tuner: tuner.cost)
            self._habits = leader.parameters
            self._offer([leader.best(), *built.first_in_first_out(leader.best(), leader.parameters)])
            self._offer_around_pins([leader.best()])
            self._insert_pinned_lots()
            portfolio.best = by_lots(self._outset.problem, portfolio.best, self._outset.freedom.first)
            if self._rollout_wins(share):
                self._anneal(share, _POLISHING_FROM)
                return self
        self._anneal(share, 0.0)
        return self

    def _rollout_wins(self, share: float) -> bool:
        """Whether rollouts beat a short annealing, as they do where shared resources bind."""
        portfolio, start, first = self.portfolio, self.portfolio.best, self._outset.freedom.first
        reach = reach_for(self._profile, portfolio.slices_left * share * _TRIAL_SHARE)
        if not reach:
            return False
        self._anneal(share * _ANNEALING_SHARE, 0.0)
        annealed = portfolio.best
        rollouts = [Rollout(self._profile, start, first, reach, rng) for rng in portfolio.rngs()]
        portfolio.run(rollouts, share * _TRIAL_SHARE, (0, 0))
        if min(rollout.cost for rollout in rollouts) < start.cost:
            portfolio.cooperate(rollouts, share * _ROLLOUT_SHARE)
        if portfolio.best is not annealed:
            return True
        portfolio.best = by_lots(self._outset.problem, annealed, first)
        return False

    def polish(self) -> Self:
        self._anneal(1, _POLISHING_FROM)
        return self

    def _anneal(self, share: float, begin: float) -> None:
        anneal_all(self.portfolio, self._profile, self._habits, self._outset.freedom, share, begin)
        self._offer([self.portfolio.best])

    def _offer_around_pins(self, solutions: Iterable[Solution]) -> None:
        """Offers the solutions rearranged around their pins, which dispatching knows only as due dates."""
        evaluator, first = self._constructor.evaluator, self._outset.freedom.first
        for solution in solutions:
            if len(missed_pins(evaluator, solution)):
                self._offer([around_pins(evaluator, solution, first, self.portfolio.best)])

    def _insert_pinned_lots(self) -> None:
        pinned = self._outset.problem.data.operations
        pinned = np.sort(pinned[pinned["pinned_start"] != NONE], order="pinned_start")
        if len(pinned) and self._may_start_over:
            lots, best = ints(list(dict.fromkeys(pinned["lot"].tolist()))), self.portfolio.best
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


def _unbeatable(outset: Outset, params: SolveParams) -> Cost:
    weights, bound = outset.problem.objective, float(params.lower_bound_ticks)
    if tuple(weights.terms) == ("makespan",):
        return Cost(0, 0, float(weights.makespan) * bound, 0, NEVER, NEVER)
    return Cost(0, 0, float(weights.makespan) * bound, bound, NEVER, NEVER)
