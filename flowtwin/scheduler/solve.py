"""Run any method the same way: refuse what it cannot do, time it fairly, and sign its schedule."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, cast

from numba.core import event

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.entry import Entry
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.registry import METHODS, entry_for, methods_for

_SHARE_OF_A_FIRST_SCHEDULE = 0.1


def solve(plant: Plant, method: str, params: SolveParams) -> CompleteSchedule:
    objective, notes = _objective_for(plant, method, params)
    params = replace(params, objective=str(objective))
    entry = entry_for(plant, method, params)
    function = entry.load()
    params = replace(params, lower_bound_ticks=params.lower_bound_ticks or lower_bound(plant, params.start))
    with _clock_stopped_while_compiling(params):
        params.stop.begin()
        if params.start is None and entry.starts_from:
            params = replace(params, start=_first_schedule(plant, entry, params))
        schedule = cast(CompleteSchedule, function(plant, params))
    bound = max(params.lower_bound_ticks, schedule.lower_bound_ticks or 0)
    optimal = schedule.status == "optimal" or (
        params.objective == "makespan" and schedule.makespan_ticks == bound
    )
    return replace(
        schedule,
        lower_bound_ticks=bound,
        status="optimal" if optimal else "feasible",
        plant=plant.fingerprint,
        method=method,
        seed=params.seed,
        objective=params.objective,
        notes=(*notes, *schedule.notes),
        start=plant.settings.start,
        timezone=plant.settings.timezone,
        time_unit=plant.settings.time_unit,
    )


def _objective_for(plant: Plant, method: str, params: SolveParams) -> tuple[Objective, tuple[str, ...]]:
    """An objective that is asked for may be refused. The plant's own gives way, and a note says so."""
    objective = Objective.parse(plant.settings.objective if params.objective is None else params.objective)
    if params.objective is not None or method not in METHODS or METHODS[method].aims_at(objective):
        return objective, ()
    note = f'Method "{method}" cannot aim at the objective {objective}, and planned for the makespan.'
    return Objective.parse("makespan"), (note,)


def _first_schedule(plant: Plant, entry: Entry, params: SolveParams) -> Schedule | None:
    able = methods_for(plant, params.objective)
    first = next(METHODS[name] for name in entry.starts_from if name in able)
    try:
        return first.load()(plant, params.part(0, _SHARE_OF_A_FIRST_SCHEDULE))
    except NoScheduleError:
        return None


class _CompilerWatch(event.Listener):
    """Numba holds its compiler lock both to compile and to load what it compiled before."""

    def __init__(self, params: SolveParams) -> None:
        self._params = params
        self._pauses: dict[int, list[ExitStack]] = {}
        self._told = False

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compile":
            if not self._told:
                self._told = True
                self._params.listener.compiling()
            return
        pause = ExitStack()
        pause.enter_context(self._params.stop.paused())
        self._pauses.setdefault(threading.get_ident(), []).append(pause)

    def on_end(self, happening: Any) -> None:
        # Another search may have taken the lock before this one began to listen.
        pauses = self._pauses.get(threading.get_ident())
        if happening.kind != "numba:compile" and pauses:
            pauses.pop().close()


@contextmanager
def _clock_stopped_while_compiling(params: SolveParams) -> Iterator[None]:
    watch = _CompilerWatch(params)
    with event.install_listener("numba:compiler_lock", watch), event.install_listener("numba:compile", watch):
        yield
