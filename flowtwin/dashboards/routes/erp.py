"""What an ERP sends and asks for: orders, stock counts and other rows in, dates out, and quotes."""

from typing import Any, Literal

from flask import Flask, Response, jsonify

from flowtwin.dashboards.routes.bodies import Body, Moment, Rows, parsed, with_rows
from flowtwin.dashboards.routes.commanding import CommandBody, Done, carry_out
from flowtwin.planning.orders import OrderChanges
from flowtwin.workspace import readings
from flowtwin.workspace.commands import AcceptQuote, ChangeRows, CountStock, Source, TakeOrders
from flowtwin.workspace.jobs.quote import Enquiry, ask
from flowtwin.workspace.state.order_status import dated
from flowtwin.workspace.workspace import Workspace


class OrdersBody(CommandBody):
    orders: Rows
    replace: bool = False
    move_start: bool = False
    now: Moment = None


class TableBody(CommandBody):
    rows: Rows
    remove: bool = False


class StockBody(CommandBody):
    rows: Rows
    now: Moment = None


class QuoteBody(Body):
    product: str
    quantity: int
    order: str | None = None
    now: Moment = None
    release: Moment = None


class AcceptBody(CommandBody):
    offer: Literal["standard", "rush", "safe"] = "standard"


def register(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/orders")
    def give_orders() -> Response:
        state = workspace.current()
        return jsonify(orders=readings.orders(workspace, state), **readings.standing(workspace, state))

    @server.post("/api/orders")
    def take_orders() -> Response:
        body = parsed(OrdersBody, with_rows("orders"))
        command = TakeOrders(Source(body.orders), body.replace, body.now, body.move_start)
        done = carry_out(workspace, command, body)
        return jsonify(changes=(done.outcome.effects.orders or OrderChanges()).to_json(), **_intake(done))

    @server.post("/api/tables/<name>")
    def change_rows(name: str) -> Response:
        body = parsed(TableBody, with_rows("rows"))
        return jsonify(_intake(carry_out(workspace, ChangeRows(name, Source(body.rows), body.remove), body)))

    @server.post("/api/stock")
    def count_stock() -> Response:
        body = parsed(StockBody, with_rows("rows"))
        return jsonify(_intake(carry_out(workspace, CountStock(Source(body.rows), body.now), body)))

    @server.post("/api/quotes")
    def give_quote() -> Response:
        body = parsed(QuoteBody)
        enquiry = Enquiry(body.product, body.quantity, body.order, body.now, release=body.release)
        quote_id, _, quote = ask(workspace, enquiry)
        offers = {"end": quote.standard, "rush_end": quote.rush, "safe_end": quote.safe}
        ends = {key: offer.end_ticks if offer else None for key, offer in offers.items()}
        return jsonify(
            **{"id": quote_id, "order": quote.order, "product": quote.product, "quantity": quote.quantity},
            **dated(quote.standard.plant, **ends),
            delayed=list(quote.delayed),
            shortages=quote.standard.shortages_to_json(),
            remarks=quote.standard.remarks,
        )

    @server.post("/api/quotes/<quote_id>/accept")
    def accept(quote_id: str) -> Response:
        body = parsed(AcceptBody)
        done = carry_out(workspace, AcceptQuote(quote_id, body.offer), body)
        plant, [name] = done.outcome.after.plant, (done.outcome.effects.orders or OrderChanges()).new
        return jsonify(order=name, **dated(plant, due=plant.order_named[name].due_ticks), **done.to_json())


def _intake(done: Done) -> dict[str, Any]:
    return {"saved": not done.is_preview, "remarks": done.outcome.effects.remarks, **done.to_json()}
