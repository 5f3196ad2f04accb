"""A search as a background job, whose result becomes the first schedule or a proposal."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.jobs import Job
from flowtwin.dashboards.workspace.versions import StaleError
from flowtwin.scenarios.planning import plan
from flowtwin.scenarios.replanning import replan
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.request import all_cores
from flowtwin.scheduler.search import Listener, Objective, Progress, Search
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.actuals import Actual
from flowtwin.twin.errors import InputError
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule
from flowtwin.twin.wording import counted, date, duration, rough_duration

KIND = "search"
MAX_SECONDS = 3600
OBJECTIVE_LABELS = {"makespan": "Finish soonest", "tardiness": "Meet due dates", "setups": "Least setup time"}


@dataclass(frozen=True)
class Request:
    method: str = "auto"
    objective: Objective = "makespan"
    seconds: float = 5


class Situation(NamedTuple):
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


def start(desk: Desk, seen: int, request: Request) -> Job:
    current = desk.current(seen)
    plant, showing = current.plant, current.showing
    if showing and showing.schedule.now_ticks is not None:
        # What has begun on the floor is never dropped, however the plant has changed since.
        situation = Situation(plant, showing.schedule, showing.schedule.now_ticks)
        return start_replanning(desk, current, situation, request)
    fits = showing and showing.validation.valid and request.method == "auto"
    search = _search(desk, plant, request, showing.replay.to_schedule() if showing and fits else None)

    def work(job: Job) -> int | None:
        watched = _watched(search, request, job, plant)
        found = plan(plant, request.method, watched)
        desk.show(plant, *found)
        note = f"Found by {request.method} for {request.objective}, in {watched.stop.elapsed:.0f} s"
        if showing is None:
            with suppress(StaleError):
                desk.adopt(seen, plant, found.schedule, note)
                return None
        return desk.propose(seen, plant, found.schedule, note)

    return desk.jobs.start(KIND, "Planning" if showing is None else "Re-optimising", work)


def start_replanning(desk: Desk, current: Current, situation: Situation, request: Request) -> Job:
    plant, schedule, now, actuals, only_actuals, cause = situation
    search = _search(desk, plant, request, replace(schedule, now_ticks=0))

    def work(job: Job) -> int:
        watched = _watched(search, request, job, plant)
        result = replan(plant, schedule, now, actuals, request.method, watched, only_actuals=only_actuals)
        desk.show(plant, result.schedule, result.validation)
        ticks = result.schedule.now_ticks or 0
        opening = cause or f"Replanned at {date(plant, ticks) or duration(plant, ticks)}"
        without = rough_duration(plant, result.carry_on.makespan_ticks or 0)
        note = f"{opening}. Carrying on would take {without}. {counted(result.moved, 'operation')} moved."
        return desk.propose(current.revision, plant, result.schedule, note)

    return desk.jobs.start(KIND, "Replanning", work)


def _search(desk: Desk, plant: Plant, request: Request, start: Schedule | None) -> Search:
    """Refuses at once what can be refused."""
    if not isinstance(request.seconds, int | float) or not 0 < request.seconds <= MAX_SECONDS:
        raise InputError(f"Give the search between 1 and {MAX_SECONDS:,} seconds.")
    seed = len(desk.versions.runs())  # so that asking again explores something else
    search = Search(objective=request.objective, seed=seed, threads=spare_cores(), start=start)
    entry_for(plant, request.method, search)
    return search


def _watched(search: Search, request: Request, job: Job, plant: Plant) -> Search:
    stop = StopRule(request.seconds, cancelled=job.cancelled)
    return replace(search, stop=stop, listener=JobListener(job, plant))
