"""The default method. It puts the parts together, and holds no algorithm itself."""

from dataclasses import replace

from flowtwin.scheduler.auto.crew import Crew
from flowtwin.scheduler.auto.proving import prove, share_before_proving
from flowtwin.scheduler.auto.strategies import strategy_for
from flowtwin.scheduler.auto.warm_start import carried_over
from flowtwin.scheduler.costs import Cost
from flowtwin.scheduler.objectives import cost_of
from flowtwin.scheduler.search import Search
from flowtwin.scheduler.workload import workload_of
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


def auto(plant: Plant, search: Search) -> Schedule:
    """Never worse than `search.start`, if that still fits the plant."""
    start = carried_over(plant, search.start)
    workload = workload_of(plant, search.objective, start)
    if start is not None and not len(workload.lots_in_use()):
        return start
    strategy = strategy_for(workload, lambda: search.stop.reached(0))
    crew = Crew(search, strategy.first, unbeatable=Cost(0, search.lower_bound_ticks))
    crew.allowed = share_before_proving(workload, search)
    strategy.search(crew)
    found = workload.schedule(crew.best)
    if start is not None:
        found = min(start, found, key=lambda schedule: cost_of(plant, schedule, search.objective))
    if cost_of(plant, found, search.objective) == crew.unbeatable:
        return replace(found, status="optimal")
    return prove(plant, found, crew) if crew.allowed < 1 and crew.spent < 1 else found
