"""New orders from a file or pasted from a spreadsheet, with a preview of what they change."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, redraw, refill
from flowtwin.dashboards.components.data_grid import Cell, GridColumn, data_grid
from flowtwin.dashboards.components.fields import choice
from flowtwin.dashboards.components.search_options import now_field
from flowtwin.dashboards.drafts import DRAFTS
from flowtwin.dashboards.imports.answers import remembered_map
from flowtwin.dashboards.imports.importer import Importer
from flowtwin.dashboards.imports.previews import orders_preview
from flowtwin.files.cells.sources import PastedText
from flowtwin.files.order_files import read_orders
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.rows import Order
from flowtwin.model.wording import when
from flowtwin.planning.orders import OrderChanges
from flowtwin.workspace.commands import Effects, Source, TakeOrders
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace

_MEANINGS = {"all": "All open orders: the others are gone", "add": "Additions and changes: the others stay"}
_CHANGES: dict[str, tuple[str, blocks.Tone]] = {
    "gone": ("gone", "warn"),
    "changed": ("changed", "plain"),
    "new": ("new", "plain"),
    "carried_over": ("carried over", "plain"),
    "archived": ("to the archive", "plain"),
    "already_archived": ("already made", "warn"),
}
_DETAILS = {
    "gone": "not listed, and not begun",
    "carried_over": "not listed, but begun",
    "already_archived": "in the archive, so left out",
}
_COLUMNS = (
    GridColumn("change", "Change", width=120),
    GridColumn("order", "Order"),
    GridColumn("product", "Product", width=130),
    GridColumn("quantity", "Quantity", is_figure=True, width=100),
    GridColumn("due", "Promised", width=140),
    GridColumn("detail", "Detail", width=320),
)
_CHOICES = State("intake-meaning", "value"), State("intake-now", "value")


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    meaning = choice("intake-meaning", "The table holds", _MEANINGS, "all", w=320)
    rows = dmc.Textarea(
        id="intake-rows",
        label="Or paste rows from Excel, with their header",
        placeholder="order\tproduct\tquantity\tdue",
        autosize=True,
        minRows=3,
        maxRows=6,
    )
    return blocks.stack(
        blocks.card(
            "Bring in orders",
            blocks.row(
                meaning,
                now_field("intake-now", current),
                *_FILE.controls("Upload orders"),
            ),
            rows,
            blocks.row(dmc.Button("Preview the rows", id="intake-paste", variant="default")),
            note="You see what would change before anything is saved. Work in progress carries over.",
        ),
        _FILE.place(),
        html.Div(id="intake-preview"),
        dcc.Store(id="intake-draft"),
    )


def register(app: Dash, workspace: Workspace) -> None:
    _FILE.register(app, workspace)

    @on_click(app, "intake-paste", State("intake-rows", "value"))
    def paste(text: str | None) -> None:
        if not text or not text.strip():
            raise InputError(
                "Copy the rows in Excel together with their header, and paste them into the field."
            )
        _show(workspace, Source(PastedText(text), column_map=remembered_map(workspace)))

    # In the browser, so that no click can come between the edit and the end of its preview.
    app.clientside_callback(
        ClientsideFunction("flowtwin", "dropPreview"),
        Input("intake-rows", "value"),
        prevent_initial_call=True,
    )

    @app.callback(
        Input("intake-draft", "data"),
        Input("intake-meaning", "value"),
        Input("intake-now", "n_blur"),
        State("intake-now", "value"),
        prevent_initial_call=True,
    )
    def preview(key: str | None, meaning: str, _: object, now: str | None) -> None:
        if key:
            refill({"intake-preview": None})  # if this one fails, the last must not stand in for it
            command = _command(key, meaning, now)
            refill(
                {"intake-preview": _preview(workspace.current(), workspace.preview(command), command.source)}
            )

    shown = State("intake-shown", "data", allow_optional=True)

    @on_click(app, "intake-take", shown, State("intake-draft", "data"), *_CHOICES)
    def take(effects: dict[str, Any], key: str, meaning: str, now: str | None) -> None:
        commands.carry_out(workspace, _command(key, meaning, now), _taken, commands.shown_in(effects))


def _command(key: str, meaning: str, now: str | None) -> TakeOrders:
    if (source := DRAFTS.get(key)) is None:
        raise InputError("These orders are no longer on the server. Upload or paste them again.")
    return TakeOrders(source, replace=meaning == "all", now=now)


def _taken(outcome: Outcome) -> None:
    changes = outcome.effects.orders or OrderChanges()
    counts = ((len(getattr(changes, kind)), label) for kind, (label, _) in _CHANGES.items())
    summary = ", ".join(f"{count:,} {label}" for count, label in counts if count)
    commands.announce(outcome, f"The orders are saved: {summary or 'no change'}.")
    set_props("orders-tab", {"value": "Open orders"})
    redraw()


def _preview(current: Snapshot, outcome: Outcome, source: Source) -> html.Section:
    changes = outcome.effects.orders or OrderChanges()

    def row(kind: str, name: str) -> dict[str, Any]:
        plant = outcome.after.plant if name in outcome.after.plant.order_named else current.plant
        (label, tone), order = _CHANGES[kind], plant.order_named.get(name) or Order(name, "", 0)
        return {
            "change": Cell(label, label, tone),
            "order": order.name,
            "product": order.product,
            "quantity": Cell(order.quantity, f"{order.quantity:,}" if order.quantity else ""),
            "due": Cell(order.due_ticks, "" if order.due_ticks is None else when(plant, order.due_ticks)),
            "detail": changes.details.get(order.name) or _DETAILS.get(kind, ""),
        }

    counts = {
        kind: len(getattr(changes, kind)) for kind in ("new", "changed", "gone", "carried_over", "archived")
    }
    tiles = (
        blocks.tile(
            _CHANGES[kind][0].capitalize(), f"{count:,}", tone=_CHANGES[kind][1] if count else "plain"
        )
        for kind, count in counts.items()
    )
    rows = [row(kind, order) for kind in _CHANGES for order in getattr(changes, kind)]
    return blocks.card(
        f"What {source} would change",
        blocks.tiles(*tiles),
        commands.effects_notice(outcome.effects),
        dcc.Store(id="intake-shown", data=commands.as_shown(outcome.effects)),
        data_grid("intake-grid", _COLUMNS, rows)
        if rows
        else html.P("These are the orders that the plant has."),
        actions=[dmc.Button("Take them in", id="intake-take")],
    )


def _read(workspace: Workspace, source: Source, remarks: list[Fault]) -> Sequence[Order]:
    return source.read(read_orders, remarks, plant=workspace.current().plant)


def _show(workspace: Workspace, source: Source, shown: Effects | None = None) -> None:
    set_props("intake-draft", {"data": DRAFTS.put(source)})


_FILE = Importer(
    "intake-file", "Preview these orders", _read, orders_preview, _show, "orders", clears="intake-preview"
)
