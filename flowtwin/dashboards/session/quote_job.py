"""Quotes against what is open. They are not saved: any change of the plant or the schedule ends them."""

from dataclasses import replace
from typing import NamedTuple

from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.search_job import spare_cores, usual_objective
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.wording import date, duration
from flowtwin.planning.quoting import SECONDS, Offer, Quote, quote
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule

KIND = "quote"
OFFERS = "standard", "rush", "safe"


class Enquiry(NamedTuple):
    product: str
    quantity: int
    name: str | None = None
    now_ticks: int | None = None
    freeze_ticks: int = 0
    max_moves: int | None = None


class OpenQuote(NamedTuple):
    id: str
    revision: int
    quote: Quote


class _Stored(NamedTuple):
    revision: int
    quote: Quote


def start(session: Session, seen: int, enquiry: Enquiry) -> Job:
    current = session.current(seen)
    return session.jobs.start(KIND, "Working out a date", lambda job: ask(session, current, enquiry, job))


def ask(session: Session, current: Snapshot, enquiry: Enquiry, job: Job | None = None) -> OpenQuote:
    view_model = current.planned
    if view_model.misfit:
        raise InputError(view_model.misfit)
    schedule = view_model.schedule
    stop = StopRule(SECONDS, cancelled=job.cancelled) if job else StopRule(SECONDS)
    found = quote(
        current.plant,
        schedule,
        enquiry.product,
        enquiry.quantity,
        schedule.now_ticks if enquiry.now_ticks is None else enquiry.now_ticks,
        name=enquiry.name or _unused_name(session, current),
        only_actuals=current.facts.only_actuals,
        freeze_ticks=enquiry.freeze_ticks,
        max_moves=enquiry.max_moves,
        params=SolveParams(stop=stop, threads=spare_cores()),
    )
    return OpenQuote(session.drafts.put(_Stored(current.revision, found)), current.revision, found)


def accept(session: Session, quote_id: str, kind: str) -> tuple[str, Offer]:
    """The order joins the plant, due at the quoted date, and its schedule becomes the open one."""
    asked, current = session.drafts.get(quote_id), session.current()
    if not isinstance(asked, _Stored) or asked.revision != current.revision:
        raise FlowtwinError(
            "This quote no longer stands: the plan has changed since, or it is unknown. Ask again."
        )
    offer: Offer | None = getattr(asked.quote, kind)
    if offer is None:
        raise InputError(f"This quote has no {kind} date, because the plant has no spread or breakdowns.")
    name, plant = asked.quote.order, offer.plant
    schedule = replace(offer.schedule, objective=usual_objective(current))
    if current.facts:
        replay = session.up_to_date(plant, schedule, current.facts).replay
        end = next(order.end_ticks for order in replay.orders if order.order == name)
        if end is None or end > offer.end_ticks:
            raise FlowtwinError("The floor has moved on, and this date can no longer be kept. Ask again.")
    promised = date(plant, offer.end_ticks) or duration(plant, offer.end_ticks)
    session.adopt(asked.revision, plant, schedule, f"Accepted {name}, promised for {promised}")
    return name, offer


def _unused_name(session: Session, current: Snapshot) -> str:
    number = current.revision
    while (name := f"Q-{number}") in current.plant.order_named or session.workspace.archive.orders(
        current.base, [name]
    ):
        number += 1
    return name
