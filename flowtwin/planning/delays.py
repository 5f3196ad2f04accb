"""Who pays when one order is favoured."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import iso_date
from flowtwin.twin.replay import Replay


class Delay(NamedTuple):
    """An order that becomes late, or later than it was."""

    order: str
    end_ticks: int
    by_ticks: int  # what its tardiness grows by

    def to_json(self, plant: Plant) -> dict[str, Any]:
        return {
            "order": self.order,
            **time_and_date(plant, "end", self.end_ticks),
            "by": to_units(self.by_ticks),
        }


def latest_harmless_ends(plant: Plant, schedule: CompleteSchedule) -> dict[str, int]:
    """The due date of each order that has one, or its planned end if that is later."""
    limits = {order.name: order.due_ticks for order in plant.orders if order.due_ticks is not None}
    for row in schedule.operations:
        if row.order in limits:
            limits[row.order] = max(limits[row.order], row.end_ticks)
    return limits


def delays_in(replay: Replay, limits: Mapping[str, int]) -> tuple[Delay, ...]:
    """The orders that end after their limits, the longest delay first."""
    ends = {order.order: order.end_ticks or 0 for order in replay.orders}
    delays = [
        Delay(name, ends[name], ends[name] - limit) for name, limit in limits.items() if ends[name] > limit
    ]
    return tuple(sorted(delays, key=lambda delay: -delay.by_ticks))


def time_and_date(plant: Plant, key: str, ticks: int | None) -> dict[str, Any]:
    """A moment for JSON: in the plant's time unit, and as a date if the plant has a start."""
    time = {key: None if ticks is None else to_units(ticks)}
    return time | {f"{key}_date": iso_date(plant, ticks)} if plant.clock else time
