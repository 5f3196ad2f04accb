"""A risk run as a background job. The workspace keeps the latest one of each schedule."""

from contextlib import suppress
from typing import Any

import numpy as np

from flowtwin.scenarios.executors import open_executor
from flowtwin.twin.risk import Risk, simulate
from flowtwin.workspace.job_runner import Job, spare_cores
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

KIND = "risk"
RiskSummary = dict[str, Any]

_BINS = 36


class _StoppedError(Exception):
    pass


def start(workspace: Workspace, author: str, replications: int = 1000, cv: float | None = None) -> Job:
    state = workspace.current()
    schedule = state.planned.schedule

    def work(job: Job) -> RiskSummary | None:
        def report(share: float) -> None:
            if job.cancelled.is_set():
                raise _StoppedError
            job.report(share, f"{round(share * replications):,} of {replications:,} replications")

        # In other processes, so that the pages stay quick.
        with suppress(_StoppedError), open_executor(spare_cores()) as executor:
            risk = simulate(state.plant, schedule, replications, cv, 0, executor.map, report)
            summary = risk_summary(risk) | {"now_ticks": schedule.now_ticks}
            workspace.results.save(KIND, _subject(state), summary)
            return summary
        return None

    return workspace.jobs.start(KIND, "Simulating", author, work)


def latest(workspace: Workspace, state: Snapshot) -> RiskSummary | None:
    """The latest risk run of the open schedule. Its `now_ticks` tell whether the floor has moved on since."""
    return workspace.results.load(KIND, _subject(state))


def chances(workspace: Workspace, state: Snapshot) -> dict[str, float] | None:
    """Each order's chance of being on time, if the open schedule has had a risk run."""
    risk = latest(workspace, state)
    return risk and {each["order"]: each["on_time"] for each in risk["orders"]}


def risk_summary(risk: Risk) -> RiskSummary:
    counts, edges = np.histogram(risk.makespans, _BINS)
    histogram = {"edges": edges.tolist(), "counts": counts.tolist()}
    return risk.to_json() | {"histogram": histogram, "certain": risk.is_certain}


def _subject(state: Snapshot) -> str:
    return f"plant {state.plant_id}, schedule {state.schedule_id}"
