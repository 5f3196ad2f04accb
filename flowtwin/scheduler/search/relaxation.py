"""Where calendars, buffers, dates and skills hardly bind, a fast search of the bare plant does better."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flowtwin.model.complete import CompleteSchedule, as_complete
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import RunTime
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.fast import search_for
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.search.general import GeneralSearch
from flowtwin.scheduler.search.outset import outset_of

_TRIAL = 0.05
# A sequence that was made without a thought for the staff needs far more polish than one without calendars.
_SHARE_BEFORE_POLISHING, _SHARE_BEFORE_STAFFING = 0.85, 0.35
_SLICES_FOR_AN_OPERATION, _MOST_COOLINGS = 3, 6  # One long cooling would freeze with time to spare.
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

    def search_bare(
        begin: float, end: float, start: Schedule | None
    ) -> tuple[CompleteSchedule, GeneralSearch]:
        part = replace(
            params.part(begin, end),
            objective="makespan",
            start=start,
            listener=Listener(),
            lower_bound_ticks=0,
        )
        found = as_complete(fast(bare, part))
        rest = replace(params.part(end, 1), start=found)
        return found, GeneralSearch(outset_of(plant, rest), rest)

    trial, timed = search_bare(0, _TRIAL, None)
    general.portfolio.spend(_TRIAL)
    found = timed.portfolio.best.cost
    if found.makespan > _HARDLY * trial.makespan_ticks or found.objective > _HARDLY * best.objective:
        if plant.skills:
            found = timed.polish(_TRIAL).portfolio.best.cost
            general.portfolio.spend(_TRIAL)
        best = general.improve(_TRIAL).portfolio.best.cost
        if found.makespan > _HARDLY * best.makespan or found.objective > _HARDLY * best.objective:
            return None
    end = _SHARE_BEFORE_STAFFING if plant.skills else _SHARE_BEFORE_POLISHING
    final = search_bare(general.portfolio.spent, max(end, general.portfolio.spent), trial)[1]
    affordable = int(final.portfolio.slices_left / (_SLICES_FOR_AN_OPERATION * len(trial.operations) + 1))
    for coolings in range(min(max(1, affordable), _MOST_COOLINGS) if plant.skills else 1, 0, -1):
        final.polish(1 / coolings)
    return min(final, timed, general, key=lambda search: search.portfolio.best.cost).schedule()


def _bare(plant: Plant) -> Plant:
    stages = tuple(stage._replace(buffer=None, intake="any_time") for stage in plant.stages)
    bare = replace(plant, stages=stages, shifts=(), holidays=(), downtime=())
    if not plant.skills or not all(need.skill for need in plant.needs):
        return bare
    return replace(bare, resources=(), skills=(), needs=(), times=tuple(_by_the_fastest_staff(plant)))


def _by_the_fastest_staff(plant: Plant) -> Iterator[RunTime]:
    """The times of the ordered products, if the fastest who has a skill were always at hand."""
    for product in dict.fromkeys(order.product for order in plant.orders):
        for step in plant.network.route(product):
            factors: defaultdict[RunTime, dict[str | None, Fraction]] = defaultdict(dict)
            for mode in step.modes:
                factors[mode.row] |= {machine.name: mode.factor for machine in mode.machines}
            for row, by_machine in factors.items():
                alike = set(by_machine.values())
                for machine, factor in (
                    {row.machine: alike.pop()} if len(alike) == 1 else by_machine
                ).items():
                    yield row._replace(machine=machine, time=row.time * factor, fixed=row.fixed * factor)
