"""The makespan of a flow line whose lots may overtake: which searches it gets, and for how long."""

from itertools import chain, cycle, takewhile

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.fast.entry_sequence.construction import (
    campaigns_side_by_side,
    dispatching_rules,
    first_sequence,
)
from flowtwin.scheduler.fast.entry_sequence.entry_search import EntrySearch
from flowtwin.scheduler.fast.entry_sequence.list_decoder import Priorities
from flowtwin.scheduler.fast.entry_sequence.lot_splitting import split_into_lots
from flowtwin.scheduler.fast.grid.grid import Grid, GridCost, GridSolution, grid_of
from flowtwin.scheduler.fast.parallel.fifo_decoder import is_fifo_line
from flowtwin.scheduler.fast.parallel.fifo_search import FifoSearch
from flowtwin.scheduler.fast.paths.path_search import COLD_START, HOT_START, Cooling, PathSearch
from flowtwin.scheduler.fast.paths.path_sizing import SizingPathSearch
from flowtwin.scheduler.fast.paths.track_search import TRACK_COOLING, TrackSearch, on_tracks
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio

# For each operation:
_SLICES_FOR_A_HOT_START = 0.15
_SLICES_FOR_FULL_HEAT = 0.5

# Campaigns side by side improve much further than a decoded start, so they may begin this far behind it.
_CAMPAIGNS_BEHIND = 1.03


def solve(plant: Plant, params: SolveParams, objective: Objective) -> Schedule:
    grid = grid_of(plant, params.start)
    best = _search_identical_machines(grid, params) if is_fifo_line(grid) else _search_any_line(grid, params)
    return grid.schedule(best.lots, best.sequences)


def _portfolio(grid: Grid, params: SolveParams, first: GridSolution) -> Portfolio[GridSolution]:
    if grid.start is not None:
        first = min(grid.timed(grid.lots, grid.start), first, key=lambda solution: solution.cost)
    return Portfolio(params, first, GridCost(0, params.lower_bound_ticks))


def _search_identical_machines(grid: Grid, params: SolveParams) -> GridSolution:
    """Searches the sequence of entry, on the line and its mirror image, and then the machines' sequences."""
    sequence = first_sequence(grid)
    portfolio = _portfolio(grid, params, FifoSearch(grid, sequence, False, seeded(0)).best())

    def searches(*ways: bool) -> list[FifoSearch]:
        return [
            FifoSearch(grid, sequence, mirrored, rng) for mirrored, rng in zip(cycle(ways), portfolio.rngs())
        ]

    # Which way round suits a line shows within a short trial.
    trials = [searches(False, True), searches(True, False)][: 1 if params.threads > 1 else 2]
    for trial in trials:
        portfolio.run(trial, 0.14 / len(trials))
    portfolio.cooperate(searches(min(chain(*trials), key=lambda search: search.cost).mirrored), 0.7)
    _search_paths(grid, portfolio, COLD_START)
    return portfolio.best


def _search_any_line(grid: Grid, params: SolveParams) -> GridSolution:
    """Searches the sequence of entry and the lot sizes, and then the machines' sequences."""
    if grid.start is None:
        grid = split_into_lots(grid)
    first, priorities = _best_rule(grid, params)
    portfolio = _portfolio(grid, params, first)

    def search_entries(share: float) -> None:
        portfolio.run([EntrySearch(grid, priorities, rng) for rng in portfolio.rngs()], share)

    def search_tracks(start: GridSolution) -> None:
        portfolio.cooperate([TrackSearch(grid, start, TRACK_COOLING, rng) for rng in portfolio.rngs()], 0.6)

    by_family = grid.has_setups and _setups_go_by_family(grid)
    campaigns = campaigns_side_by_side(grid) if by_family and not grid.sizing.open_lots.size else None
    if campaigns:
        portfolio.offer(campaigns)
    if grid.sizing.open_lots.size:
        search_entries(0.15)
        if _cooling(grid, portfolio) is HOT_START and (start := on_tracks(grid, portfolio.best)):
            search_tracks(start)
            _search_paths(grid, portfolio, COLD_START)
        else:
            _search_paths(grid, portfolio, _cooling(grid, portfolio), 0.1)
    elif campaigns and campaigns.cost.makespan <= _CAMPAIGNS_BEHIND * first.cost.makespan:
        if _cooling(grid, portfolio) is HOT_START and (start := on_tracks(grid, campaigns)):
            search_tracks(start)
        _search_paths(grid, portfolio, COLD_START)
    elif _cooling(grid, portfolio) is COLD_START:
        search_entries(0.6 if _slices_per_operation(grid, portfolio) >= _SLICES_FOR_FULL_HEAT else 0.1)
        _search_paths(grid, portfolio, COLD_START)
    elif by_family:
        search_entries(0.6)
        _search_paths(grid, portfolio, HOT_START, 0.3)
    else:
        search_entries(0.03)
        _search_paths(grid, portfolio, HOT_START)
    return portfolio.best


def _best_rule(grid: Grid, params: SolveParams) -> tuple[GridSolution, Priorities]:
    rules = dispatching_rules(grid)
    tried = chain([next(rules)], takewhile(lambda _: not params.stop.reached(0), rules))
    return min(
        ((EntrySearch(grid, rule, seeded(0)).best(), rule) for rule in tried), key=lambda pair: pair[0].cost
    )


def _search_paths(grid: Grid, portfolio: Portfolio[GridSolution], cooling: Cooling, begin: float = 0) -> None:
    if portfolio.done:
        return
    if cooling is COLD_START:
        # In a hurry there is no time to repair what warmth undoes.
        warmth = min(1.0, max(0.05, _slices_per_operation(grid, portfolio) / _SLICES_FOR_FULL_HEAT))
        first, last = cooling.temperature
        cooling = cooling._replace(temperature=(warmth * first, warmth * last))
    search = SizingPathSearch if grid.sizing.open_lots.size else PathSearch
    portfolio.cooperate(
        [search(grid, portfolio.best, cooling, rng) for rng in portfolio.rngs()], 1, (begin, 1)
    )


def _slices_per_operation(grid: Grid, portfolio: Portfolio[GridSolution]) -> float:
    return portfolio.slices_left / int(grid.lots.visits.sum())


def _cooling(grid: Grid, portfolio: Portfolio[GridSolution]) -> Cooling:
    has_time = _slices_per_operation(grid, portfolio) >= _SLICES_FOR_A_HOT_START
    return HOT_START if grid.has_setups and has_time else COLD_START


def _setups_go_by_family(grid: Grid) -> bool:
    """Whether setups tell few kinds apart, so that the order of campaigns matters more than a machine's."""
    products = grid.lots.product
    return 2 * max(len(set(kinds[products].tolist())) for kinds in grid.line.setup_kind) <= len(products)
