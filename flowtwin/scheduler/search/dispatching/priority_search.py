"""The upper level of the general search: every solution is dispatched, and only priorities are searched."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from flowtwin.scheduler.data.solution import INFEASIBLE, Solution
from flowtwin.scheduler.kernels.arrays import Ints, Records
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.dispatching.alternating import Alternation, backwards
from flowtwin.scheduler.search.dispatching.annealing import PriorityAnnealer, StartAnnealer
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import Rule, RuleFitter, has_dates
from flowtwin.scheduler.search.dispatching.mirror import has_mirror
from flowtwin.scheduler.search.dispatching.priorities import Traits, Weights
from flowtwin.scheduler.search.profile import Profile

_ALTERNATING_SHARE, _BY_THE_RULE_SHARE = 0.7, 0.75  # each of what is then left
# Where the time allows only a few passes for each lot, single orders gain less than the weights do.
_REFITTING_SHARES, _PASSES_FOR_A_LOT = (0.12, 0.4), 2
_SLICES_FOR_A_ROUND = 40
_ROUNDS_OF_FITTING, _ROUNDS_OF_ALTERNATING, _ROUNDS_OF_ANNEALING = 3, 4, 100


class PrioritySearch:
    """It keeps its best rule and that rule's solution, and offers all that it finds to the portfolio."""

    def __init__(self, portfolio: Portfolio[Solution], profile: Profile, front: Records, sizes: Ints) -> None:
        self._portfolio, self._profile = portfolio, profile
        self._dispatcher = Dispatcher(Traits(profile), front, sizes)
        self.rule, self.best = Rule(Weights()), self._dispatcher.solution()._replace(cost=INFEASIBLE)
        self._found = self.best  # by annealing, which no rule gives again

    @cached_property
    def _dispatchers(self) -> list[Dispatcher]:
        return [
            self._dispatcher,
            *(self._dispatcher.copy() for _ in range(1, self._portfolio.params.threads)),
        ]

    @cached_property
    def _backwards(self) -> Traits:
        return backwards(self._dispatcher.traits)

    @cached_property
    def _fitters(self) -> list[RuleFitter]:
        return [RuleFitter(dispatcher, self.rule, self.best, rng) for dispatcher, rng in self._threads()]

    def try_rules(self, rules: Iterable[Weights]) -> list[Weights]:
        """Returns those that jam the plant or break a limit."""
        failed = []
        for weights in rules:
            if (cost := self._dispatcher.run(weights)) < self.best.cost:
                self.rule, self.best = Rule(weights), self._dispatcher.solution()
            if cost.broken:
                failed.append(weights)
        self._portfolio.offer(self.best)
        return failed

    def fit(self, share: float) -> None:
        """Fits the rule's weights, for this share of the budget that is left."""
        if self._portfolio.done:
            return
        fitters = self._fitters
        self._portfolio.cooperate(fitters, share, rounds=self._rounds(share, _ROUNDS_OF_FITTING))
        self._take_the_best(fitters)

    def improve(self, share: float, *, refits: bool = False) -> Solution:
        """Searches the priorities of single operations and orders, and returns the best that it finds.

        Annealing keeps ever more of a schedule's beginning, so a later call begins it afresh from the rule.
        """
        portfolio, objective = self._portfolio, self._profile.problem.objective
        end = portfolio.spent_after(share)
        is_for_makespan = objective.makespan and not (has_dates(self._profile) or objective.flow_time)
        if is_for_makespan and has_mirror(self._profile.problem):
            self._alternate(share * _ALTERNATING_SHARE)
        elif refits:
            passes = portfolio.slices_left * share / max(1e-9, self._dispatcher.slices_for_a_pass)
            is_large = passes < _PASSES_FOR_A_LOT * len(self.best.quantities)
            self.fit(share * _REFITTING_SHARES[is_large])
        found = self._anneal(PriorityAnnealer, self.best, portfolio.share_until(end) * _BY_THE_RULE_SHARE)
        found = min(found, self._found, key=lambda solution: solution.cost)
        self._found = self._anneal(StartAnnealer, found, portfolio.share_until(end))
        return self._found

    def _alternate(self, share: float) -> None:
        if not self._portfolio.done:
            chains = [
                Alternation(each, self._backwards, self.rule, self.best, rng) for each, rng in self._threads()
            ]
            self._portfolio.cooperate(chains, share, rounds=self._rounds(share, _ROUNDS_OF_ALTERNATING))
            self._take_the_best(chains)

    def _anneal(self, kind: type[PriorityAnnealer], start: Solution, share: float) -> Solution:
        if self._portfolio.done:
            return start
        annealers = [kind(dispatcher, self.rule, start, rng) for dispatcher, rng in self._threads()]
        self._portfolio.cooperate(annealers, share, rounds=self._rounds(share, _ROUNDS_OF_ANNEALING))
        return min(annealers, key=lambda annealer: annealer.cost).best()

    def _threads(self) -> Iterator[tuple[Dispatcher, Rng]]:
        return zip(self._dispatchers, self._portfolio.rngs(), strict=True)

    def _rounds(self, share: float, most: int) -> int:
        """In how many rounds threads go on from their leader. Each should hold a few whole passes."""
        slices = max(_SLICES_FOR_A_ROUND, 8 * self._dispatcher.slices_for_a_pass)
        return max(1, min(most, int(self._portfolio.slices_left * share / slices)))

    def _take_the_best(self, searchers: Iterable[RuleFitter | Alternation]) -> None:
        leader = min(searchers, key=lambda searcher: searcher.cost)
        self.rule, self.best = leader.rule, leader.best()
