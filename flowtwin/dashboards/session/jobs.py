"""Long work on a thread of its own. It belongs to the server, so a page may come and go meanwhile."""

import logging
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flowtwin.dashboards.workspace.database import timestamp
from flowtwin.dashboards.workspace.results import Results
from flowtwin.model.errors import FlowtwinError

_log = logging.getLogger(__name__)
_NOTES = "running job"


class BusyError(FlowtwinError):
    pass


class Interruption(NamedTuple):
    title: str
    started: str  # ISO 8601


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
    error: str | None = None

    @property
    def running(self) -> bool:
        return not self.finished.is_set()

    def report(self, share: float, text: str = "") -> None:
        self.share, self.text = share, text


class Jobs:
    """At most one job of each kind runs at a time. A job saves its own result.

    The workspace has a note of each running job, so a note found at the start tells of one that was killed.
    """

    def __init__(self, results: Results) -> None:
        self._results = results
        self._latest: dict[str, Job] = {}
        self._lock = threading.Lock()
        self.interrupted = {kind: Interruption(**note) for kind, note in results.all_of(_NOTES).items()}

    def start(self, kind: str, title: str, work: Callable[[Job], object]) -> Job:
        with self._lock:
            if running := self.running(kind):
                raise BusyError(f"“{running.title}” is still going on. Wait for it, or stop it first.")
            self._results.save(_NOTES, kind, Interruption(title, timestamp())._asdict())
            self.interrupted.pop(kind, None)
            job = self._latest[kind] = Job(title)
        threading.Thread(target=self._carry_out, args=(kind, job, work), name=kind, daemon=True).start()
        return job

    def dismiss(self, kind: str) -> None:
        """The planner has read why a job failed or was interrupted."""
        if self.interrupted.pop(kind, None):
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

    def _carry_out(self, kind: str, job: Job, work: Callable[[Job], object]) -> None:
        try:
            job.outcome = work(job)
        except Exception as error:
            job.error = message_for(error)
        finally:
            with suppress(FlowtwinError):
                self._results.delete(_NOTES, kind)
            job.finished.set()


def message_for(error: Exception) -> str:
    """What to tell the planner. A defect of ours goes to the log in full."""
    if isinstance(error, FlowtwinError):
        return str(error)
    _log.error("Unexpected failure", exc_info=error)
    return f"Something went wrong inside flowtwin ({type(error).__name__}: {error}). Your work is unchanged."
