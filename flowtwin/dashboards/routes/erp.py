"""What an ERP asks for: orders in, dates out, replans and quotes. openapi.yaml describes the routes."""

from pathlib import Path
from typing import Any, Literal

from flask import Flask, Response, jsonify
from pydantic import Field

from flowtwin.dashboards.routes.bodies import Body, json_body, parsed
from flowtwin.dashboards.session import plant_changes, quote_job, search_job
from flowtwin.workspace.jobs.runner import Job
from flowtwin.workspace.state.order_status import dated, order_statuses
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.files.actuals_files import parse_moment
from flowtwin.files.order_files import read_orders
from flowtwin.model.errors import Fault, FlowtwinError, InputError
from flowtwin.model.plant import Plant

OPENAPI = Path(__file__).with_name("openapi.yaml")

Moment = str | int | float | None


class OrdersBody(Body):
    orders: list[dict[str, Any]]
    replace: bool = False
    preview: bool = False
    move_start: bool = False
    now: Moment = None


class ReplanBody(Body):
    objective: str | None = None
    seconds: float = search_job.SearchOptions().seconds
    now: Moment = None
    freeze_hours: float = 0
    max_moves: int | None = Field(None, ge=0, le=10**9)


class KeepBody(Body):
    schedule: int | None = None


class QuoteBody(Body):
    product: str
    quantity: int
    order: str | None = None
    now: Moment = None


class AcceptBody(Body):
    offer: Literal["standard", "rush", "safe"] = "standard"


def register(server: Flask, session: Session) -> None:
    _register_orders(server, session)
    _register_replans(server, session)
    _register_quotes(server, session)

    @server.get("/api/openapi.yaml")
    def openapi() -> Response:
        return Response(OPENAPI.read_bytes(), mimetype="application/yaml")


def _register_orders(server: Flask, session: Session) -> None:
    @server.get("/api/orders")
    def give_orders() -> Response:
        current = session.current()
        orders = [status.to_json(current.plant) for status in order_statuses(session, current)]
        return jsonify(orders=orders, **_standing(session, current))

    @server.post("/api/orders")
    def take_orders() -> Response:
        document, current, remarks = json_body(), session.current(), list[Fault]()
        body = parsed(OrdersBody, {"orders": document} if isinstance(document, list) else document)
        orders = read_orders(body.orders, current.plant, remarks.append)
        now = _ticks(current.plant, body.now)
        carried = plant_changes.preview_orders(session, current, orders, not body.replace, now)
        if not body.preview:
            start = plant_changes.later_start(carried) if body.move_start else None
            plant_changes.take_orders(session, current, carried, "Orders from the ERP", start)
        return jsonify(
            changes=carried.changes.to_json(), saved=not body.preview, remarks=[*map(str, remarks)]
        )


def _register_replans(server: Flask, session: Session) -> None:
    def job_with(job_id: str) -> Job:
        job = session.jobs.latest(search_job.KIND)
        if job is None or job.id != job_id:
            raise FlowtwinError(
                "This replan is not the latest, or the server has been restarted. Start another."
            )
        return job

    def choices_of(job: Job) -> list[search_job.Choice]:
        if job.running or job.outcome is None:
            return []
        return search_job.choices_with(session, job.outcome) or [search_job.Choice(job.outcome, None)]

    def described(job: Job) -> Response:
        state = "running" if job.running else "failed" if job.error else "finished"
        choices = [_choice(session, choice) for choice in choices_of(job)] if state == "finished" else []
        progress = min(1.0, job.share) if state == "running" else 1.0
        return jsonify(id=job.id, state=state, progress=progress, error=job.error, choices=choices)

    @server.post("/api/replans")
    def start_replan() -> tuple[Response, int]:
        body, current = parsed(ReplanBody), session.current()
        freeze = search_job.ticks_of_hours(current.plant, body.freeze_hours)
        if freeze is None:
            raise InputError('"freeze_hours": give a number of hours, such as 2 or 0.5.')
        now = _ticks(current.plant, body.now)
        options = search_job.SearchOptions("auto", body.objective, body.seconds, now, freeze, body.max_moves)
        return described(search_job.start(session, current.revision, options)), 202

    @server.get("/api/replans/<job_id>")
    def give_replan(job_id: str) -> Response:
        return described(job_with(job_id))

    @server.post("/api/replans/<job_id>/keep")
    def keep(job_id: str) -> Response:
        body, job, head = parsed(KeepBody), job_with(job_id), session.versions.head()
        if job.running or job.outcome is None or head.proposal_id != job.outcome:
            raise FlowtwinError("This replan has no schedule that waits to be kept.")
        run_id = job.outcome if body.schedule is None else body.schedule
        if run_id not in (choice.run_id for choice in choices_of(job)):
            raise InputError(f"Schedule {run_id} is not among this replan's choices.")
        plant_changes.reopen(session, head.revision, session.versions.run(run_id).plant_id, run_id)
        return jsonify(_standing(session, session.current()))


def _register_quotes(server: Flask, session: Session) -> None:
    @server.post("/api/quotes")
    def give_quote() -> Response:
        body, current = parsed(QuoteBody), session.current()
        enquiry = quote_job.Enquiry(body.product, body.quantity, body.order, _ticks(current.plant, body.now))
        quote_id, _, quote = quote_job.ask(session, current, enquiry)
        ends = {"end": quote.standard, "rush_end": quote.rush, "safe_end": quote.safe}
        return jsonify(
            **{"id": quote_id, "order": quote.order, "product": quote.product, "quantity": quote.quantity},
            **dated(
                current.plant, **{key: offer.end_ticks if offer else None for key, offer in ends.items()}
            ),
            delayed=list(quote.delayed),
        )

    @server.post("/api/quotes/<quote_id>/accept")
    def accept(quote_id: str) -> Response:
        name, offer = quote_job.accept(session, quote_id, parsed(AcceptBody).offer)
        return jsonify(order=name, **dated(offer.plant, due=offer.end_ticks))


def _ticks(plant: Plant, moment: Moment) -> int | None:
    return None if moment is None else parse_moment(moment, plant)


def _standing(session: Session, current: Snapshot) -> dict[str, object]:
    view_model, release = current.view_model, session.release_of(current)
    return {
        "time_unit": current.plant.settings.time_unit,
        **dated(current.plant, now=view_model.schedule.now_ticks if view_model else None),
        "schedule": current.run_id,
        "valid": view_model is not None and view_model.validation.valid,
        "release": release.id if release else None,
    }


def _choice(session: Session, choice: search_job.Choice) -> dict[str, object]:
    view_model = session.show_run(choice.run_id)
    return {
        "schedule": choice.run_id,
        "moved": choice.moved,
        "valid": view_model.validation.valid,
        "late_orders": [order.order for order in view_model.replay.late_orders],
        **dated(view_model.plant, end=view_model.validation.makespan_ticks),
    }
