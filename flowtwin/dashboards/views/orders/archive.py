"""The orders that have been made, and whether they were on time."""

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import refill
from flowtwin.dashboards.components.data_grid import Cell, GridColumn, data_grid
from flowtwin.dashboards.components.time_text import signed_span
from flowtwin.model.plant import Plant
from flowtwin.model.wording import chance, counted, when
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.storage.archive import ArchivedOrder
from flowtwin.workspace.workspace import Workspace

_MOST_ROWS = 500
_COLUMNS = (
    GridColumn("order", "Order"),
    GridColumn("product", "Product", width=130),
    GridColumn("quantity", "Quantity", is_figure=True),
    GridColumn("due", "Promised", width=150),
    GridColumn("end", "Finished", width=150),
    GridColumn("slack", "Slack", is_figure=True),
)


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    return html.Div(_card(workspace, current), id="archive")


def follow(workspace: Workspace, current: Snapshot) -> None:
    refill({"archive": _card(workspace, current)})


def _card(workspace: Workspace, current: Snapshot) -> html.Section:
    archive = workspace.archive
    orders, count = archive.orders(current.base, most=_MOST_ROWS), archive.count(current.base.timeline_id)
    if not orders:
        return blocks.card("Archive", note="Finished orders move here when new orders are taken in.")
    note = counted(count, "order") + (
        f", of which these are the latest {len(orders):,}." if count > len(orders) else "."
    )
    if kept := [order.end_ticks <= order.due_ticks for order in orders if order.due_ticks is not None]:
        note += f" {chance(sum(kept) / len(kept))} of their promises were kept."
    export = html.A("Export all", href="/archive.xlsx", download="", className="download")
    grid = data_grid("archive-grid", _COLUMNS, (_row(current.plant, order) for order in orders))
    return blocks.card("Archive", grid, note=note, actions=[export])


def _row(plant: Plant, order: ArchivedOrder) -> dict[str, Cell | str]:
    due, end = order.due_ticks, order.end_ticks
    return {
        "order": order.name,
        "product": order.product or "(cancelled)",
        "quantity": Cell(order.quantity, f"{order.quantity:,}"),
        "due": Cell(due, "" if due is None else when(plant, due)),
        "end": Cell(end, when(plant, end)),
        "slack": ""
        if due is None
        else Cell(due - end, signed_span(plant, due - end), "bad" if end > due else ""),
    }
