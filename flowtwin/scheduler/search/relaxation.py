"""Where calendars, buffers and dates hardly bind, a fast search of the bare line beats the general one."""

from dataclasses import replace

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.fast import search_for
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.search.general import GeneralSearch
from flowtwin.scheduler.search.outset import outset_of

_TRIAL = 0.05
_SHARE_BEFORE_POLISHING = 0.85
_HARDLY = 1.02


def by_relaxation(plant: Plant, params: SolveParams, general: GeneralSearch) -> Schedule | None:
    """A schedule from a fast search of the bare line, or None if a short trial shows that this loses."""
    terms, best = params.weights.terms, general.portfolio.best.cost
    wants_makespan = terms == ("makespan",) or (
        set(terms) <= {"tardiness", "late_orders"} and not best.objective
    )
    if params.features or general.portfolio.done or not wants_makespan:
        return None
    bare = _bare(plant)
    fast = search_for(bare, Objective.parse("makespan"))
    if fast is None:
        return None

    def search_bare(begin: float, end: float, start: Schedule | None) -> tuple[Schedule, GeneralSearch]:
        part = replace(
            params.part(begin, end),
            objective="makespan",
            start=start,
            listener=Listener(),
            lower_bound_ticks=0,
        )
        found = fast(bare, part)
        rest = replace(params.part(end, 1), start=found)
        return found, GeneralSearch(outset_of(plant, rest), rest)

    trial, timed = search_bare(0, _TRIAL, None)
    general.portfolio.spend(_TRIAL)
    found = timed.portfolio.best.cost
    if found.makespan > _HARDLY * (trial.makespan_ticks or 0) or found.objective > _HARDLY * best.objective:
        best = general.improve(_TRIAL).portfolio.best.cost
        if found.makespan > _HARDLY * best.makespan or found.objective > _HARDLY * best.objective:
            return None
    final = search_bare(general.portfolio.spent, _SHARE_BEFORE_POLISHING, trial)[1].polish()
    return min(final, timed, general, key=lambda search: search.portfolio.best.cost).schedule()


def _bare(plant: Plant) -> Plant:
    stages = tuple(stage._replace(buffer=None, intake="any_time") for stage in plant.stages)
    return replace(plant, stages=stages, shifts=(), holidays=(), downtime=())
