"""Long work on a thread of its own. It belongs to the server, so a page may come and go meanwhile."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flowtwin.model.errors import FlowtwinError, InputError

_log = logging.getLogger(__name__)


@dataclass
class Job:
    title: str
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
    """At most one job of each kind runs at a time. A job saves its own result."""

    def __init__(self) -> None:
        self._latest: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, kind: str, title: str, work: Callable[[Job], object]) -> Job:
        with self._lock:
            if running := self.running(kind):
                raise InputError(f"“{running.title}” is still going on. Wait for it, or stop it first.")
            job = self._latest[kind] = Job(title)
        threading.Thread(target=_carry_out, args=(job, work), name=kind, daemon=True).start()
        return job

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


def message_for(error: Exception) -> str:
    """What to tell the planner. A defect of ours goes to the log in full."""
    if isinstance(error, FlowtwinError):
        return str(error)
    _log.error("Unexpected failure", exc_info=error)
    return f"Something went wrong inside flowtwin ({type(error).__name__}: {error}). Your work is unchanged."


def _carry_out(job: Job, work: Callable[[Job], object]) -> None:
    try:
        job.outcome = work(job)
    except Exception as error:
        job.error = message_for(error)
    finally:
        job.finished.set()
