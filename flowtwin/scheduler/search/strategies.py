"""Which searches a plant gets, in what order, and for what share of the budget."""

from collections.abc import Callable
from itertools import chain, cycle, islice, takewhile
from typing import Protocol

from flowtwin.scheduler.data.problem_data import ProblemData, Solution
from flowtwin.scheduler.evaluate.costs import MAKESPAN, Cost
from flowtwin.scheduler.evaluate.dispatching import Priorities
from flowtwin.scheduler.fast.parallel.fifo_decoder import is_fifo_line
from flowtwin.scheduler.fast.parallel.fifo_search import FifoSearch
from flowtwin.scheduler.fast.paths.path_search import COLD_START, HOT_START, Cooling, PathSearch
from flowtwin.scheduler.fast.paths.path_sizing import SizingPathSearch
from flowtwin.scheduler.fast.paths.track_search import TRACK_COOLING, TrackSearch, on_tracks
from flowtwin.scheduler.fast.permutation.beam_search import BeamSearch
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, SetupMatrices, flow_shop_of, solution_of
from flowtwin.scheduler.fast.permutation.iterated_greedy import IteratedGreedy
from flowtwin.scheduler.fast.plain_line import has_setups
from flowtwin.scheduler.kernels.arrays import Ints
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.construction import dispatching_rules, frozen_ranks, priorities_behind
from flowtwin.scheduler.search.lot_splitting import split_into_lots
from flowtwin.scheduler.search.order_search import OrderSearch
from flowtwin.scheduler.search.sequence_search import SequenceSearch

_BEAM_GUIDES = (0.1, 1.1), (0.04, 0.5), (0.25, 1.5), (0.25, 0.2)  # idle weight and slant, by thread
_SLICES_FOR_A_HOT_START = 0.15
_SLICES_FOR_FULL_HEAT = 0.5


class Strategy(Protocol):
    first: Solution

    def search(self, portfolio: Portfolio) -> None: ...


def strategy_for(data: ProblemData, out_of_time: Callable[[], bool] = lambda: False) -> Strategy:
    if data.keeps_order and (flow_shop := flow_shop_of(data)):
        return ForFlowShop(data, *flow_shop)
    return ForIdenticalMachines(data) if is_fifo_line(data) else ForAnyLine(data, out_of_time)


def _first_order(data: ProblemData) -> Ints:
    priorities = next(dispatching_rules(data)) if data.start is None else priorities_behind(data, data.start)
    return priorities.order[: priorities.length[0]]


class ForFlowShop:
    """Iterated greedy. Without setups, beams follow once it has given them a bound to prune by."""

    def __init__(self, data: ProblemData, shop: FlowShop, setups: SetupMatrices | None) -> None:
        self._data, self._shop, self._setups = data, shop, setups
        untimed = solution_of(data, _first_order(data), Cost(0, 0))
        self.first = untimed._replace(cost=Cost(0, data.schedule(untimed).makespan_ticks or 0))

    def search(self, portfolio: Portfolio) -> None:
        if self._setups is None:
            self._iterate(portfolio, 0.15, (0, 1))
            guides = islice(cycle(_BEAM_GUIDES), portfolio.params.threads)
            portfolio.run(
                [BeamSearch(self._data, self._shop, portfolio.best, *guide) for guide in guides], 0.55
            )
            self._iterate(portfolio, 1, (0.3, 1))
        else:
            self._iterate(portfolio, 0.8, (0, 0.8))
            self._iterate(portfolio, 1, (0.6, 1))

    def _iterate(self, portfolio: Portfolio, share: float, life: tuple[float, float]) -> None:
        problem = self._data, self._shop, self._setups
        portfolio.run(
            [IteratedGreedy(*problem, portfolio.best, rng) for rng in portfolio.rngs()], share, life
        )


