"""New orders from a file or pasted from a spreadsheet, with a preview of what they change."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, State, dcc, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import SEEN, notify, on_click, redraw
from flowtwin.dashboards.components.data_grid import Cell, GridColumn, data_grid
from flowtwin.dashboards.components.search_options import now_field, now_of
from flowtwin.dashboards.components.time_text import when
from flowtwin.dashboards.imports.answers import remembered_map
from flowtwin.dashboards.imports.importer import Importer, Reading
from flowtwin.dashboards.imports.previews import orders_preview
from flowtwin.dashboards.session import plant_changes
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.files.cells.sources import PastedText
from flowtwin.files.order_files import read_orders
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.rows import Order
from flowtwin.model.wording import counted
from flowtwin.planning.orders import CarryOver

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
_PASTED = "the pasted rows"
_CHOICES = State("intake-meaning", "value"), State("intake-now", "value")


def layout(session: Session, current: Snapshot) -> html.Div:
    meaning = dmc.Select(
        id="intake-meaning",
        label="The table holds",
        value="all",
        data=[{"value": value, "label": label} for value, label in _MEANINGS.items()],
        allowDeselect=False,
        w=320,
    )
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


def register(app: Dash, session: Session) -> None:
    _FILE.register(app, session)

    def carried_over(seen: int, key: str, meaning: str, now: str | None) -> tuple[Snapshot, CarryOver]:
        current = session.current(seen)
        _, orders, _ = _draft(session, key)
        return current, plant_changes.preview_orders(
            session, current, orders, meaning == "add", now_of(current, now)
        )

    @on_click(app, "intake-paste", State("intake-rows", "value"))
    def paste(seen: int, text: str | None) -> None:
        if not text or not text.strip():
            raise InputError(
                "Copy the rows in Excel together with their header, and paste them into the field."
            )
        set_props("intake-preview", {"children": None})
        plant, remarks = session.current(seen).plant, list[Fault]()
        orders = read_orders(PastedText(text), plant, remarks.append, None, remembered_map(session.workspace))
        _show(session, seen, orders, _PASTED, [str(remark) for remark in remarks])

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
        SEEN,
        prevent_initial_call=True,
    )
    def preview(key: str | None, meaning: str, _: object, now: str | None, seen: int) -> None:
        if key:
            current, carried = carried_over(seen, key, meaning, now)
            set_props("intake-preview", {"children": _preview(current, carried, *_draft(session, key))})

    @on_click(app, "intake-take", State("intake-draft", "data"), *_CHOICES)
    def take(seen: int, key: str, meaning: str, now: str | None) -> None:
        current, carried = carried_over(seen, key, meaning, now)
        plant_changes.take_orders(
            session,
            current,
            carried,
            f"Orders from {_draft(session, key)[0]}",
            plant_changes.later_start(carried),
        )
        counts = ((len(getattr(carried.changes, kind)), label) for kind, (label, _) in _CHANGES.items())
        summary = ", ".join(f"{count:,} {label}" for count, label in counts if count)
        notify(f"The orders are saved: {summary or 'no change'}.", "plain")
        set_props("orders-tab", {"value": "Open orders"})
        redraw()


def _draft(session: Session, key: str) -> tuple[str, tuple[Order, ...], list[str]]:
    if (draft := session.drafts.get(key)) is None:
        raise InputError("These orders are no longer on the server. Upload or paste them again.")
    return draft


def _preview(
    current: Snapshot, carried: CarryOver, name: str, orders: tuple[Order, ...], remarks: list[str]
) -> html.Section:
    plant, changes = current.plant, carried.changes
    named = plant.order_named | {order.name: order for order in orders}

    def row(kind: str, order_name: str) -> dict[str, Any]:
        (label, tone), order = _CHANGES[kind], named.get(order_name) or Order(order_name, "", 0)
        return {
            "change": Cell(label, label, tone),
            "order": order.name,
            "product": order.product,
            "quantity": Cell(order.quantity, f"{order.quantity:,}" if order.quantity else ""),
            "due": Cell(order.due_ticks, "" if order.due_ticks is None else when(plant, order.due_ticks)),
            "detail": changes.details.get(order.name) or _DETAILS.get(kind, ""),
        }

    if start := plant_changes.later_start(carried):
        moves = f"The plant's start moves up to {start.day} {start:%b %Y}, past the archived weeks."
        remarks = [*remarks, f"{moves} All dates stay, but times given as numbers then count from there."]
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
        f"What {name} would change",
        blocks.tiles(*tiles),
        blocks.notice("plain", blocks.bullets(remarks)) if remarks else None,
        data_grid("intake-grid", _COLUMNS, rows)
        if rows
        else html.P("These are the orders that the plant has."),
        actions=[dmc.Button("Take them in", id="intake-take")],
    )


def _read(session: Session, reading: Reading) -> Sequence[Order]:
    plant = session.current(reading.seen).plant
    return read_orders(reading.paths[0], plant, reading.notify, reading.settings, reading.column_map)


def _show(session: Session, seen: int, orders: Sequence[Order], name: str, remarks: list[str]) -> None:
    notify(f"Read {counted(len(orders), 'order')} from {name}. Nothing is saved yet.", "plain")
    set_props("intake-draft", {"data": session.drafts.put((name, orders, remarks))})


_FILE = Importer(
    "intake-file", "Preview these orders", _read, orders_preview, _show, "orders", clears="intake-preview"
)
