"""The open orders, to sort, filter and export."""

import tempfile
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import on_click, on_click_of_any, one_of, redraw, refill
from flowtwin.dashboards.components.commands import author
from flowtwin.dashboards.components.data_grid import Cell, GridColumn, data_grid, grid_content
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.components.repairs import unplanned_notice
from flowtwin.dashboards.components.time_text import signed_span, span
from flowtwin.dashboards.reports.order_lists import write_order_list
from flowtwin.model.plant import Plant
from flowtwin.model.wording import chance, when
from flowtwin.workspace.jobs import risk
from flowtwin.workspace.state.order_status import OrderStatus, order_statuses
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

GRID = "orders-grid"

_COLUMNS = (
    GridColumn("order", "Order", width=100),
    GridColumn("product", "Product", width=130),
    GridColumn("quantity", "Quantity", is_figure=True, width=100),
    GridColumn("due", "Promised", width=140),
    GridColumn("end", "Planned", width=140),
    GridColumn("slack", "Slack", is_figure=True, width=90),
    GridColumn("state", "State", width=140),
    GridColumn("progress", "Done", is_figure=True, width=85),
    GridColumn("on_time", "On time", is_figure=True, width=100),
)


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    statuses = _statuses(workspace, current)
    actions = [
        dmc.TextInput(
            id="orders-filter", placeholder="Filter, such as “late”", w=190, **{"aria-label": "Filter"}
        ),
        dmc.Button(
            "Work out the chances", id="orders-risk", variant="default", disabled=not _is_valid(current)
        ),
        dmc.Button("Export", id=one_of("orders-export", "xlsx"), variant="default"),
        dmc.Button("As CSV", id=one_of("orders-export", "csv"), variant="default"),
    ]
    grid = data_grid(
        GRID, _COLUMNS, (_row(current.plant, status) for status in statuses), rowClass="clickable"
    )
    grid.getRowId = "params.data.order"
    return blocks.stack(
        html.Div(_summary(current, statuses), id="orders-summary", className="stack"),
        job_panel(workspace, risk.KIND),
        blocks.card(
            "Promised against planned",
            grid,
            note=html.Span(_note(workspace, current), id="orders-note"),
            actions=actions,
        ),
        dcc.Download(id="orders-file"),
    )


def follow(workspace: Workspace, current: Snapshot) -> None:
    """Gives the grid new rows and nothing else, so that it stays sorted and filtered."""
    statuses = _statuses(workspace, current)
    refill({"orders-summary": _summary(current, statuses), "orders-note": _note(workspace, current)})
    set_props(GRID, grid_content(_row(current.plant, status) for status in statuses))
    set_props("orders-risk", {"disabled": not _is_valid(current)})


def register(app: Dash, workspace: Workspace) -> None:
    app.clientside_callback(
        ClientsideFunction("flowtwin", "filterGrid"),
        Output(GRID, "dashGridOptions"),
        Input("orders-filter", "value"),
        State(GRID, "dashGridOptions"),
        prevent_initial_call=True,
    )

    @on_click(app, "orders-risk")
    def work_out_chances() -> None:
        risk.start(workspace, author())
        redraw()

    @on_click_of_any(app, "orders-export", State(GRID, "virtualRowData", allow_optional=True))
    def export(ending: str, shown: list[dict[str, Any]] | None) -> None:
        """Downloads the rows as they are sorted and filtered."""
        current = workspace.current()
        statuses = _statuses(workspace, current)
        if shown is not None:
            named = {status.order.name: status for status in statuses}
            statuses = [named[row["order"]] for row in shown if row["order"] in named]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "orders.csv" if ending == "csv" else "orders.xlsx")
            write_order_list(path, current.plant, statuses)
            set_props("orders-file", {"data": dcc.send_file(path)})


def _statuses(workspace: Workspace, current: Snapshot) -> list[OrderStatus]:
    return sorted(order_statuses(current, risk.chances(workspace, current)), key=_urgency)


def _is_valid(current: Snapshot) -> bool:
    return current.forecast is not None and current.forecast.validation.valid


def _summary(current: Snapshot, statuses: list[OrderStatus]) -> list[Any]:
    return [_figures(current.plant, statuses), unplanned_notice(current)]


def _urgency(status: OrderStatus) -> tuple[object, ...]:
    slack = status.slack_ticks
    return status.state == "finished", status.end_ticks is not None, slack is None, slack, status.end_ticks


def _row(plant: Plant, status: OrderStatus) -> dict[str, Cell | str]:
    order, slack, on_time = status.order, status.slack_ticks, status.on_time
    tone = "bad" if status.is_late else "warn" if status.state == "not planned" else ""
    state = f"{status.state}, late" if status.is_late else status.state
    chance_tone = "" if on_time is None or on_time >= 0.9 else "warn" if on_time >= 0.5 else "bad"
    return {
        "order": order.name,
        "product": order.product,
        "quantity": Cell(order.quantity, f"{order.quantity:,}"),
        "due": Cell(order.due_ticks, "" if order.due_ticks is None else when(plant, order.due_ticks)),
        "end": Cell(status.end_ticks, "" if status.end_ticks is None else when(plant, status.end_ticks)),
        "slack": Cell(slack, "" if slack is None else signed_span(plant, slack), tone),
        "state": Cell(state, state, tone or ("good" if status.state == "finished" else "")),
        "progress": Cell(status.progress, chance(status.progress)),
        "on_time": Cell(on_time, "" if on_time is None else chance(on_time), chance_tone),
    }


def _figures(plant: Plant, statuses: list[OrderStatus]) -> html.Div:
    states = [status.state for status in statuses]
    ahead = [status for status in statuses if status.state != "finished"]
    late = [status for status in ahead if status.is_late]
    kept = [status for status in ahead if status.slack_ticks is not None and not status.is_late]
    if late:
        worst = f"by up to {span(plant, -(late[0].slack_ticks or 0))}"
    else:
        worst = "every planned promise is kept" if kept else "no due date is at stake"
    least = ("–", "") if not kept else (span(plant, kept[0].slack_ticks or 0), f"order {kept[0].order.name}")
    finished_late = sum(status.is_late for status in statuses) - len(late)
    return blocks.tiles(
        blocks.tile("To make", f"{len(ahead):,}", f"{states.count('in progress'):,} in progress"),
        blocks.tile("Going to be late", f"{len(late):,}", worst, "warn" if late else "plain"),
        blocks.tile("Least slack", *least),
        blocks.tile("Finished", f"{states.count('finished'):,}", f"{finished_late:,} of them late"),
    )


def _note(workspace: Workspace, current: Snapshot) -> str:
    if current.forecast is None:
        return "Nothing is planned yet."
    now, findings = current.forecast.schedule.now_ticks, risk.latest(workspace, current)
    parts = [f"As of {when(current.plant, now)}."] if now else []
    if findings and findings.get("now_ticks") != now:
        parts.append("The chances are older.")
    return " ".join([*parts, "Click an order to see where its time goes."])
