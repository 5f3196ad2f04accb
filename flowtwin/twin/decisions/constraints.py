"""What the plant asks of each operation besides its machine: resources, waits, other orders, and pins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from flowtwin.model.needs import joined
from flowtwin.model.network.arcs import transport_to
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need, Pin
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import Demand, Lot, SimMachine, SimOperation
from flowtwin.twin.simulation.hours import Capacity


def add_demands(plant: Plant, machines: Sequence[SimMachine]) -> None:
    capacities = {resource.name: Capacity(plant, resource) for resource in plant.resources}

    def demand(need: Need) -> Demand:
        capacity = capacities[need.resource]
        return Demand(capacity, int(need.amount * capacity.parts), need.during)

    @cache
    def demands(machine: SimMachine, products: frozenset[str]) -> tuple[Demand, ...]:
        return tuple(
            map(demand, joined(need for each in products for need in plant.needs_of(each, machine.spec)))
        )

    for machine in machines if plant.needs else ():
        for first in machine.loads:
            needed = demands(machine, frozenset(operation.lot.order.product for operation in first.load))
            for operation in first.load:
                operation.demands = needed


def add_arcs(plant: Plant, lots: Sequence[Lot]) -> None:
    """Join each operation to those that it waits for. A run that has begun is held to no wait any more."""
    for lot in lots:
        for before, operation in pairwise(lot.route):
            mode, position = operation.mode, operation.position
            if operation.begun == "run" or before.position != position - 1:
                operation.arcs = transport_to(position, plant.stage_named[operation.machine.stage])
            else:
                operation.arcs = mode.arcs if mode else lot.steps[position].arcs_on(operation.machine.spec)
    if between_orders := plant.network.arcs_between_orders:
        lots_of = _by_order(lots)
        sources = cache(lambda arcs: tuple(lot.route[-1] for arc in arcs for lot in lots_of[arc.order]))
        for lot in lots:
            if lot.route[0].begun != "run":
                lot.after = sources(between_orders.get(lot.order.name, ()))


def add_pins(plant: Plant, lots: Sequence[Lot], now: int | None) -> Iterator[Problem]:
    """Check the pinned machines, and note the pinned starts, which only a replay can judge."""
    lots_of = _by_order(lots) if plant.pins else {}
    for pin in plant.pins:
        own = lots_of.get(pin.order)
        if not own or not (step := own[0].steps.step_at(pin.stage, pin.step)):
            continue
        if pin.batch is not None and all(lot.batch != pin.batch for lot in own):
            message = f"Lot {pin.batch} of order {pin.order} is pinned, but the schedule has no such lot."
            yield Problem(
                "pin", message, pin.order, pin.batch, pin.stage, pin.machine, warning=now is not None
            )
        for lot in own:
            for operation in lot.route:
                if operation.position == step.position and operation.begun != "run":
                    yield from _pin(plant, pin, operation, now)


def _pin(plant: Plant, pin: Pin, operation: SimOperation, now: int | None) -> Iterator[Problem]:
    lot, machine = operation.lot, operation.machine.name
    if pin.machine and pin.machine != machine and pin.batch in (None, lot.batch) and not operation.begun:
        message = f"{lot.name} is planned on {machine}, but is pinned to {pin.machine}"
        oven = plant.machine_named.get(pin.machine)
        too_large = now is not None and oven is not None and lot.quantity > (oven.max_load or lot.quantity)
        message += ", which cannot hold it." if too_large else "."
        yield operation.problem("pin", message)._replace(warning=too_large)
    if pin.start_ticks is not None and lot.batch == (pin.batch or 1):
        operation.pinned_start = pin.start_ticks


def _by_order(lots: Sequence[Lot]) -> defaultdict[str, list[Lot]]:
    lots_of = defaultdict(list)
    for lot in lots:
        lots_of[lot.order.name].append(lot)
    return lots_of
