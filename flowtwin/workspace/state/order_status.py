"""Where each order stands: what was promised, what is planned, and how far it has come."""

from collections import defaultdict
from typing import Any, Literal, NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.ticks import units_or_none
from flowtwin.model.wording import iso_date
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.twin.replay import TimedOperation
from flowtwin.workspace.state.snapshot import Snapshot

State = Literal["not planned", "waiting", "in progress", "finished"]


class OrderStatus(NamedTuple):
    order: Order
    state: State
    start_ticks: int | None
    end_ticks: int | None
    progress: float  # the share of its units that have been through each of their operations
    on_time: float | None  # the chance, if a risk run has been made

    @property
    def slack_ticks(self) -> int | None:
        """The time from its planned end to its due date, which is negative for a late order."""
        due = self.order.due_ticks
        return None if due is None or self.end_ticks is None else due - self.end_ticks

    @property
    def is_late(self) -> bool:
        return (self.slack_ticks or 0) < 0

    def to_json(self, plant: Plant) -> dict[str, Any]:
        order = self.order
        return {
            "order": order.name,
            "product": order.product,
            "quantity": order.quantity,
            "state": self.state,
            **dated(plant, due=order.due_ticks, start=self.start_ticks, end=self.end_ticks),
            "slack": units_or_none(self.slack_ticks),
            **{"late": self.is_late, "progress": round(self.progress, 4), "on_time": self.on_time},
        }


def dated(plant: Plant, **moments: int | None) -> dict[str, object]:
    """Each moment in the plant's time unit, and under NAME_date as a date."""
    times = {name: units_or_none(ticks) for name, ticks in moments.items()}
    return times | {f"{name}_date": iso_date(plant, ticks) for name, ticks in moments.items()}


def order_statuses(state: Snapshot, chances: dict[str, float] | None = None) -> list[OrderStatus]:
    if state.forecast is None:
        return [OrderStatus(order, "not planned", None, None, 0, None) for order in state.plant.orders]
    return statuses_in(state.forecast, chances)


def statuses_in(checked: CheckedSchedule, chances: dict[str, float] | None = None) -> list[OrderStatus]:
    plant, now = checked.plant, checked.schedule.now_ticks or 0
    ends = {order.order: order.end_ticks for order in checked.replay.orders}
    runs: defaultdict[str, list[TimedOperation]] = defaultdict(list)
    for operation in checked.replay.operations:
        runs[operation.order].append(operation)

    def status(order: Order) -> OrderStatus:
        rows, end = runs[order.name], ends.get(order.name)
        begun = [row for row in rows if row.begun == "run"]
        done = sum(row.quantity for row in begun if row.end_ticks <= now)
        progress = min(1.0, done / (order.quantity * len(plant.network.route(order.product)) or 1))
        state: State = "finished" if progress == 1 else "in progress" if begun else "waiting"
        start = min((row.start_ticks for row in rows), default=None)
        chance = None if state == "finished" or order.due_ticks is None else (chances or {}).get(order.name)
        return OrderStatus(
            order, "not planned" if end is None and not begun else state, start, end, progress, chance
        )

    return [status(order) for order in plant.orders]
