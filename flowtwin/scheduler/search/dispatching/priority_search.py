"""The upper level of the general search: every solution is dispatched, and only priorities are searched."""

from collections.abc import Iterable
from functools import cached_property

from flowtwin.scheduler.data.solution import INFEASIBLE, Solution
from flowtwin.scheduler.kernels.arrays import Ints, Records
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.dispatching.alternating import Alternation, backwards
from flowtwin.scheduler.search.dispatching.annealing import PriorityAnnealer
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import Rule, RuleFitter, has_dates
from flowtwin.scheduler.search.dispatching.priorities import Traits, Weights
from flowtwin.scheduler.search.profile import Profile

_ALTERNATING_SHARE = 0.75
_SLICES_FOR_A_ROUND = 40
_ROUNDS_OF_FITTING, _ROUNDS_OF_ALTERNATING, _ROUNDS_OF_ANNEALING = 8, 4, 40


class PrioritySearch:
    """It keeps its best rule and that rule's solution, and offers all that it finds to the portfolio."""

    def __init__(self, portfolio: Portfolio[Solution], profile: Profile, front: Records, sizes: Ints) -> None:
        self._portfolio, self._profile = portfolio, profile
        self._dispatcher = Dispatcher(Traits(profile), front, sizes)
        self.rule, self.best = Rule(Weights()), self._dispatcher.solution()._replace(cost=INFEASIBLE)

    @cached_property
    def _dispatchers(self) -> list[Dispatcher]:
        return [
            self._dispatcher,
            *(self._dispatcher.copy() for _ in range(1, self._portfolio.params.threads)),
        ]

    @cached_property
    def _backwards(self) -> Traits:
        return backwards(self._dispatcher.traits)

    def try_rules(self, rules: Iterable[Weights]) -> None:
        for weights in rules:
            if self._dispatcher.run(weights) < self.best.cost:
                self.rule, self.best = Rule(weights), self._dispatcher.solution()
        self._portfolio.offer(self.best)

    def fit(self, share: float) -> None:
        """Fits the rule's weights, for this share of the budget that is left."""
        if self.rule.priorities is not None or self._portfolio.done:
            return  # Passes have taken over from the rule.
        threads = zip(self._dispatchers, self._portfolio.rngs(), strict=True)
        fitters = [RuleFitter(dispatcher, self.rule, self.best, rng) for dispatcher, rng in threads]
        self._portfolio.cooperate(fitters, share, rounds=self._rounds(share, _ROUNDS_OF_FITTING))
        self._take_the_best(fitters)

    def improve(self, share: float) -> Solution:
        """Searches the priorities of single operations and orders, and returns the best that it finds.

        Annealing keeps ever more of a schedule's beginning, so a later call begins it afresh from the rule.
        """
        portfolio, weights = self._portfolio, self._profile.problem.objective
        if portfolio.done:
            return self.best
        if weights.makespan and not (has_dates(self._profile) or weights.flow_time):
            part = share * _ALTERNATING_SHARE
            threads = zip(self._dispatchers, portfolio.rngs(), strict=True)
            chains = [Alternation(each, self._backwards, self.rule, self.best, rng) for each, rng in threads]
            portfolio.cooperate(chains, part, rounds=self._rounds(part, _ROUNDS_OF_ALTERNATING))
            self._take_the_best(chains)
            share = (share - part) / (1 - part)
        if portfolio.done:
            return self.best
        threads = zip(self._dispatchers, portfolio.rngs(), strict=True)
        annealers = [PriorityAnnealer(each, self.rule, self.best, rng) for each, rng in threads]
        portfolio.cooperate(annealers, share, rounds=self._rounds(share, _ROUNDS_OF_ANNEALING))
        return min(annealers, key=lambda annealer: annealer.cost).best()

    def _rounds(self, share: float, most: int) -> int:
        """In how many rounds threads go on from their leader. Each should hold a few whole passes."""
        slices = max(_SLICES_FOR_A_ROUND, 8 * self._dispatcher.slices_for_a_pass)
        return max(1, min(most, int(self._portfolio.slices_left * share / slices)))

    def _take_the_best(self, searchers: Iterable[RuleFitter | Alternation]) -> None:
        leader = min(searchers, key=lambda searcher: searcher.cost)
        self.rule, self.best = leader.parameters, leader.best()
