"""What is left to do once history is taken as given; without history, everything."""

from collections import defaultdict
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule


class Job(NamedTuple):
    """A begun lot, or all of an order that has not begun. Its release is its arrival at `position`."""

    order: Order
    position: int = 0  # in its route


class Remaining(NamedTuple):
    jobs: list[Job]
    ready: dict[str, int]  # by machine
    last_product: dict[str, str | None]
    setting_up: set[str]  # machines whose next setup has already begun
    fact_ends: dict[str, int]  # by order, of its last run that has begun
    has_history: bool


def remaining_work(plant: Plant, start: Schedule | None) -> Remaining:
    now = None if start is None else start.now_ticks
    history = [] if start is None or now is None else [op for op in start.operations if op.begun]
    ready = {machine.name: max(machine.ready_ticks, now or 0) for machine in plant.machines}
    last_product = {machine.name: machine.initial_product for machine in plant.machines}
    fact_ends: dict[str, int] = {}
    for fact in sorted(
        (op for op in history if op.begun == "run"), key=lambda op: (op.start_ticks, op.end_ticks)
    ):
        ready[fact.machine] = max(ready[fact.machine], fact.end_ticks or 0)
        last_product[fact.machine] = plant.order_named[fact.order].product
        fact_ends[fact.order] = max(fact_ends.get(fact.order, 0), fact.end_ticks or 0)
    setting_up = {operation.machine for operation in history if operation.begun == "setup"}
    ready.update(dict.fromkeys(setting_up, now or 0))

    lots: defaultdict[str, dict[int | None, list[Operation]]] = defaultdict(dict)
    for operation in history:
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    jobs = []
    for order in plant.orders:
        begun = [_begun_lot(plant, order, operations) for operations in lots.get(order.name, {}).values()]
        jobs += [job for job in begun if job.position < len(plant.route(order.product))]
        if (rest := order.quantity - sum(job.order.quantity for job in begun)) > 0:
            jobs.append(Job(_rest_of(order, rest)))
    return Remaining(jobs, ready, last_product, setting_up, fact_ends, now is not None)


def _begun_lot(plant: Plant, order: Order, operations: list[Operation]) -> Job:
    quantity = operations[0].quantity or order.quantity
    lot = order._replace(quantity=quantity, min_batch=None, max_batch=None, after=())
    ends = [operation.end_ticks or 0 for operation in operations if operation.begun == "run"]
    ahead = plant.step_machines(order.product)[len(ends) :]
    if ends and ahead:
        transport = min(plant.stage_named[machine.stage].transport_ticks for machine in ahead[0])
        lot = lot._replace(release_ticks=max(ends) + transport)
    return Job(lot, len(ends))


def _rest_of(order: Order, quantity: int) -> Order:
    if quantity == order.quantity:
        return order
    rest = order._replace(quantity=quantity)
    # The floor may have left a quantity that no proper lots can make.
    return rest if rest.lot_counts else rest._replace(min_batch=1)
