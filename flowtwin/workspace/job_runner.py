"""Long work on a thread of its own. It belongs to the process, so a page may come and go meanwhile."""

import logging
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from flowtwin.model.errors import FlowtwinError
from flowtwin.scheduler.interrupting import wait_until
from flowtwin.scheduler.request import all_cores
from flowtwin.workspace.storage.database import timestamp
from flowtwin.workspace.storage.leases import Lease
from flowtwin.workspace.storage.results import Results

_log = logging.getLogger(__name__)
_NOTES = "running job"


class BusyError(FlowtwinError):
    pass


class JobNote(NamedTuple):
    """What any process can know about a job."""

    title: str
    started: str  # ISO 8601
    author: str = "somebody"


@dataclass
class Job:
    title: str
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    cancelled: threading.Event = field(default_factory=threading.Event)  # finish with what there is
    finished: threading.Event = field(default_factory=threading.Event)
    share: float = 0.0
    text: str = ""
    detail: Any = None  # for the job's own view, such as the points of a live curve
    outcome: Any = None  # what the work returned
    error: str | None = None  # in words for the planner
    failure: Exception | None = None

    @property
    def running(self) -> bool:
        return not self.finished.is_set()

    def result(self) -> Any:
        """Waits for the job, and returns or raises what it did. Ctrl-C asks it to finish."""
        try:
            wait_until(self.finished.wait)
        except KeyboardInterrupt:
            self.cancelled.set()
            wait_until(self.finished.wait)
        if self.failure:
            raise self.failure
        return self.outcome

    def report(self, share: float, text: str = "") -> None:
        self.share, self.text = share, text


class Jobs:
    """At most one job of each kind runs at a time, in all processes together. A job saves its own result.

    The workspace has a note of each running job. A note without a lease tells of a job that was killed.
    """

    def __init__(self, results: Results, workspace: Path) -> None:
        self._results, self._workspace = results, workspace
        self._latest: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, kind: str, title: str, author: str, work: Callable[[Job], object]) -> Job:
        lease = Lease(self._workspace, kind)
        with self._lock:
            if self.running(kind) or not lease.take():
                note = self._notes().get(kind)
                what = f"“{note.title}”, which {note.author} started," if note else "Another job of this kind"
                raise BusyError(f"{what} is still going on. Wait for it, or stop it first.")
            self._results.save(_NOTES, kind, JobNote(title, timestamp(), author)._asdict())
            job = self._latest[kind] = Job(title)
        threading.Thread(
            target=self._carry_out, args=(kind, job, work, lease), name=kind, daemon=True
        ).start()
        return job

    def alive(self) -> dict[str, JobNote]:
        """The jobs that are running in any process, by their kinds."""
        return {kind: note for kind, note in self._notes().items() if Lease(self._workspace, kind).is_taken()}

    def interrupted(self) -> dict[str, JobNote]:
        """The jobs whose process ended before they did, by their kinds."""
        dead = self._notes().items() - self.alive().items()
        return dict(dead & self._notes().items())  # one may have ended properly in between

    def dismiss(self, kind: str) -> None:
        """Forget a job that failed or was interrupted, once the planner has read why."""
        if kind in self.interrupted():
            self._results.delete(_NOTES, kind)
        if job := self.latest(kind):
            job.error = None

    def latest(self, kind: str) -> Job | None:
        return self._latest.get(kind)

    def running(self, kind: str) -> Job | None:
        job = self.latest(kind)
        return job if job and job.running else None

    def all_running(self) -> list[Job]:
        with self._lock:
            return [job for job in self._latest.values() if job.running]

    def stop_all(self, patience_seconds: float = 10) -> None:
        jobs = self.all_running()
        for job in jobs:
            job.cancelled.set()
        for job in jobs:
            job.finished.wait(patience_seconds)

    def _notes(self) -> dict[str, JobNote]:
        return {kind: JobNote(**note) for kind, note in self._results.all_of(_NOTES).items()}

    def _carry_out(self, kind: str, job: Job, work: Callable[[Job], object], lease: Lease) -> None:
        try:
            job.outcome = work(job)
        except Exception as error:
            job.error, job.failure = message_for(error), error
        finally:
            with suppress(FlowtwinError):
                self._results.delete(_NOTES, kind)
            lease.give_up()
            job.finished.set()


def spare_cores() -> int:
    """The cores for a job: one is left for the server and the browser."""
    return max(1, all_cores() - 1)


def message_for(error: Exception) -> str:
    """What to tell the planner. A defect of ours goes to the log in full."""
    if isinstance(error, FlowtwinError):
        return str(error)
    _log.error("Unexpected failure", exc_info=error)
    return f"Something went wrong inside flowtwin ({type(error).__name__}: {error}). Your work is unchanged."
