"""Two plans, order by order."""

from collections.abc import Sequence
from typing import NamedTuple

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.data_grid import Cell, GridColumn, data_grid
from flowtwin.dashboards.components.time_text import signed_span
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, when
from flowtwin.workspace.state.order_status import OrderStatus


class OrderShift(NamedTuple):
    """An order in two plans. Either may lack it."""

    name: str
    before: OrderStatus | None
    after: OrderStatus | None

    @property
    def by_ticks(self) -> int | None:
        if self.before and self.after and None not in (self.before.end_ticks, self.after.end_ticks):
            return (self.after.end_ticks or 0) - (self.before.end_ticks or 0)
        return None

    @property
    def verdict(self) -> tuple[str, blocks.Tone]:
        if self.after is None or self.after.end_ticks is None:
            return "not in it", "plain"
        if self.before is None or self.before.end_ticks is None:
            return ("new, late", "warn") if self.after.is_late else ("new", "plain")
        if self.before.is_late != self.after.is_late:
            return ("now late", "bad") if self.after.is_late else ("now on time", "good")
        return ("still late", "warn") if self.after.is_late else ("", "plain")


def order_shifts(before: Sequence[OrderStatus], after: Sequence[OrderStatus]) -> list[OrderShift]:
    """Each order in two plans that count from the same start, those that matter most first."""
    old, new = ({each.order.name: each for each in side} for side in (before, after))
    shifts = [OrderShift(name, old.get(name), new.get(name)) for name in new | old]
    urgency = {"bad": 0, "warn": 1, "good": 2, "plain": 3}
    return sorted(shifts, key=lambda shift: (urgency[shift.verdict[1]], -abs(shift.by_ticks or 0)))


def shifts_card(grid_id: str, plant: Plant, shifts: list[OrderShift], names: tuple[str, str]) -> html.Section:
    def moment(ticks: int | None) -> Cell:
        return Cell(ticks, "" if ticks is None else when(plant, ticks))

    def row(shift: OrderShift) -> dict[str, Cell | str]:
        status, by, (verdict, tone) = shift.after or shift.before, shift.by_ticks, shift.verdict
        return {
            "order": shift.name,
            "due": moment(status.order.due_ticks if status else None),
            "before": moment(shift.before.end_ticks if shift.before else None),
            "after": moment(shift.after.end_ticks if shift.after else None),
            "by": Cell(by, signed_span(plant, by) if by else "same" if by == 0 else ""),
            "verdict": Cell(verdict, verdict, tone),
        }

    columns = [
        GridColumn("order", "Order"),
        GridColumn("due", "Promised", width=140),
        GridColumn("before", names[0], width=140),
        GridColumn("after", names[1], width=140),
        GridColumn("by", "Change", is_figure=True),
        GridColumn("verdict", "Promise"),
    ]
    sooner, later = (sum(sign * (shift.by_ticks or 0) > 0 for shift in shifts) for sign in (-1, 1))
    verdicts = [shift.verdict[0] for shift in shifts]
    note = (
        f"Of {counted(len(shifts), 'order')}: {sooner:,} sooner, {later:,} later; "
        f"{verdicts.count('now late'):,} now late, {verdicts.count('now on time'):,} now on time."
    )
    return blocks.card("When each order ends", data_grid(grid_id, columns, map(row, shifts)), note=note)
