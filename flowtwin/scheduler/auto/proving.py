"""Hand a small plant to CP-SAT, which can prove what no heuristic can: that nothing is better."""

from dataclasses import replace

from flowtwin.scheduler.auto.crew import Crew
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.exact.size import model_size
from flowtwin.scheduler.features import features_of
from flowtwin.scheduler.search import Search
from flowtwin.scheduler.stopping import StopRule
from flowtwin.scheduler.workload import Workload
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule

_FEW_OPERATIONS, _MOST_OPERATIONS = 27, 48
_MOST_CHOICES = 2000
# Loading OR-Tools takes about a second, so a shorter search is better spent on heuristics.
_LEAST_SECONDS = 2
_LEAST_ITERATIONS = 2000
_ITERATIONS_FOR_ONE_OF_CPSAT = 50


def share_before_proving(workload: Workload, search: Search) -> float:
    """The share of the budget for heuristics: all of it, unless a proof is within reach."""
    plant, stop = workload.plant, search.stop
    has_time = (
        stop.seconds >= _LEAST_SECONDS if stop.iterations is None else stop.iterations >= _LEAST_ITERATIONS
    )
    operations = sum(order.lot_counts[-1] * len(plant.route(order.product)) for order in plant.orders)
    within_reach = (
        has_time
        and workload.now_ticks is None
        and operations <= _MOST_OPERATIONS
        and features_of(plant) <= ENTRIES["cpsat"].honours
        and model_size(plant) <= _MOST_CHOICES
    )
    return 1.0 if not within_reach else 0.04 if operations <= _FEW_OPERATIONS else 0.3


def prove(plant: Plant, found: Schedule, crew: Crew) -> Schedule:
    """With all of the budget that is left. The result is never worse than `found`."""
    search, cpsat = crew.search, ENTRIES["cpsat"].load()
    if search.stop.iterations is not None:
        iterations = max(0, search.stop.iterations - crew.iterations) // _ITERATIONS_FOR_ONE_OF_CPSAT
        search = replace(search, stop=StopRule(iterations=iterations, cancelled=search.stop.cancelled))
    return cpsat(plant, replace(search, start=found))
