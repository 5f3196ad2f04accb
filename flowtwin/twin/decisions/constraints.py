"""What the plant asks of each operation besides its machine: resources, waits, other orders, and pins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from flowtwin.model.needs import joined
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need, Pin, RunTime, Stage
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


def add_waits(plant: Plant, lots: Sequence[Lot]) -> None:
    rows: list[Stage | RunTime] = [*plant.stages, *plant.times]
    if not any(row.min_wait_ticks or row.max_wait_ticks is not None for row in rows):
        return
    waits = cache(lambda product, machine, step: plant.waits(product, machine.spec, step))
    for lot in lots:
        for operation in lot.route:
            before = operation.before_in_route
            if before and before.position == operation.position - 1 and operation.begun != "run":
                operation.min_wait, operation.max_wait = waits(
                    lot.order.product, operation.machine, operation.step
                )


def add_predecessors(lots: Sequence[Lot]) -> None:
    if not any(lot.order.after for lot in lots):
        return
    lots_of = _by_order(lots)
    last_operations = cache(lambda names: tuple(lot.route[-1] for name in names for lot in lots_of[name]))
    for lot in lots:
        if lot.route[0].begun != "run":
            lot.after = last_operations(lot.order.after)


def add_pins(plant: Plant, lots: Sequence[Lot], now: int | None) -> Iterator[Problem]:
    """Notes the pinned starts, which only a replay can judge, and checks the pinned machines."""
    lots_of = _by_order(lots) if plant.pins else {}
    for pin in plant.pins:
        own = lots_of.get(pin.order)
        position = plant.position(own[0].order.product, pin.stage, pin.step) if own else None
        if not own or position is None:
            continue
        if pin.batch is not None and all(lot.batch != pin.batch for lot in own):
            message = f"Lot {pin.batch} of order {pin.order} is pinned, but the schedule has no such lot."
            yield Problem(
                "pin", message, pin.order, pin.batch, pin.stage, pin.machine, warning=now is not None
            )
        for lot in own:
            for operation in lot.route:
                if operation.position == position and operation.begun != "run":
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
