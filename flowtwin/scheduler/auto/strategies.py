"""Which searches a plant gets, in what order, and for what share of the budget."""

from collections.abc import Callable
from itertools import chain, cycle, islice, takewhile
from typing import Protocol

from flowtwin.scheduler.auto.beam_search import BeamSearch
from flowtwin.scheduler.auto.crew import Crew
from flowtwin.scheduler.auto.cutting import well_cut
from flowtwin.scheduler.auto.flow_shop import Changeovers, FlowShop, draft_of, flow_shop_of
from flowtwin.scheduler.auto.greedy_search import GreedySearch
from flowtwin.scheduler.auto.openings import frozen_ranks, priorities_behind, rules_of_thumb
from flowtwin.scheduler.auto.order_search import OrderSearch
from flowtwin.scheduler.auto.path_search import MELTING, POLISHING, Cooling, PathSearch
from flowtwin.scheduler.auto.path_sizing import SizingPathSearch
from flowtwin.scheduler.auto.pipeline import is_pipeline
from flowtwin.scheduler.auto.pipeline_search import PipelineSearch
from flowtwin.scheduler.auto.plain_line import has_setups
from flowtwin.scheduler.auto.sequence_search import SequenceSearch
from flowtwin.scheduler.auto.track_search import ON_TRACKS, TrackSearch, on_tracks
from flowtwin.scheduler.chance import seeded
from flowtwin.scheduler.costs import MAKESPAN, Cost
from flowtwin.scheduler.dispatching import Priorities
from flowtwin.scheduler.line import Ints
from flowtwin.scheduler.workload import Draft, Workload

_BEAM_GUIDES = (0.1, 1.1), (0.04, 0.5), (0.25, 1.5), (0.25, 0.2)  # idle weight and slant, by thread
_LEISURE_TO_MELT = 0.15
_LEISURE_TO_WARM = 0.5


class Strategy(Protocol):
    first: Draft

    def search(self, crew: Crew) -> None: ...


def strategy_for(workload: Workload, out_of_time: Callable[[], bool] = lambda: False) -> Strategy:
    if workload.keeps_order and (flow_shop := flow_shop_of(workload)):
        return ForFlowShop(workload, *flow_shop)
    return ForPipeline(workload) if is_pipeline(workload) else ForAnyLine(workload, out_of_time)


def _first_order(workload: Workload) -> Ints:
    priorities = (
        next(rules_of_thumb(workload))
        if workload.start is None
        else priorities_behind(workload, workload.start)
    )
    return priorities.order[: priorities.length[0]]


class ForFlowShop:
    """Iterated greedy. Without setups, beams follow once it has given them a bound to prune by."""

    def __init__(self, workload: Workload, shop: FlowShop, setups: Changeovers | None) -> None:
        self._workload, self._shop, self._setups = workload, shop, setups
        untimed = draft_of(workload, _first_order(workload), Cost(0, 0))
        self.first = untimed._replace(cost=Cost(0, workload.schedule(untimed).makespan_ticks or 0))

    def search(self, crew: Crew) -> None:
        if self._setups is None:
            self._iterate(crew, 0.15, (0, 1))
            guides = islice(cycle(_BEAM_GUIDES), crew.search.threads)
            crew.run([BeamSearch(self._workload, self._shop, crew.best, *guide) for guide in guides], 0.55)
            self._iterate(crew, 1, (0.3, 1))
        else:
            self._iterate(crew, 0.8, (0, 0.8))
            self._iterate(crew, 1, (0.6, 1))

    def _iterate(self, crew: Crew, share: float, life: tuple[float, float]) -> None:
        problem = self._workload, self._shop, self._setups
        crew.run([GreedySearch(*problem, crew.best, chance) for chance in crew.chances()], share, life)


class ForPipeline:
    """The order of the lots, on the line and on its mirror image; then the sequences themselves."""

    def __init__(self, workload: Workload) -> None:
        self._workload, self._order = workload, _first_order(workload)
        self.first = PipelineSearch(workload, self._order, False, seeded(0)).best()

    def search(self, crew: Crew) -> None:
        # Which way round suits a line shows within a short trial.
        trials = [self._searches(crew, [mirrored, not mirrored]) for mirrored in (False, True)]
        trials = trials[: 1 if crew.search.threads > 1 else 2]
        for trial in trials:
            crew.run(trial, 0.14 / len(trials))
        mirrored = min(
            (search for trial in trials for search in trial), key=lambda search: search.cost
        ).mirrored
        crew.race(self._searches(crew, [mirrored]), 0.7)
        _search_paths(self._workload, crew, POLISHING, 1)

    def _searches(self, crew: Crew, ways: list[bool]) -> list[PipelineSearch]:
        pairs = zip(cycle(ways), crew.chances())
        return [PipelineSearch(self._workload, self._order, mirrored, chance) for mirrored, chance in pairs]


