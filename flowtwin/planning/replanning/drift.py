"""How far the floor is from the plan."""

from dataclasses import dataclass
from typing import Any

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import counted, rough_duration
from flowtwin.planning.replanning.history.runs import History


@dataclass(frozen=True)
class Drift:
    """The floor's delays: a begun run's is that of its end, and an overdue run's lasts until now."""

    begun: int  # runs
    off_plan: int  # of those: at other times, or on another machine
    overdue: int  # runs that should have started, and have not
    mean_ticks: int  # delay of the begun and the overdue runs; negative if the floor is ahead
    worst_ticks: int
    worst_order: str | None

    def to_json(self) -> dict[str, Any]:
        counts = {"begun": self.begun, "off_plan": self.off_plan, "overdue": self.overdue}
        delays = {"mean": to_units(self.mean_ticks), "worst": to_units(self.worst_ticks)}
        return counts | delays | {"worst_order": self.worst_order}

    def in_words(self, plant: Plant) -> str:
        if not self.off_plan and not self.overdue:
            return f"none: {counted(self.begun, 'run')} begun as planned"
        counts = f"{self.off_plan:,} of {counted(self.begun, 'begun run')} off plan, {self.overdue:,} overdue"
        if self.worst_ticks <= 0:
            return f"nothing is behind; {counts}"
        return f"up to {rough_duration(plant, self.worst_ticks)} behind (order {self.worst_order}); {counts}"


def drift_of(history: History) -> Drift:
    delays, off_plan, overdue = [], 0, 0
    for key, run in history.runs.items():
        planned = history.old.operations.get(key)
        times = run.machine, run.start_ticks, run.end_ticks
        off_plan += planned is None or (planned.machine, planned.start_ticks, planned.end_ticks) != times
        if planned:
            delays.append((run.end_ticks - planned.end_ticks, run.order))
    for key, operation in history.old.operations.items():
        if (
            operation.start_ticks < history.now
            and key not in history.runs
            and operation.order in history.old.plant.order_named
        ):
            overdue += 1
            delays.append((history.now - operation.start_ticks, operation.order))
    worst, order = max(delays, key=lambda delay: delay[0], default=(0, None))
    mean = round(sum(ticks for ticks, _ in delays) / (len(delays) or 1))
    return Drift(len(history.runs), off_plan, overdue, mean, worst, order if worst > 0 else None)
