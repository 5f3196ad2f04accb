"""“When can I have 500?” Each date comes with a schedule that keeps it, and can be accepted."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, State, html, set_props

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import notify, on_click, on_click_of_any, one_of, redraw
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.components.search_options import limit_states, limits_of, remembered, replan_limits
from flowtwin.dashboards.components.time_text import span, when
from flowtwin.dashboards.session import quote_job
from flowtwin.dashboards.session.quote_job import Enquiry, OpenQuote
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.model.errors import InputError
from flowtwin.model.wording import counted
from flowtwin.planning.quoting import Offer

_OFFERS = {
    "standard": ("Earliest", "No other order becomes late, and none that is late ends later."),
    "safe": ("Safe", "Met 9 times in 10, with the plant's breakdowns and spread."),
    "rush": ("Rush", "It goes first, whatever that costs the others."),
}


def layout(session: Session, current: Snapshot) -> html.Div:
    if current.view_model is None:
        return blocks.stack(
            blocks.card("Quote a date", note="A quote needs a schedule. Plan the orders first.")
        )
    job = session.jobs.latest(quote_job.KIND)
    asked: OpenQuote | None = job.outcome if job else None
    quote = asked.quote if asked and asked.revision == current.revision else None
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
            w=100,
            **remembered(current),
        ),
        dmc.TextInput(
            id="quote-name", label="Name of the order", placeholder="Optional", w=140, **remembered(current)
        ),
        *replan_limits("quote", current, "Any number"),
        dmc.Button("Find a date", id="quote-start", disabled=bool(job and job.running)),
    ]
    return blocks.stack(
        blocks.card("Quote a date", blocks.row(*controls), note="Nothing changes until you accept one."),
        job_panel(session, quote_job.KIND),
        *(_answer(asked) if asked and quote else ()),
    )


def register(app: Dash, session: Session) -> None:
    states = (State(f"quote-{name}", "value") for name in ("product", "quantity", "name"))

    @on_click(app, "quote-start", *states, *limit_states("quote"))
    def start(seen: int, product: str | None, quantity: object, name: str | None, *limits: Any) -> None:
        if not product or not isinstance(quantity, int):
            raise InputError("Choose a product, and give a whole quantity such as 500.")
        order = product, quantity, (name or "").strip() or None
        quote_job.start(session, seen, Enquiry(*order, **limits_of(session.current(seen), *limits)))
        redraw()

    @on_click_of_any(app, "quote-accept")
    def accept(seen: int, which: str) -> None:
        name, offer = quote_job.accept(session, *which.split())
        paying = f" It delays {counted(len(offer.delays), 'other order')}." if offer.delays else ""
        news = f"Order {name} is planned, and promised for {when(offer.plant, offer.end_ticks)}.{paying}"
        notify(f"{news} Release the schedule to give it to the floor.", "warn" if paying else "good")
        set_props("orders-tab", {"value": "Open orders"})
        redraw()


def _answer(asked: OpenQuote) -> list[Any]:
    quote = asked.quote
    cards = [_offer(asked.id, kind, offer) for kind in _OFFERS if (offer := getattr(quote, kind))]
    title = html.H2(f"Order {quote.order}: {quote.quantity:,} of {quote.product}")
    return [title, html.Div(cards, className="columns narrow")]


def _offer(quote_id: str, kind: str, offer: Offer) -> html.Section:
    plant, (title, meaning) = offer.plant, _OFFERS[kind]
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
        blocks.table(["Delayed", "Then ends", "Later by"], rows) if rows else None,
        actions=[accept],
    )
