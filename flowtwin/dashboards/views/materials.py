"""What has to be bought, the stock of each material over time, and whom a late delivery would hurt."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, on_click_of_any, one_of
from flowtwin.dashboards.components.materials import most_pressing_first, stock_chart
from flowtwin.dashboards.components.overview import problems
from flowtwin.dashboards.components.repairs import repairs
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.plant import Plant
from flowtwin.model.wording import (
    amount,
    amount_to_buy,
    listed,
    number,
    rough_duration,
    rough_number,
    rounded_up,
    wall_clock,
    when,
)
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.materials import Balance, Receipt, Setback, receipts_of, setbacks_if_late
from flowtwin.planning.stock import to_buy
from flowtwin.twin.replay import Replay, Shortage
from flowtwin.workspace.commands import AddDelivery, Command, CountStock, MoveDelivery, Source
from flowtwin.workspace.jobs.search import ticks_of_hours
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

_MOST_ROWS = 200
_MOST_REPLAYED = 40_000  # operations, over all the deliveries of one drawing
_HOURS_LATE = {"1": "1 hour", "4": "4 hours", "24": "1 day", "48": "2 days", "72": "3 days", "168": "1 week"}
_CHOSEN = State("material", "value")
_REMEMBERED: dict[str, Any] = {"persistence": True, "persistence_type": "memory"}


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    if not current.plant.material_named:
        return blocks.stack(_invitation())
    replay = current.planned.replay
    accounts = most_pressing_first(replay)
    return blocks.stack(
        problems(current.planned, repairs(current.planned)),
        _short_for_new_orders(current.planned),
        _shortages(replay),
        _accounts(accounts, replay),
        _stock([each.material for each in accounts]),
        _deliveries(current.plant, current.now_ticks),
    )


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("stock-chart", "children"), Output("stock-facts", "children"), Input("material", "value")
    )
    def show_stock(material: str) -> tuple[html.Div, str]:
        replay = workspace.current().planned.replay
        chart = stock_chart(replay, material, 220)
        lead_time = rough_duration(replay.plant, lead_time_ticks(replay.plant, material))
        past = " Before now, the line is worked back from the present stock and the open orders' runs."
        return chart, f"Buying more takes {lead_time}.{past if replay.now_ticks else ''}"

    @app.callback(Output("receipts", "children"), Input("material", "value"), Input("hours-late", "value"))
    def show_receipts(material: str, hours: str) -> html.Div | html.P:
        return _receipts(workspace.current().planned.replay, material, hours)

    @on_click_of_any(app, "show-material")
    def choose(which: str) -> None:
        set_props("material", {"value": which.partition(" ")[2]})

    _register_commands(app, workspace)


def _register_commands(app: Dash, workspace: Workspace) -> None:
    def ask(command: Command, title: str, yes: str) -> None:
        commands.ask_first(workspace, command, title, yes)

    @on_click_of_any(app, "order-shortage", *(State(_field(name, ALL), "value") for name in ("buy", "for")))
    def order(material: str, *_: object) -> None:
        quantity, date = (_typed(name, material) for name in ("buy", "for"))
        ask(AddDelivery(material, quantity, date), f"Add a delivery of {material} for {date}?", "Add it")

    @on_click(app, "add-delivery", _CHOSEN, State("new-quantity", "value"), State("new-date", "value"))
    def add(material: str, quantity: object, date: str | None) -> None:
        if quantity in (None, "") or not date:
            raise InputError("Give the delivery's quantity and its date.")
        ask(AddDelivery(material, quantity, date), f"Add a delivery of {material} for {date}?", "Add it")

    @on_click_of_any(app, "move-delivery", _CHOSEN, State(_field("date", ALL), "value"))
    def move(ticks: str, material: str, _: object) -> None:
        date = _typed("date", ticks)
        ask(
            MoveDelivery(material, int(ticks), date), f"Move the delivery of {material} to {date}?", "Move it"
        )

    @on_click(app, "count-stock", _CHOSEN, State("counted", "value"), State("counted-at", "value"))
    def count(material: str, quantity: object, now: str | None) -> None:
        if quantity in (None, ""):
            raise InputError(f"Say how much {material} there is now.")
        ask(
            CountStock(Source([{"material": material, "stock": quantity}]), now),
            f"Take this count of {material}?",
            "Save the count",
        )


def _invitation() -> html.Section:
    steps = [
        "Under Materials, add a row for each one, with its stock and how long it takes to buy more.",
        "Under Uses, say how much of it one unit of a product takes, and at which stage.",
        "Under Deliveries, add what is on order.",
    ]
    return blocks.card(
        "This plant has no materials yet",
        html.P(
            "Without them, a schedule takes it that whatever a run needs is there. Three tables state them:"
        ),
        blocks.bullets(steps),
        html.P(
            "Runs then wait for their materials, and this view shows what to buy and whom a late delivery "
            "hurts. The example “Cartons” has all three tables."
        ),
        actions=[dcc.Link(dmc.Button("Open the tables", tabIndex=-1), href="/data")],
    )


def _short_for_new_orders(planned: CheckedSchedule) -> html.Div | None:
    """The rest of the view comes from the replay, which has only the orders that are planned."""
    if not planned.missing_orders:
        return None
    known = {each.material: each.quantity for each in planned.replay.shortages}
    more = [
        f"{amount_to_buy(short - known.get(name, 0))} of {name}"
        for name, short in to_buy(planned.plant, planned.operations).items()
        if short > known.get(name, 0)
    ]
    words = (
        f"For them, a further {listed(more)} would have to be bought." if more else "They add no shortage."
    )
    return blocks.notice(
        "warn" if more else "good", html.B("The figures below leave those orders out. "), words
    )


def _shortages(replay: Replay) -> html.Section | html.Div:
    plant = replay.plant
    if not replay.shortages:
        return blocks.notice(
            "good", html.B("Nothing is short. "), "Stock and deliveries cover all that is planned."
        )

    def row(shortage: Shortage) -> list[Any]:
        name, is_late = shortage.material, shortage.arrives_ticks > shortage.date_ticks
        label = {"aria-label": f"Quantity of {name}"}
        order = blocks.row(
            _quantity_field(_field("buy", name), value=float(rounded_up(shortage.quantity)), **label),
            _date_field(_field("for", name), f"Date of {name}", plant, shortage.arrives_ticks),
            dmc.Button("Add delivery", id=one_of("order-shortage", name), variant="default", size="xs"),
        )
        arrives = html.Span(when(plant, shortage.arrives_ticks), className="toned bad" * is_late)
        wanted = f"{amount_to_buy(shortage.quantity)} by {when(plant, shortage.date_ticks)}"
        return [_name_button(name, "shortage"), wanted, arrives, _names(shortage.orders), order]

    return blocks.card(
        "To be bought",
        blocks.table(
            ["Material", "Wanted", "Arrives", "For", "Once it is ordered"], map(row, replay.shortages), 4
        ),
        note="No stock or delivery covers this. The schedule takes it to be ordered now, and to come after "
        "its lead time.",
    )


def _accounts(accounts: Sequence[Balance], replay: Replay) -> html.Section:
    columns = {
        "In stock now" if replay.now_ticks else "In stock": "in_stock",
        **{"To be delivered": "delivered", "To be made": "made", "To be bought": "bought"},
        **{"To be taken": "taken", "Left over": "left"},
    }
    rows = [
        [
            _name_button(each.material, "account"),
            _names(each.waiting),
            *(_rough(value) if (value := getattr(each, field)) else "–" for field in columns.values()),
        ]
        for each in accounts[:_MOST_ROWS]
    ]
    rest = f"The {_MOST_ROWS} most pressing of {len(accounts):,}. " * (len(accounts) > _MOST_ROWS)
    table = blocks.table(["Material", "Orders that wait for it", *columns], rows, 2)
    return blocks.card(
        "All materials", table, note=f"{rest}Click a material to see its stock and its deliveries."
    )


def _stock(names: list[str]) -> html.Div:
    material = dmc.Select(
        id="material",
        data=sorted(names),
        value=names[0],
        allowDeselect=False,
        searchable=True,
        w=240,
        persistence="\n".join(sorted(names)),
        persistence_type="memory",
        **{"aria-label": "Material"},
    )
    count = blocks.row(
        _quantity_field("counted", label="Counted"),
        dmc.TextInput(id="counted-at", label="At", placeholder="Now", size="xs", w=135),
        dmc.Button("Enter the count", id="count-stock", variant="default", size="xs"),
    )
    chart, note = html.Div(id="stock-chart"), html.Span("…", id="stock-facts")
    return html.Div(blocks.card("Stock over time", chart, count, note=note, actions=[material]), id="stock")


def _deliveries(plant: Plant, now_ticks: int) -> html.Section:
    late = dmc.Select(
        id="hours-late",
        data=[{"value": hours, "label": f"If {words} late"} for hours, words in _HOURS_LATE.items()],
        value="24",
        allowDeselect=False,
        w=160,
        **{"aria-label": "How late"},
        **_REMEMBERED,
    )
    add = blocks.row(
        _quantity_field("new-quantity", label="Quantity"),
        dmc.TextInput(
            id="new-date", label="Comes at", placeholder=_as_typed(plant, now_ticks), size="xs", w=135
        ),
        dmc.Button("Add a delivery", id="add-delivery", variant="default", size="xs"),
    )
    note = "The twin replays the same machines and sequences with one delivery later. A replan may do better."
    return blocks.card("Deliveries", html.Div(id="receipts"), add, note=note, actions=[late])


def _receipts(replay: Replay, material: str, hours: str) -> html.Div | html.P:
    plant, now, by_ticks = replay.plant, replay.now_ticks or 0, ticks_of_hours(replay.plant, int(hours))
    receipts = receipts_of(replay, material)
    if not receipts:
        return html.P(f"No delivery of {material} is expected.", className="muted")
    ahead = [each for each in receipts if each.date_ticks >= now]
    replayed = ahead[: max(1, _MOST_REPLAYED // max(1, len(replay.operations)))]

    def outcome(receipt: Receipt) -> Any:
        if receipt in replayed:
            return _setbacks(plant, setbacks_if_late(replay, receipt, by_ticks))
        words = f"Only the next {len(replayed):,} are replayed." if receipt in ahead else "It counts as come."
        return html.Span(words, className="muted")

    def row(receipt: Receipt) -> list[Any]:
        needed = "by no run" if receipt.needed_ticks is None else when(plant, receipt.needed_ticks)
        feeds = [f"{order} ({_rough(quantity)})" for order, quantity in receipt.feeds.items()]
        dates = [
            html.B(when(plant, receipt.date_ticks)),
            html.Div(f"needed {needed}", className="muted nowrap"),
        ]
        quantity = amount_to_buy(receipt.quantity) if receipt.is_purchase else amount(receipt.quantity)
        return [dates, quantity, _names(feeds), outcome(receipt), _change(plant, receipt)]

    headers = [material, "Quantity", "Feeds", f"If it came {_HOURS_LATE[hours]} late", "New date"]
    return blocks.table(headers, map(row, receipts[:_MOST_ROWS]), 4)


def _setbacks(plant: Plant, setbacks: Sequence[Setback]) -> Any:
    if not setbacks:
        return html.Span("No order ends later.", className="toned good")
    kinds: dict[tuple[str, str], list[str]] = {}
    for each in setbacks:
        if each.end_ticks is None:
            kind, words = ("Stuck until a replan", "bad"), each.order
        elif each.tardiness_ticks and not each.was_late:
            kind, words = ("Late", "bad"), f"{each.order} by {rough_duration(plant, each.tardiness_ticks)}"
        else:
            kind = ("Later still", "warn") if each.was_late else ("Later, but in time", "")
            words = f"{each.order} +{rough_duration(plant, each.by_ticks)}"
        kinds.setdefault(kind, []).append(words)
    return [
        html.Div([html.Span(f"{title} ({len(names):,}): ", className=f"toned {tone}"), _names(names)])
        for (title, tone), names in kinds.items()
    ]


def _change(plant: Plant, receipt: Receipt) -> Any:
    if receipt.is_purchase:
        return blocks.badge("Not ordered yet", "warn")
    which = str(receipt.date_ticks)
    return blocks.row(
        _date_field(_field("date", which), "New date", plant, receipt.date_ticks),
        dmc.Button("Move", id=one_of("move-delivery", which), variant="default", size="xs"),
    )


def _name_button(material: str, table: str) -> html.A:
    button = html.Button(material, id=one_of("show-material", f"{table} {material}"), className="study-name")
    return html.A(button, href="#stock", tabIndex=-1)


def _names(names: Sequence[str]) -> html.Div:
    """The first few, each on one line with its figure, and the rest folded away."""
    shown, rest = (names, ()) if len(names) <= 4 else (names[:3], names[3:])
    words = [part for name in shown for part in (", ", html.Span(name, className="unbroken"))][1:]
    folded = html.Details(
        [html.Summary(f"and {len(rest):,} more"), html.Div("\n".join(rest))], className="more"
    )
    return html.Div([*words, " ", folded] if rest else words, className="names")


def _rough(quantity: Fraction) -> str:
    return rough_number(float(quantity))


def _field(name: str, which: object) -> dict[str, object]:
    return {"field": name, "which": which}


def _typed(name: str, which: str) -> Any:
    """What stands in the field of one row, among those that the callback has asked for."""
    states = (state for each in ctx.states_list if isinstance(each, list) for state in each)
    value = next(state.get("value") for state in states if state["id"] == _field(name, which))
    if value in (None, ""):
        raise InputError("Fill in the fields beside the button first.")
    return value


def _quantity_field(field_id: object, **more: Any) -> dmc.NumberInput:
    return dmc.NumberInput(
        id=field_id, min=0, thousandSeparator=",", hideControls=True, size="xs", w=110, **more
    )


def _date_field(field_id: object, label: str, plant: Plant, ticks: int) -> dmc.TextInput:
    return dmc.TextInput(
        id=field_id, value=_as_typed(plant, ticks), size="xs", w=135, **{"aria-label": label}
    )


def _as_typed(plant: Plant, ticks: int) -> str:
    shown = wall_clock(plant, ticks)
    return f"{shown:%Y-%m-%d %H:%M}" if shown else number(ticks).replace(",", "")


VIEW = View("materials", "Materials", layout, register)
