"""What is left to do once history is taken as given; without history, everything."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, cast

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.network import Route
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule


class Job(NamedTuple):
    """A begun lot, or all of an order that has not begun."""

    order: Order  # with the job's own quantity
    route: Route
    facts: Mapping[int, CompleteOperation]  # the runs that have begun, by position
    has_begun: bool = False


class Remaining(NamedTuple):
    jobs: list[Job]
    finished: list[Job]  # lots whose runs have all begun
    ready: dict[str, int]  # by machine
    last_product: dict[str, str | None]
    setting_up: set[str]  # machines whose next setup has already begun
    fact_ends: dict[str, int]  # by order, of its last run that has begun
    now: int | None  # None without history


def remaining_work(plant: Plant, start: Schedule | None) -> Remaining:
    now = None if start is None else start.now_ticks
    rows = () if start is None or now is None else start.operations
    history = [cast(CompleteOperation, row) for row in rows if row.begun]  # as the twin has completed them
    ready = {machine.name: max(machine.ready_ticks, now or 0) for machine in plant.machines}
    last_product = {machine.name: machine.initial_product for machine in plant.machines}
    fact_ends: dict[str, int] = {}
    for fact in sorted(
        (op for op in history if op.begun == "run"), key=lambda op: (op.start_ticks, op.end_ticks)
    ):
        if not plant.machine_named[fact.machine].unlimited:
            ready[fact.machine] = max(ready[fact.machine], fact.end_ticks)
        last_product[fact.machine] = plant.order_named[fact.order].product
        fact_ends[fact.order] = max(fact_ends.get(fact.order, 0), fact.end_ticks)
    setting_up = {operation.machine for operation in history if operation.begun == "setup"}
    ready.update(dict.fromkeys(setting_up, now or 0))

    lots: defaultdict[str, dict[int, list[CompleteOperation]]] = defaultdict(dict)
    for operation in history:
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    jobs: list[Job] = []
    finished: list[Job] = []
    for order in plant.orders:
        rest, route = order.quantity, plant.network.route(order.product)
        for begun in lots.get(order.name, {}).values():
            job = _begun_lot(order, route, begun)
            (jobs if len(job.facts) < len(route) else finished).append(job)
            rest -= job.order.quantity
        if rest > 0 and route:
            jobs.append(Job(_rest_of(order, rest), route, {}))
    return Remaining(jobs, finished, ready, last_product, setting_up, fact_ends, now)


def _begun_lot(order: Order, route: Route, rows: list[CompleteOperation]) -> Job:
    lot = order._replace(quantity=rows[0].quantity, min_batch=None, max_batch=None)
    runs = {row.key.route_step: row for row in rows if row.begun == "run"}
    return Job(lot, route, {step.position: runs[step.name] for step in route if step.name in runs}, True)


def _rest_of(order: Order, quantity: int) -> Order:
    if quantity == order.quantity:
        return order
    rest = order._replace(quantity=quantity)
    # The floor may have left a quantity that no proper lots can make.
    return rest if rest.lot_counts else rest._replace(min_batch=1)
