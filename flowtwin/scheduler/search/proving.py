"""Hand a small plant to CP-SAT, which can prove what no heuristic can: that nothing is better."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.exact.size import can_prove, model_size
from flowtwin.scheduler.features import features_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule

_FEW_OPERATIONS, _MOST_OPERATIONS = 27, 48
_MOST_CHOICES = 2000
# Loading OR-Tools takes about a second, so a shorter search is better spent on heuristics.
_LEAST_SECONDS = 2
_LEAST_ITERATIONS = 2000
_ITERATIONS_FOR_ONE_OF_CPSAT = 50


def share_before_proving(plant: Plant, params: SolveParams) -> float:
    """The share of the budget for heuristics: all of it, unless a proof is within reach."""
    stop, cpsat = params.stop, ENTRIES["cpsat"]
    has_time = (
        stop.seconds >= _LEAST_SECONDS if stop.iterations is None else stop.iterations >= _LEAST_ITERATIONS
    )
    operations = sum(order.lot_counts[-1] * len(plant.route(order.product)) for order in plant.orders)
    within_reach = (
        has_time
        and not params.features
        and operations <= _MOST_OPERATIONS
        and not cpsat.refused(features_of(plant))
        and cpsat.aims_at(params.weights)
        and can_prove(plant)
        and model_size(plant) <= _MOST_CHOICES
    )
    return 1.0 if not within_reach else 0.04 if operations <= _FEW_OPERATIONS else 0.3


def prove(plant: Plant, found: Schedule | None, params: SolveParams) -> Schedule:
    """Hands the plant to CP-SAT, whose result is never worse than `found`."""
    if params.stop.iterations is not None:
        iterations = params.stop.iterations // _ITERATIONS_FOR_ONE_OF_CPSAT
        params = replace(params, stop=StopRule(iterations=iterations, cancelled=params.stop.cancelled))
    exact = ENTRIES["cpsat"].load()(plant, replace(params, start=found))
    if found and cost_of(plant, found, params.weights) < cost_of(plant, exact, params.weights):
        return replace(found, lower_bound_ticks=exact.lower_bound_ticks)
    return replace(exact, notes=found.notes if found else ())
