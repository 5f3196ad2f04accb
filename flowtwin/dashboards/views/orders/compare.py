"""Any two plans of this plant, order by order."""

from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.fields import choice
from flowtwin.dashboards.components.order_shifts import order_shifts, shifts_card
from flowtwin.workspace.state.order_status import OrderStatus, statuses_in
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

_NOW = "now"
_MOST_SCHEDULES = 500


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    if current.forecast is None:
        return blocks.stack(blocks.card("Compare two plans", note="Nothing is planned yet."))
    timeline_id, versions = current.base.timeline_id, workspace.versions
    releases = {f"Release {each.id}": each for each in versions.releases(timeline_id)}
    runs = {f"Schedule {each.id}": each for each in versions.schedules(timeline_id)[:_MOST_SCHEDULES]}
    plans = {_NOW: "As things stand"} | {
        f"{name} {each.plant_id} {each.schedule_id}": f"{name}: {each.note}" if each.note else name
        for name, each in (releases | runs).items()
    }
    first = list(plans)[1 if releases or len(plans) == 2 else 2]
    selects = [
        choice(f"compare-{side}", label, plans, value, searchable=True, flex=1)
        for side, label, value in (("before", "From", first), ("after", "To", _NOW))
    ]
    return blocks.stack(
        blocks.card("Compare two plans", blocks.row(*selects)),
        html.Div(id="compare-result"),
        dcc.Store(id="compare-revision"),
    )


def follow(workspace: Workspace, current: Snapshot) -> None:
    if current.forecast:
        set_props("compare-revision", {"data": current.revision})


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("compare-result", "children"),
        Input("compare-before", "value"),
        Input("compare-after", "value"),
        Input("orders-tab", "value", allow_optional=True),
        Input("compare-revision", "data"),
    )
    def compare(before: str, after: str, tab: str, _: object) -> Any:
        if tab != "Compare":
            return no_update
        current = workspace.current()
        (old_name, old), (new_name, new) = (_plan(workspace, current, chosen) for chosen in (before, after))
        return shifts_card("compare-grid", current.plant, order_shifts(old, new), (old_name, new_name))


def _plan(workspace: Workspace, current: Snapshot, chosen: str) -> tuple[str, list[OrderStatus]]:
    """A chosen plan's name and orders, with times from the open plant's start, whatever its own was."""
    if chosen == _NOW:
        return "As things stand", statuses_in(current.planned)
    name, plant_id, schedule_id = chosen.rsplit(" ", 2)
    base = workspace.versions.time_base(int(plant_id))

    def moved(ticks: int | None) -> int | None:
        return current.base.ticks(base.ms(ticks))

    return name, [
        each._replace(
            order=each.order._replace(due_ticks=moved(each.order.due_ticks)), end_ticks=moved(each.end_ticks)
        )
        for each in statuses_in(workspace.as_saved(int(schedule_id), int(plant_id)))
    ]
