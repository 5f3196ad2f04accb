"""Which searches a plant gets, in what order, and for what share of the budget."""

from collections.abc import Callable
from itertools import chain, takewhile
from typing import Protocol

from flowtwin.scheduler.data.problem_data import ProblemData, Solution
from flowtwin.scheduler.evaluate.costs import MAKESPAN, Cost
from flowtwin.scheduler.evaluate.dispatching import Priorities
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.construction import dispatching_rules, frozen_ranks, priorities_behind
from flowtwin.scheduler.search.lot_splitting import split_into_lots
from flowtwin.scheduler.search.order_search import OrderSearch
from flowtwin.scheduler.search.sequence_search import SequenceSearch


class Strategy(Protocol):
    first: Solution

    def search(self, portfolio: Portfolio) -> None: ...


def strategy_for(data: ProblemData, out_of_time: Callable[[], bool] = lambda: False) -> Strategy:
    return ForAnyLine(data, out_of_time)


class ForAnyLine:
    """The order and sizes of the lots, then the sequences, by the quickest search that fits the plant."""

    def __init__(self, data: ProblemData, out_of_time: Callable[[], bool]) -> None:
        if data.start is None and data.goal.objective == MAKESPAN and data.blocking is None:
            data = split_into_lots(data)
        self._frozen = frozen_ranks(data)
        starts = list(dispatching_rules(data))
        if data.start is not None:
            starts.insert(0, priorities_behind(data, data.start))
        if data.calendars is not None:
            decisions = data.start or self._decoded(data, starts[0]).sequences
            makespan = data.schedule(Solution(Cost(0, 0), data.lots, decisions)).makespan_ticks or 0
            data = data.with_horizon(3 * makespan)
        self._data = data
        tried = chain(starts[:1], takewhile(lambda _: not out_of_time(), starts[1:]))
        self.first, self._initial_order = min(
            ((self._decoded(data, initial_order), initial_order) for initial_order in tried),
            key=lambda pair: pair[0].cost,
        )
        if data.start is not None:
            given = SequenceSearch(data, data.lots, data.start, seeded(0)).best()
            self.first = min(given, self.first, key=lambda solution: solution.cost)

    def _decoded(self, data: ProblemData, priorities: Priorities) -> Solution:
        return OrderSearch(data, priorities, self._frozen, seeded(0)).best()

    def search(self, portfolio: Portfolio) -> None:
        data = self._data
        self._search_orders(portfolio, 1 if data.keeps_order else 0.6)
        self._search_sequences(portfolio, 1)

    def _search_orders(self, portfolio: Portfolio, share: float) -> None:
        portfolio.run(
            [OrderSearch(self._data, self._initial_order, self._frozen, rng) for rng in portfolio.rngs()],
            share,
        )

    def _search_sequences(self, portfolio: Portfolio, share: float) -> None:
        if not portfolio.done:
            _, lots, sequences = portfolio.best
            portfolio.run(
                [SequenceSearch(self._data, lots, sequences, rng) for rng in portfolio.rngs()], share
            )
