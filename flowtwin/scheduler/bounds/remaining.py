"""What is left to do once history is taken as given; without history, everything."""

from collections import defaultdict
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule


class Job(NamedTuple):
    """A begun lot, or all of an order that has not begun. Its release is its arrival at `first_stage`."""

    order: Order
    first_stage: int = 0


class Remaining(NamedTuple):
    jobs: list[Job]
    ready: dict[str, int]  # by machine
    last_product: dict[str, str | None]
    setting_up: set[str]  # machines whose next setup has already begun
    facts_end: int


def remaining_work(plant: Plant, start: Schedule | None) -> Remaining:
    now = 0 if start is None else start.now_ticks or 0
    history = [] if start is None or start.now_ticks is None else [op for op in start.operations if op.begun]
    ready = {machine.name: max(machine.ready_ticks, now) for machine in plant.machines}
    last_product = {machine.name: machine.initial_product for machine in plant.machines}
    facts = sorted((op for op in history if op.begun == "run"), key=lambda op: (op.start_ticks, op.end_ticks))
    for fact in facts:
        ready[fact.machine] = max(ready[fact.machine], fact.end_ticks or 0)
        last_product[fact.machine] = plant.order_named[fact.order].product
    setting_up = {operation.machine for operation in history if operation.begun == "setup"}
    ready.update(dict.fromkeys(setting_up, now))

    lots: defaultdict[str, dict[int | None, list[Operation]]] = defaultdict(dict)
    for operation in history:
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    jobs = []
    for order in plant.orders:
        begun = [_begun_lot(plant, order, operations) for operations in lots.get(order.name, {}).values()]
        jobs += [job for job in begun if job.first_stage < len(plant.stages)]
        if (rest := order.quantity - sum(job.order.quantity for job in begun)) > 0:
            jobs.append(Job(_rest_of(order, rest)))
    return Remaining(
        jobs, ready, last_product, setting_up, max((op.end_ticks or 0 for op in facts), default=0)
    )


def _begun_lot(plant: Plant, order: Order, operations: list[Operation]) -> Job:
    lot = order._replace(quantity=operations[0].quantity or order.quantity, min_batch=None, max_batch=None)
    ends = [operation.end_ticks or 0 for operation in operations if operation.begun == "run"]
    if not ends:
        return Job(lot)
    ahead = plant.route(order.product)[len(ends) :]
    if not ahead:
        return Job(lot, len(plant.stages))
    stage = plant.stage_named[ahead[0]]
    return Job(lot._replace(release_ticks=max(ends) + stage.transport_ticks), plant.stages.index(stage))


def _rest_of(order: Order, quantity: int) -> Order:
    if quantity == order.quantity:
        return order
    rest = order._replace(quantity=quantity)
    # The floor may have left a quantity that no proper lots can make.
    return rest if rest.lot_counts else rest._replace(min_batch=1)
