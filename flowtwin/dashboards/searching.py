"""A search as a background job, whose result becomes the first schedule or a proposal."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace

from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.jobs import Job
from flowtwin.dashboards.workspace.versions import StaleError
from flowtwin.scenarios.planning import plan
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.request import all_cores
from flowtwin.scheduler.search import Listener, Objective, Progress, Search
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.errors import InputError
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule
from flowtwin.twin.wording import rough_duration

KIND = "search"
MAX_SECONDS = 3600


@dataclass(frozen=True)
class Request:
    method: str = "auto"
    objective: Objective = "makespan"
    seconds: float = 5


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
    if not isinstance(request.seconds, int | float) or not 0 < request.seconds <= MAX_SECONDS:
        raise InputError(f"Give the search between 1 and {MAX_SECONDS:,} seconds.")
    current = desk.current(seen)
    plant = current.plant
    search = Search(
        objective=request.objective,
        seed=len(desk.versions.runs()),  # so that asking again explores something else
        threads=spare_cores(),
        start=_starting_point(current, request.method),
    )
    entry_for(plant, request.method, search)

    def work(job: Job) -> int | None:
        stop = StopRule(request.seconds, cancelled=job.cancelled)
        found = plan(plant, request.method, replace(search, stop=stop, listener=JobListener(job, plant)))
        desk.show(plant, *found)
        note = f"Found by {request.method} for {request.objective}, in {stop.elapsed:.0f} s"
        if current.showing is None:
            with suppress(StaleError):
                desk.adopt(seen, plant, found.schedule, note)
                return None
        return desk.propose(seen, plant, found.schedule, note)

    return desk.jobs.start(KIND, "Planning" if current.showing is None else "Re-optimising", work)


def _starting_point(current: Current, method: str) -> Schedule | None:
    """The open schedule, if it still fits the plant. What has begun on the floor is never dropped."""
    showing = current.showing
    if showing is None:
        return None
    if showing.schedule.now_ticks is not None:
        return showing.schedule
    return showing.replay.to_schedule() if showing.validation.valid and method == "auto" else None
