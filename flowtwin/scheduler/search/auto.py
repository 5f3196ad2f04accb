"""The default method. It puts the parts together, and holds no algorithm itself."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.fast import search_for
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.search.general import GeneralSearch
from flowtwin.scheduler.search.outset import outset_of
from flowtwin.scheduler.search.proving import prove, share_before_proving
from flowtwin.scheduler.search.relaxation import by_relaxation

_SHARE_BEFORE_BREAKING_TIES = 0.88


def auto(plant: Plant, params: SolveParams) -> Schedule:
    """Plans with the search that suits the plant, and never does worse than a `params.start` that fits."""
    share = share_before_proving(plant, params)
    if share == 1:
        return _signed(plant, _search(plant, params), params)
    try:
        found = _signed(plant, _search(plant, params.part(0, share)), params)
    except NoScheduleError as error:
        with suppress(NoScheduleError):
            return prove(plant, None, params.part(share, 1))
        raise error  # It names the limits that the search could not keep.
    if found.status == "optimal" or params.stop.cancelled.is_set():
        return found
    try:
        return prove(plant, found, params.part(share, 1))
    except UnsupportedError:  # Its model cannot hold every plant that has the features which it accepts.
        return _signed(plant, _search(plant, replace(params.part(share, 1), start=found)), params)


def _search(plant: Plant, params: SolveParams) -> Schedule:
    fast = None if params.features else search_for(plant, params.weights)
    if fast is None:
        search = GeneralSearch(outset_of(plant, params), params)
        search.construct()
        return by_relaxation(plant, params, search) or search.improve(1).schedule()
    has_ties = params.weights.terms == ("makespan",) and any(
        order.due_ticks is not None for order in plant.orders
    )
    share = _SHARE_BEFORE_BREAKING_TIES if has_ties else 1
    rivals = _starts(plant, params)
    found = min(
        [fast(plant, params.part(0, share)), *rivals], key=partial(cost_of, plant, objective=params.weights)
    )
    if not has_ties or not cost_of(plant, found, params.weights)[1]:
        return found
    rest = replace(params.part(share, 1), start=found)
    return GeneralSearch(outset_of(plant, rest), rest).polish().schedule()


def _starts(plant: Plant, params: SolveParams) -> list[Schedule]:
    """What a fast search has to beat: the best of the given start, the rules and the sorts."""
    search = GeneralSearch(outset_of(plant, params), replace(params, listener=Listener()))
    search.construct()
    try:
        return [search.schedule()]
    except NoScheduleError:
        return []


def _signed(plant: Plant, found: Schedule, params: SolveParams) -> Schedule:
    objective, tie_break = cost_of(plant, found, params.weights)
    least_tie_break = 0 if params.weights.terms == ("makespan",) else params.lower_bound_ticks
    is_best = (objective, tie_break) == (params.weights.makespan * params.lower_bound_ticks, least_tie_break)
    return replace(found, status="optimal") if is_best else found
