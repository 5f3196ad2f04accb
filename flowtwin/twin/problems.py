"""What can be wrong with a schedule, and where to mark it on a Gantt chart."""

from typing import Any, Literal, NamedTuple

from flowtwin.model.ticks import units_or_none

Kind = Literal[
    "unknown",
    "missing",
    "duplicate",
    "skipped_stage",
    "ineligible",
    "lot_size",
    "permutation",
    "history",
    "overlap",
    "before_arrival",
    "before_release",
    "before_ready",
    "before_now",
    "setup",
    "duration",
    "off_shift",
    "downtime",
    "blocked",
    "deadlock",
    "resource",
    "min_wait",
    "max_wait",
    "load",
    "after",
    "transfer",
    "material",
    "skill",
    "pin",
    "out_of_range",
    "makespan",
    "different_plant",
]


class Problem(NamedTuple):
    kind: Kind
    message: str
    order: str | None = None
    batch: int | None = None
    stage: str | None = None
    machine: str | None = None
    time_ticks: int | None = None
    row: int | None = None  # index into the schedule's operations
    warning: bool = False  # worth knowing, but the schedule is still valid
    step: int | None = None
    resource: str | None = None
    by_ticks: int = 0  # how much later than its pin a run starts
    material: str | None = None

    @property
    def time(self) -> float | None:
        return units_or_none(self.time_ticks)

    def to_json(self) -> dict[str, Any]:
        keys = "kind", "message", "order", "batch", "stage", "machine", "time", "warning", "step", "resource"
        return {key: getattr(self, key) for key in keys} | (
            {"material": self.material} if self.material else {}
        )
