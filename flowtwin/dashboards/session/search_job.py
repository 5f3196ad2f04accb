"""A search as a background job, whose result becomes the first schedule or a proposal."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.workspace.versions import StaleError
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted, date, duration, rough_duration
from flowtwin.scenarios.planning import plan
from flowtwin.scenarios.replanning import replan
from flowtwin.scheduler.params import Listener, ObjectiveName, Progress, SolveParams
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.request import all_cores
from flowtwin.scheduler.stopping import StopRule

KIND = "search"
MAX_SECONDS = 3600
OBJECTIVE_LABELS = {"makespan": "Finish soonest", "tardiness": "Meet due dates", "setups": "Least setup time"}


@dataclass(frozen=True)
class SearchOptions:
    method: str = "auto"
    objective: ObjectiveName = "makespan"
    seconds: float = 5


class ReplanInput(NamedTuple):
    """What a replan starts from."""

    plant: Plant
    schedule: Schedule
    now_ticks: int | None
    actuals: tuple[Actual, ...] = ()
    only_actuals: bool = False
    cause: str = ""  # for the history of schedules


class JobListener(Listener):
    """Reports a search to its job, whose `detail` becomes the curve: a list of Progress, the latest last."""

    def __init__(self, job: Job, plant: Plant) -> None:
        self._job, self._plant = job, plant
        self._improvements: list[Progress] = []
        self._lock = threading.Lock()

    def compiling(self) -> None:
        self._job.report(self._job.share, "Preparing the search. This happens once, and the clock waits.")

    def progress(self, progress: Progress) -> None:
        if progress.makespan_ticks is None:
            return self._job.report(progress.spent, "Looking for a first schedule…")
        with self._lock:
            if not self._improvements or self._improvements[-1].makespan_ticks != progress.makespan_ticks:
                self._improvements.append(progress)
            self._job.detail = [*self._improvements, progress]
        best = rough_duration(self._plant, progress.makespan_ticks)
        return self._job.report(progress.spent, f"Best so far: {best}, after {progress.seconds:.0f} s")


def spare_cores() -> int:
    """One core is left for the server and the browser."""
    return max(1, all_cores() - 1)


def start(session: Session, seen: int, request: SearchOptions) -> Job:
    current = session.current(seen)
    plant, view_model = current.plant, current.view_model
    if view_model and view_model.schedule.now_ticks is not None:
        # What has begun on the floor is never dropped, however the plant has changed since.
        situation = ReplanInput(plant, view_model.schedule, view_model.schedule.now_ticks)
        return start_replanning(session, current, situation, request)
    fits = view_model and view_model.validation.valid and request.method == "auto"
    search = _search(
        session, plant, request, view_model.replay.to_schedule() if view_model and fits else None
    )

    def work(job: Job) -> int | None:
        watched = _watched(search, request, job, plant)
        found = plan(plant, request.method, watched)
        session.show(plant, *found)
        note = f"Found by {request.method} for {request.objective}, in {watched.stop.elapsed:.0f} s"
        if view_model is None:
            with suppress(StaleError):
                session.adopt(seen, plant, found.schedule, note)
                return None
        return session.propose(seen, plant, found.schedule, note)

    return session.jobs.start(KIND, "Planning" if view_model is None else "Re-optimising", work)


def start_replanning(
    session: Session, current: Snapshot, situation: ReplanInput, request: SearchOptions
) -> Job:
    plant, schedule, now, actuals, only_actuals, cause = situation
    search = _search(session, plant, request, replace(schedule, now_ticks=0))

    def work(job: Job) -> int:
        watched = _watched(search, request, job, plant)
        result = replan(plant, schedule, now, actuals, request.method, watched, only_actuals=only_actuals)
        session.show(plant, result.schedule, result.validation)
        ticks = result.schedule.now_ticks or 0
        opening = cause or f"Replanned at {date(plant, ticks) or duration(plant, ticks)}"
        without = rough_duration(plant, result.carry_on.makespan_ticks or 0)
        note = f"{opening}. Carrying on would take {without}. {counted(result.moved, 'operation')} moved."
        return session.propose(current.revision, plant, result.schedule, note)

    return session.jobs.start(KIND, "Replanning", work)


def _search(session: Session, plant: Plant, request: SearchOptions, start: Schedule | None) -> SolveParams:
    """Refuses at once what can be refused."""
    if not isinstance(request.seconds, int | float) or not 0 < request.seconds <= MAX_SECONDS:
        raise InputError(f"Give the search between 1 and {MAX_SECONDS:,} seconds.")
    seed = len(session.versions.runs())  # so that asking again explores something else
    search = SolveParams(objective=request.objective, seed=seed, threads=spare_cores(), start=start)
    entry_for(plant, request.method, search)
    return search


def _watched(search: SolveParams, request: SearchOptions, job: Job, plant: Plant) -> SolveParams:
    stop = StopRule(request.seconds, cancelled=job.cancelled)
    return replace(search, stop=stop, listener=JobListener(job, plant))