def _leisure(workload: Workload, crew: Crew) -> float:
    """The slices of budget for each operation."""
    return crew.slices_left / int(workload.lots.visits.sum())


def _search_paths(workload: Workload, crew: Crew, cooling: Cooling, share: float, begin: float = 0) -> None:
    if crew.done:
        return
    if cooling is POLISHING:
        # In a hurry there is no time to repair what warmth undoes.
        warmth = min(1.0, max(0.05, _leisure(workload, crew) / _LEISURE_TO_WARM))
        first, last = cooling.temperature
        cooling = cooling._replace(temperature=(warmth * first, warmth * last))
    search = SizingPathSearch if workload.sizing.open_lots.size else PathSearch
    crew.race([search(workload, crew.best, cooling, chance) for chance in crew.chances()], share, (begin, 1))


class ForAnyLine:
    """The order and sizes of the lots, then the sequences, by the quickest search that fits the plant."""

    def __init__(self, workload: Workload, out_of_time: Callable[[], bool]) -> None:
        if workload.start is None and workload.goal.objective == MAKESPAN and workload.traffic is None:
            workload = well_cut(workload)
        self._frozen = frozen_ranks(workload)
        openings = list(rules_of_thumb(workload))
        if workload.start is not None:
            openings.insert(0, priorities_behind(workload, workload.start))
        if workload.hours is not None:
            decisions = workload.start or self._decoded(workload, openings[0]).sequences
            makespan = workload.schedule(Draft(Cost(0, 0), workload.lots, decisions)).makespan_ticks or 0
            workload = workload.with_horizon(3 * makespan)
        self._workload = workload
        tried = chain(openings[:1], takewhile(lambda _: not out_of_time(), openings[1:]))
        self.first, self._opening = min(
            ((self._decoded(workload, opening), opening) for opening in tried),
            key=lambda pair: pair[0].cost,
        )
        if workload.start is not None:
            given = SequenceSearch(workload, workload.lots, workload.start, seeded(0)).best()
            self.first = min(given, self.first, key=lambda draft: draft.cost)

    def _decoded(self, workload: Workload, priorities: Priorities) -> Draft:
        return OrderSearch(workload, priorities, self._frozen, seeded(0)).best()

    def search(self, crew: Crew) -> None:
        workload = self._workload
        sized = workload.sizing.open_lots.size > 0
        if workload.keeps_order:
            self._search_orders(crew, 1)
        elif (
            workload.goal.objective != MAKESPAN or workload.hours is not None or workload.traffic is not None
        ):
            self._search_orders(crew, 0.6)
            self._search_sequences(crew, 1)
        elif sized:
            self._search_with_sizes(crew)
        elif self._cooling(crew) is POLISHING:
            self._search_orders(crew, 0.6 if _leisure(workload, crew) >= _LEISURE_TO_WARM else 0.1)
            _search_paths(workload, crew, POLISHING, 1)
        elif _setups_go_by_family(workload):
            self._search_orders(crew, 0.6)
            _search_paths(workload, crew, MELTING, 1, 0.3)
        else:
            self._search_orders(crew, 0.03)
            _search_paths(workload, crew, MELTING, 1)

    def _search_with_sizes(self, crew: Crew) -> None:
        workload = self._workload
        self._search_orders(crew, 0.15)
        can_melt = self._cooling(crew) is MELTING
        if can_melt and not crew.done and (start := on_tracks(workload, crew.best)):
            crew.race([TrackSearch(workload, start, ON_TRACKS, chance) for chance in crew.chances()], 0.6)
            _search_paths(workload, crew, POLISHING, 1)
        else:
            _search_paths(workload, crew, self._cooling(crew), 1, 0.1)

    def _cooling(self, crew: Crew) -> Cooling:
        has_time = _leisure(self._workload, crew) >= _LEISURE_TO_MELT
        return MELTING if has_setups(self._workload) and has_time else POLISHING

    def _search_orders(self, crew: Crew, share: float) -> None:
        crew.run(
            [OrderSearch(self._workload, self._opening, self._frozen, chance) for chance in crew.chances()],
            share,
        )

    def _search_sequences(self, crew: Crew, share: float) -> None:
        if not crew.done:
            _, lots, sequences = crew.best
            crew.run(
                [SequenceSearch(self._workload, lots, sequences, chance) for chance in crew.chances()], share
            )


def _setups_go_by_family(workload: Workload) -> bool:
    """Then the order in which campaigns enter the line matters more than any one machine's sequence."""
    products = workload.lots.product
    return 2 * max(len(set(kinds[products].tolist())) for kinds in workload.line.setup_kind) <= len(products)
