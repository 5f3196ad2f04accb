"""Quotes against what is open. The latest ones are stored, so that any front end can accept them."""

import secrets
import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

from flowtwin.files.actuals_files import parse_moment
from flowtwin.files.schedule_files import schedule_to_json
from flowtwin.model.errors import InputError
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.quoting import Offer, Quote, quote
from flowtwin.workspace.commands.effects import seconds_late
from flowtwin.workspace.commands.jumps import Moment, now_in
from flowtwin.workspace.commands.proposals import OFFERS, QUOTES, unused_name
from flowtwin.workspace.job_runner import Job
from flowtwin.workspace.jobs.search import ticks_of_hours
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

KIND = "quote"

_QUOTES_KEPT = 40


@dataclass(frozen=True)
class Enquiry:
    product: str
    quantity: int
    name: str | None = None
    now: Moment = None
    freeze_hours: float = 0
    max_moves: int | None = None
    release: Moment = None


class OpenQuote(NamedTuple):
    """A quote that `AcceptQuote` can take by its id."""

    id: str
    revision: int  # at which it was given
    quote: Quote


def start(workspace: Workspace, enquiry: Enquiry, author: str) -> Job:
    return workspace.jobs.start(
        KIND, "Working out a date", author, lambda job: ask(workspace, enquiry, job.cancelled)
    )


def ask(workspace: Workspace, enquiry: Enquiry, cancelled: threading.Event | None = None) -> OpenQuote:
    state = workspace.current()
    now = now_in(state, enquiry.now)
    limits: dict[str, Any] = {
        "freeze_ticks": ticks_of_hours(state.plant, enquiry.freeze_hours),
        "max_moves": enquiry.max_moves,
    }
    found = quote(
        state.plant,
        state.fitted,
        enquiry.product,
        enquiry.quantity,
        state.now_ticks if now is None else now,
        name=enquiry.name or unused_name(workspace, state),
        only_actuals=state.facts.only_actuals,
        cancelled=cancelled,
        release_ticks=_release_in(state, enquiry.release),
        **limits,
    )
    is_same = found.rush.schedule is found.standard.schedule
    stored = {
        "revision": state.revision,
        "plant": state.plant_id,
        "order": found.standard.plant.order_named[found.order][:6],
        "is_named": bool(enquiry.name),
        "limits": limits,
        "basis": state.basis_of(found.standard.schedule),
        "schedules": [
            schedule_to_json(each.schedule) for each in (found.standard, found.rush)[: 2 - is_same]
        ],
        "offers": {
            kind: _offer(offer) | {"schedule": int(kind == "rush" and not is_same)}
            for kind in OFFERS
            if (offer := getattr(found, kind))
        },
    }
    quote_id = secrets.token_hex(6)
    with workspace.database.transaction():
        workspace.results.save(QUOTES, quote_id, stored)
        for old in workspace.results.subjects(QUOTES)[_QUOTES_KEPT:]:
            workspace.results.delete(QUOTES, old)
    return OpenQuote(quote_id, state.revision, found)


def _release_in(state: Snapshot, given: Moment) -> int:
    try:
        return 0 if given is None or not str(given).strip() else parse_moment(given, state.plant)
    except InputError as error:
        raise InputError(f"release: {error}") from None


def _offer(offer: Offer) -> dict[str, Any]:
    checked = CheckedSchedule(offer.plant, offer.schedule, offer.verdict)
    warnings = [each.message for each in checked.validation.warnings]
    return {"end": offer.end_ticks, "late": seconds_late(checked), "warnings": warnings}
