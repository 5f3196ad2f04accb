"""A risk run as a background job. The workspace keeps the latest one of each schedule."""

from contextlib import suppress
from typing import Any

import numpy as np

from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.search_job import spare_cores
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.scenarios.executors import open_executor
from flowtwin.twin.risk import Risk, simulate

KIND = "risk"
RiskSummary = dict[str, Any]

_BINS = 36


class _StoppedError(Exception):
    pass


def start(session: Session, current: Snapshot, replications: int = 1000, cv: float | None = None) -> Job:
    schedule = current.planned.schedule

    def work(job: Job) -> None:
        def report(share: float) -> None:
            if job.cancelled.is_set():
                raise _StoppedError
            job.report(share, f"{round(share * replications):,} of {replications:,} replications")

        # In other processes, so that the pages stay quick.
        with suppress(_StoppedError), open_executor(spare_cores()) as executor:
            risk = simulate(current.plant, schedule, replications, cv, 0, executor.map, report)
            summary = risk_summary(risk) | {"now_ticks": schedule.now_ticks}
            session.workspace.results.save(KIND, _subject(current), summary)

    return session.jobs.start(KIND, "Simulating", work)


def latest(session: Session, current: Snapshot) -> RiskSummary | None:
    """Its `now_ticks` tell whether the floor has moved on since."""
    return session.workspace.results.load(KIND, _subject(current))


def risk_summary(risk: Risk) -> RiskSummary:
    counts, edges = np.histogram(risk.makespans, _BINS)
    histogram = {"edges": edges.tolist(), "counts": counts.tolist()}
    return risk.to_json() | {"histogram": histogram, "certain": risk.is_certain}


def _subject(current: Snapshot) -> str:
    return f"plant {current.plant_id}, schedule {current.run_id}"
