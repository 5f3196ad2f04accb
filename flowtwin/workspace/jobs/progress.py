"""How a search is doing, in words and as a curve, for whoever watches its job."""

import threading
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.model.wording import counted, total_time
from flowtwin.scheduler.params import Listener, Progress
from flowtwin.workspace.job_runner import Job

OBJECTIVE_LABELS = {
    "tardiness": "Meet due dates",
    "late_orders": "Fewest late orders",
    "makespan": "Finish soonest",
    "setups": "Least setup time",
    "flow_time": "Shortest lead times",
    "earliness": "Least early stock",
}
FIGURE_LABELS = {
    "tardiness": "Weighted tardiness",
    "late_orders": "Late orders",
    "makespan": "Makespan",
    "setups": "Setup time",
    "flow_time": "Flow time",
    "earliness": "Earliness",
}


class Curve(NamedTuple):
    objective: str
    points: list[tuple[float, float, float | None]]  # seconds, the best value so far, and its bound


class JobListener(Listener):
    """Reports a search to its job, whose `detail` becomes a Curve."""

    def __init__(self, job: Job, plant: Plant, objective: str) -> None:
        self._job, self._plant, self._objective = job, plant, objective
        self._improvements: list[tuple[float, float, float | None]] = []
        self._late: int | None = None
        self._lock = threading.Lock()

    def compiling(self) -> None:
        self._job.report(self._job.share, "Preparing the search. This happens once, and the clock waits.")

    def progress(self, progress: Progress) -> None:
        value, bound = progress.objective, None
        if self._objective == "makespan" and progress.makespan_ticks is not None:
            value, bound = to_units(progress.makespan_ticks), to_units(progress.lower_bound_ticks)
        if value is None:
            return self._job.report(progress.spent, "Looking for a first schedule…")
        with self._lock:
            # The searches for a replan's choices each begin again from carrying on.
            if not self._improvements or value <= self._improvements[-1][1]:
                self._late = progress.late_orders
                if not self._improvements or value < self._improvements[-1][1]:
                    self._improvements.append((progress.seconds, value, bound))
            value = self._improvements[-1][1]
            self._job.detail = Curve(self._objective, [*self._improvements, (progress.seconds, value, bound)])
        best = self._in_words(value, self._late)
        return self._job.report(progress.spent, f"Best so far: {best}, after {progress.seconds:.0f} s")

    def _in_words(self, value: float, late: int | None) -> str:
        lateness = f"{counted(late, 'order')} late" if late else "no order late"
        if self._objective == "late_orders" or (self._objective == "tardiness" and not value):
            return lateness
        label = FIGURE_LABELS.get(self._objective)
        amount = total_time(self._plant, value * TICKS_PER_UNIT)
        figure = f"{label.lower()} {amount}" if label else f"weighted sum {value:,.0f}"
        return f"{lateness}, {figure}" if late else figure