class ForIdenticalMachines:
    """The order of the lots, on the line and on its mirror image; then the sequences themselves."""

    def __init__(self, data: ProblemData) -> None:
        self._data, self._order = data, _first_order(data)
        self.first = FifoSearch(data, self._order, False, seeded(0)).best()

    def search(self, portfolio: Portfolio) -> None:
        # Which way round suits a line shows within a short trial.
        trials = [self._searches(portfolio, [mirrored, not mirrored]) for mirrored in (False, True)]
        trials = trials[: 1 if portfolio.params.threads > 1 else 2]
        for trial in trials:
            portfolio.run(trial, 0.14 / len(trials))
        mirrored = min(
            (search for trial in trials for search in trial), key=lambda search: search.cost
        ).mirrored
        portfolio.cooperate(self._searches(portfolio, [mirrored]), 0.7)
        _search_paths(self._data, portfolio, COLD_START, 1)

    def _searches(self, portfolio: Portfolio, ways: list[bool]) -> list[FifoSearch]:
        pairs = zip(cycle(ways), portfolio.rngs())
        return [FifoSearch(self._data, self._order, mirrored, rng) for mirrored, rng in pairs]


def _slices_per_operation(data: ProblemData, portfolio: Portfolio) -> float:
    """The slices of budget for each operation."""
    return portfolio.slices_left / int(data.lots.visits.sum())


def _search_paths(
    data: ProblemData, portfolio: Portfolio, cooling: Cooling, share: float, begin: float = 0
) -> None:
    if portfolio.done:
        return
    if cooling is COLD_START:
        # In a hurry there is no time to repair what warmth undoes.
        warmth = min(1.0, max(0.05, _slices_per_operation(data, portfolio) / _SLICES_FOR_FULL_HEAT))
        first, last = cooling.temperature
        cooling = cooling._replace(temperature=(warmth * first, warmth * last))
    search = SizingPathSearch if data.sizing.open_lots.size else PathSearch
    portfolio.cooperate(
        [search(data, portfolio.best, cooling, rng) for rng in portfolio.rngs()], share, (begin, 1)
    )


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
        sized = data.sizing.open_lots.size > 0
        if data.keeps_order:
            self._search_orders(portfolio, 1)
        elif data.goal.objective != MAKESPAN or data.calendars is not None or data.blocking is not None:
            self._search_orders(portfolio, 0.6)
            self._search_sequences(portfolio, 1)
        elif sized:
            self._search_with_sizes(portfolio)
        elif self._cooling(portfolio) is COLD_START:
            self._search_orders(
                portfolio, 0.6 if _slices_per_operation(data, portfolio) >= _SLICES_FOR_FULL_HEAT else 0.1
            )
            _search_paths(data, portfolio, COLD_START, 1)
        elif _setups_go_by_family(data):
            self._search_orders(portfolio, 0.6)
            _search_paths(data, portfolio, HOT_START, 1, 0.3)
        else:
            self._search_orders(portfolio, 0.03)
            _search_paths(data, portfolio, HOT_START, 1)

    def _search_with_sizes(self, portfolio: Portfolio) -> None:
        data = self._data
        self._search_orders(portfolio, 0.15)
        can_start_hot = self._cooling(portfolio) is HOT_START
        if can_start_hot and not portfolio.done and (start := on_tracks(data, portfolio.best)):
            portfolio.cooperate(
                [TrackSearch(data, start, TRACK_COOLING, rng) for rng in portfolio.rngs()], 0.6
            )
            _search_paths(data, portfolio, COLD_START, 1)
        else:
            _search_paths(data, portfolio, self._cooling(portfolio), 1, 0.1)

    def _cooling(self, portfolio: Portfolio) -> Cooling:
        has_time = _slices_per_operation(self._data, portfolio) >= _SLICES_FOR_A_HOT_START
        return HOT_START if has_setups(self._data) and has_time else COLD_START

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


def _setups_go_by_family(data: ProblemData) -> bool:
    """Then the order in which campaigns enter the line matters more than any one machine's sequence."""
    products = data.lots.product
    return 2 * max(len(set(kinds[products].tolist())) for kinds in data.line.setup_kind) <= len(products)
