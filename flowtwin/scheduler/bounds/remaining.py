"""What is left to do once history is taken as given; without history, everything."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple, cast

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.network import Route, Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule


class Job(NamedTuple):
    """A begun lot, or all of an order that has not begun, on its way through steps that follow each other."""

    order: Order  # whose release is the arrival at the first of the steps
    steps: tuple[Step, ...]
    has_begun: bool = False


class Remaining(NamedTuple):
    jobs: list[Job]
    ready: dict[str, int]  # by machine
    last_product: dict[str, str | None]
    setting_up: set[str]  # machines whose next setup has already begun
    fact_ends: dict[str, int]  # by order, of its last run that has begun
    has_history: bool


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
        ready[fact.machine] = max(ready[fact.machine], fact.end_ticks)
        last_product[fact.machine] = plant.order_named[fact.order].product
        fact_ends[fact.order] = max(fact_ends.get(fact.order, 0), fact.end_ticks)
    setting_up = {operation.machine for operation in history if operation.begun == "setup"}
    ready.update(dict.fromkeys(setting_up, now or 0))

    lots: defaultdict[str, dict[int, list[CompleteOperation]]] = defaultdict(dict)
    for operation in history:
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    chains_of = cache(lambda product: _chains(plant.network.route(product)))
    jobs: list[Job] = []
    for order in plant.orders:
        rest, chains = order.quantity, chains_of(order.product)
        for begun in lots.get(order.name, {}).values():
            jobs += _begun_lot(order, chains, begun)
            rest -= begun[0].quantity
        jobs += [Job(_rest_of(order, rest), steps) for steps in chains if rest > 0]
    return Remaining(jobs, ready, last_product, setting_up, fact_ends, now is not None)


def _chains(route: Route) -> list[tuple[Step, ...]]:
    """The route, cut wherever the lot does not travel to a step from the one before it.

    Each piece counts as a job of its own, which keeps every bound true whatever other arcs join the pieces.
    """
    cuts = [
        step.position
        for step in route
        if not any(arc.travels and arc.source == step.position - 1 for arc in step.modes[0].arcs)
    ]
    return [route[first:last] for first, last in pairwise([*cuts, len(route)])]


def _begun_lot(order: Order, chains: list[tuple[Step, ...]], rows: list[CompleteOperation]) -> Iterator[Job]:
    lot = order._replace(quantity=rows[0].quantity, min_batch=None, max_batch=None)
    ends = {row.key.route_step: row.end_ticks for row in rows if row.begun == "run"}
    for steps in chains:
        done = [ends[step.name] for step in steps if step.name in ends]
        if ahead := steps[len(done) :]:
            transport = min(mode.arcs.transport for mode in ahead[0].modes)
            yield Job(
                lot._replace(release_ticks=max(done) + transport) if done else lot, ahead, has_begun=True
            )


def _rest_of(order: Order, quantity: int) -> Order:
    if quantity == order.quantity:
        return order
    rest = order._replace(quantity=quantity)
    # The floor may have left a quantity that no proper lots can make.
    return rest if rest.lot_counts else rest._replace(min_batch=1)
