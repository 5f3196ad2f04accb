"""Which searches a flow shop gets, in what order, and for what share of the budget."""

import math
from itertools import cycle, islice

import numpy as np

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.fast.entry_sequence.construction import first_sequence
from flowtwin.scheduler.fast.grid.grid import Grid, GridCost, grid_of
from flowtwin.scheduler.fast.grid.sequences import sequences_of
from flowtwin.scheduler.fast.permutation.beam_search import BeamSearch
from flowtwin.scheduler.fast.permutation.blocking_search import BlockingBeamSearch
from flowtwin.scheduler.fast.permutation.due_date_search import DueDateCost, DueDateSearch
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, Permutation, flow_shop_of, timed
from flowtwin.scheduler.fast.permutation.iterated_greedy import IteratedGreedy
from flowtwin.scheduler.fast.permutation.timeline import Goals
from flowtwin.scheduler.fast.permutation.tour_search import TourSearch, distances_of
from flowtwin.scheduler.kernels.arrays import NEVER, ints
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio

_BEAM_GUIDES = (0.1, 1.1), (0.04, 0.5), (0.25, 1.5), (0.25, 0.2)  # idle weight and slope, by thread
_CELLS_FOR_A_SLICE_OF_COOLING = 50


def with_buffers(plant: Plant, params: SolveParams, objective: Objective) -> Schedule:
    """Plans by iterated greedy. Without setups, beams follow once it has given them a bound to prune by."""
    grid, shop, portfolio = _prepare(plant, params)
    if grid.has_setups:
        _iterate(shop, portfolio, 0.8, (0, 0.8))
        _iterate(shop, portfolio, 1, (0.6, 1))
    else:
        _iterate(shop, portfolio, 0.15, (0, 1))
        guides = islice(cycle(_BEAM_GUIDES), params.threads)
        portfolio.run([BeamSearch(shop, portfolio.best, *guide) for guide in guides], 0.55)
        _iterate(shop, portfolio, 1, (0.3, 1))
    return _schedule(grid, portfolio)


def without_buffers(plant: Plant, params: SolveParams, objective: Objective) -> Schedule:
    """Plans by beams from both ends, which gain on iterated greedy as the lots grow in number."""
    grid, shop, portfolio = _prepare(plant, params)

    def run_beams(share: float, fix_ends: bool) -> None:
        ways = zip(cycle([False, True]), portfolio.rngs())
        portfolio.run([BlockingBeamSearch(shop, portfolio.best, *way, fix_ends) for way in ways], share)

    run_beams(0.03, False)
    _iterate(shop, portfolio, 0.05, (0.5, 1))
    run_beams(float(np.interp(len(shop.run), (40, 100, 250), (0.05, 0.4, 0.85))), True)
    _iterate(shop, portfolio, 0.6, (0.7 * min(1, len(shop.run) / 200), 1))
    _iterate(shop, portfolio, 1, (0.7 * min(1, len(shop.run) / 200), 1))
    return _schedule(grid, portfolio)


def without_waits(plant: Plant, params: SolveParams, objective: Objective) -> Schedule:
    grid = grid_of(plant, params.start)
    distances = distances_of(flow_shop_of(grid))
    first = TourSearch(distances, first_sequence(grid), seeded(0)).best()
    portfolio = Portfolio(params, first, GridCost(0, params.lower_bound_ticks))
    for share in 0.7, 1:
        portfolio.run(
            [TourSearch(distances, portfolio.best.sequence, rng) for rng in portfolio.rngs()], share
        )
    return _schedule(grid, portfolio)


def with_due_dates(plant: Plant, params: SolveParams, objective: Objective) -> Schedule:
    """Anneals a shop with one lot for each order. A small shop gains most from several short coolings."""
    grid = grid_of(plant, params.start)
    dates = [order.due_ticks for order in plant.orders]
    shop = flow_shop_of(grid, ints([due or 0 for due in dates]))
    goals = _goals(plant, objective, shop, dates)
    work = shop.run.sum(axis=1) / goals.weights.sum(axis=0).clip(1e-9)
    starts = first_sequence(grid), ints(np.lexsort((work, shop.release, goals.due))), ints(np.argsort(work))
    first = min(
        (DueDateSearch(shop, goals, start, seeded(0)).best() for start in starts), key=lambda s: s.cost
    )
    bound = params.lower_bound_ticks
    portfolio = Portfolio(params, first, DueDateCost(goals.makespan_weight * bound, bound, len(dates)))
    lots, stages = shop.run.shape
    coolings = max(
        1, int(math.sqrt(portfolio.slices_left * _CELLS_FOR_A_SLICE_OF_COOLING / lots**2 / stages))
    )
    for left in range(min(coolings, 50), 0, -1):
        portfolio.run(
            [DueDateSearch(shop, goals, first.sequence, rng) for rng in portfolio.rngs()], 0.9 / left
        )
    portfolio.run(
        [DueDateSearch(shop, goals, portfolio.best.sequence, rng) for rng in portfolio.rngs()], 1, (0.7, 1.2)
    )
    return _schedule(grid, portfolio)


def _goals(plant: Plant, objective: Objective, shop: FlowShop, dates: list[int | None]) -> Goals:
    weights = [
        [order.weight * objective.tardiness * (order.due_ticks is not None) for order in plant.orders],
        [order.weight * objective.flow_time for order in plant.orders],
    ]
    due = ints([NEVER if due is None else due // shop.grain for due in dates])
    return Goals(due, np.array(weights, dtype=np.float64), float(objective.makespan))


def _prepare(plant: Plant, params: SolveParams) -> tuple[Grid, FlowShop, Portfolio[Permutation]]:
    grid = grid_of(plant, params.start)
    shop = flow_shop_of(grid)
    return (
        grid,
        shop,
        Portfolio(params, timed(shop, first_sequence(grid)), GridCost(0, params.lower_bound_ticks)),
    )


def _iterate(
    shop: FlowShop, portfolio: Portfolio[Permutation], share: float, life: tuple[float, float]
) -> None:
    if not portfolio.done:
        portfolio.run([IteratedGreedy(shop, portfolio.best, rng) for rng in portfolio.rngs()], share, life)


def _schedule(grid: Grid, portfolio: Portfolio[Permutation]) -> Schedule:
    sequence = portfolio.best.sequence.tolist()
    placed = ((lot, machine) for machine in range(len(grid.line.ready)) for lot in sequence)
    return grid.schedule(grid.lots, sequences_of(grid.lots, placed))
