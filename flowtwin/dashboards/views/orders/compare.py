"""Any two plans of this plant, order by order."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html, no_update

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import SEEN
from flowtwin.dashboards.components.order_shifts import order_shifts, shifts_card
from flowtwin.workspace.state.order_status import OrderStatus, statuses_in
from flowtwin.dashboards.session.session import Session, Snapshot

_NOW = "now"
_MOST_SCHEDULES = 500


def layout(session: Session, current: Snapshot) -> html.Div:
    if current.view_model is None:
        return blocks.stack(blocks.card("Compare two plans", note="Nothing is planned yet."))
    timeline_id, versions = current.base.timeline_id, session.versions
    releases = {f"Release {each.id}": each for each in versions.releases(timeline_id)}
    runs = {f"Schedule {each.id}": each for each in versions.runs(timeline_id)[:_MOST_SCHEDULES]}
    plans = [{"value": _NOW, "label": "As things stand"}] + [
        {
            "value": f"{name} {each.plant_id} {each.run_id}",
            "label": f"{name}: {each.note}" if each.note else name,
        }
        for name, each in (releases | runs).items()
    ]
    first = plans[1 if releases or len(plans) == 2 else 2]["value"]
    selects = [
        dmc.Select(
            id=f"compare-{side}",
            label=label,
            data=plans,
            value=value,
            allowDeselect=False,
            searchable=True,
            flex=1,
        )
        for side, label, value in (("before", "From", first), ("after", "To", _NOW))
    ]
    return blocks.stack(blocks.card("Compare two plans", blocks.row(*selects)), html.Div(id="compare-result"))


def register(app: Dash, session: Session) -> None:
    @app.callback(
        Output("compare-result", "children"),
        Input("compare-before", "value"),
        Input("compare-after", "value"),
        Input("orders-tab", "value", allow_optional=True),
        SEEN,
    )
    def compare(before: str, after: str, tab: str, seen: int) -> Any:
        if tab != "Compare":
            return no_update
        current = session.current(seen)
        (old_name, old), (new_name, new) = (_plan(session, current, choice) for choice in (before, after))
        return shifts_card("compare-grid", current.plant, order_shifts(old, new), (old_name, new_name))


def _plan(session: Session, current: Snapshot, choice: str) -> tuple[str, list[OrderStatus]]:
    """Its times count from the open plant's start, whatever its own was."""
    if choice == _NOW:
        return "As things stand", statuses_in(current.planned)
    name, plant_id, run_id = choice.rsplit(" ", 2)
    base = session.versions.time_base(int(plant_id))

    def moved(ticks: int | None) -> int | None:
        return current.base.ticks(base.ms(ticks))

    return name, [
        each._replace(
            order=each.order._replace(due_ticks=moved(each.order.due_ticks)), end_ticks=moved(each.end_ticks)
        )
        for each in statuses_in(session.show_run(int(run_id), int(plant_id)))
    ]
