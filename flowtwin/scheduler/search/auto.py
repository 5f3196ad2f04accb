"""The default method. It puts the parts together, and holds no algorithm itself."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.problem_data import problem_data_of
from flowtwin.scheduler.evaluate.costs import Cost
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.fast import search_for
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.proving import prove, share_before_proving
from flowtwin.scheduler.search.strategies import strategy_for
from flowtwin.scheduler.search.warm_start import warm_start


def auto(plant: Plant, params: SolveParams) -> Schedule:
    """Never worse than `search.start`, if that still fits the plant."""
    start = warm_start(plant, params.start)
    data = problem_data_of(plant, params.objective, start)
    if start is not None and not len(data.lots_in_use()):
        return start
    if (
        share_before_proving(data, params) == 1
        and data.now_ticks is None
        and (fast := search_for(plant, params.objective))
    ):
        found = fast(plant, replace(params, start=start))
        return min(start or found, found, key=lambda schedule: cost_of(plant, schedule, params.objective))
    strategy = strategy_for(data, lambda: params.stop.reached(0))
    portfolio = Portfolio(params, strategy.first, lower_bound=Cost(0, params.lower_bound_ticks))
    portfolio.allowed = share_before_proving(data, params)
    strategy.search(portfolio)
    found = data.schedule(portfolio.best)
    if start is not None:
        found = min(start, found, key=lambda schedule: cost_of(plant, schedule, params.objective))
    if cost_of(plant, found, params.objective) == portfolio.lower_bound:
        return replace(found, status="optimal")
    return prove(plant, found, portfolio) if portfolio.allowed < 1 and portfolio.spent < 1 else found
