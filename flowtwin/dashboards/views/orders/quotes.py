"""“When can I have 500?” Each date comes with a schedule that keeps it, and can be accepted."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, State, html, set_props

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, on_click_of_any, one_of, redraw, refill
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.components.search_options import limit_states, limits_of, remembered, replan_limits
from flowtwin.dashboards.components.time_text import span
from flowtwin.model.errors import InputError
from flowtwin.model.wording import counted, when
from flowtwin.planning.quoting import FEW_MOVES, Offer
from flowtwin.workspace.commands import AcceptQuote
from flowtwin.workspace.jobs import quote as quote_job
from flowtwin.workspace.jobs.quote import Enquiry, OpenQuote
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace

_OUTDATED = (
    "Things have changed since this quote, so it may no longer hold. "
    "Accept works it out again, and asks first if it would do more harm than is shown here."
)
_HARMLESS = "No other order becomes late, and none that is late ends later."
_HARMFUL = "No date was found that spares every other order. This one delays them least."
_NOTE = (
    f"Nothing changes until you accept one. A quote moves up to {FEW_MOVES} other operations: "
    "for an earlier date, allow more under Most moves."
)
_OFFERS = {
    "standard": ("Earliest", _HARMLESS),
    "safe": ("Safe", "Met 9 times in 10, with the plant's breakdowns and spread."),
    "rush": ("Rush", "It goes first, whatever that costs the others."),
}


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    if current.forecast is None:
        return blocks.stack(
            blocks.card("Quote a date", note="A quote needs a schedule. Plan the orders first.")
        )
    job = workspace.jobs.latest(quote_job.KIND)
    products = sorted({row.product for row in current.plant.times})
    controls = [
        dmc.Select(
            id="quote-product",
            label="Product",
            data=products,
            searchable=True,
            w=200,
            **remembered(current),
        ),
        dmc.NumberInput(
            id="quote-quantity",
            label="Quantity",
            min=1,
            allowDecimal=False,
            w=130,
            **remembered(current),
        ),
        dmc.TextInput(
            id="quote-name", label="Name of the order", placeholder="Optional", w=140, **remembered(current)
        ),
        dmc.TextInput(
            id="quote-release", label="Not before", placeholder="At once", w=140, **remembered(current)
        ),
    ]
    limits = [
        *replan_limits("quote", current, "A few"),
        dmc.Button("Find a date", id="quote-start", disabled=bool(job and job.running)),
    ]
    return blocks.stack(
        blocks.card("Quote a date", blocks.row(*controls), blocks.row(*limits), note=_NOTE),
        job_panel(workspace, quote_job.KIND),
        html.Div(_answer(workspace, current), id="quote-answer", className="stack"),
    )


def follow(workspace: Workspace, current: Snapshot) -> None:
    if current.forecast:
        refill({"quote-answer": _answer(workspace, current)})


def register(app: Dash, workspace: Workspace) -> None:
    states = (State(f"quote-{name}", "value") for name in ("product", "quantity", "name", "release"))

    @on_click(app, "quote-start", *states, *limit_states("quote"))
    def start(
        product: str | None, quantity: object, name: str | None, release: str | None, *limits: Any
    ) -> None:
        if not product or not isinstance(quantity, int):
            raise InputError("Choose a product, and give a whole quantity such as 500.")
        order = product, quantity, (name or "").strip() or None
        enquiry = Enquiry(*order, release=(release or "").strip() or None, **limits_of(*limits))
        quote_job.start(workspace, enquiry, commands.author())
        redraw()

    @on_click_of_any(app, "quote-accept")
    def accept(which: str) -> None:
        commands.carry_out(workspace, AcceptQuote(*which.split()), _accepted)


def _accepted(outcome: Outcome) -> None:
    commands.announce(outcome, f"{outcome.note}. Release the schedule to give it to the floor.")
    set_props("orders-tab", {"value": "Open orders"})
    redraw()


def _answer(workspace: Workspace, current: Snapshot) -> list[Any]:
    job = workspace.jobs.latest(quote_job.KIND)
    asked: OpenQuote | None = job.outcome if job else None
    if asked is None or workspace.history.about(AcceptQuote.kind, asked.id):
        return []
    quote = asked.quote
    outdated = blocks.notice("warn", _OUTDATED) if asked.revision != current.revision else None
    cards = [_offer(asked.id, kind, offer) for kind in _OFFERS if (offer := getattr(quote, kind))]
    title = html.H2(f"Order {quote.order}: {quote.quantity:,} of {quote.product}")
    return [title, outdated, html.Div(cards, className="columns narrow")]


def _offer(quote_id: str, kind: str, offer: Offer) -> html.Section:
    plant, (title, meaning) = offer.plant, _OFFERS[kind]
    if kind == "standard" and offer.delays:
        meaning = _HARMFUL
    rows = [
        (delay.order, when(plant, delay.end_ticks), span(plant, delay.by_ticks)) for delay in offer.delays
    ]
    accept = dmc.Button(
        "Accept",
        id=one_of("quote-accept", f"{quote_id} {kind}"),
        variant="filled" if kind == "standard" else "default",
    )
    cost = f"{counted(offer.moved, 'operation')} moved, {counted(len(rows), 'order')} delayed"
    return blocks.card(
        title,
        blocks.tile("Ready by", when(plant, offer.end_ticks), cost, "warn" if rows else "plain"),
        html.P(meaning, className="muted"),
        blocks.notice("warn" if offer.shortages else "plain", blocks.bullets(offer.remarks))
        if offer.remarks
        else None,
        blocks.table(["Delayed", "Then ends", "Later by"], rows) if rows else None,
        actions=[accept],
    )
