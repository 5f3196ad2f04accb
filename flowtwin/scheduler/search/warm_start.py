"""Whether a schedule's decisions can be taken over for a plant, which may have changed since."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.evaluate.timetable import DeadlockError, timetable


def warm_start(plant: Plant, start: Schedule | None) -> Schedule | None:
    """The same decisions at their earliest times, or None if they do not fit. History has to fit."""
    if start is None:
        return None
    operations = start.operations
    if all(operation.start_ticks is not None for operation in operations):
        operations = tuple(
            sorted(operations, key=lambda op: (not op.begun, op.start_ticks, op.end_ticks or 0))
        )
    try:
        if _makes_every_order(plant, operations) and not _overtakes(plant, operations):
            return timetable(plant, operations, start.now_ticks)
    except DeadlockError:
        pass
    if start.now_ticks is not None:
        raise InputError("The schedule to carry on from does not fit the plant.")
    return None


def _makes_every_order(plant: Plant, operations: tuple[Operation, ...]) -> bool:
    lots: defaultdict[str, dict[int | None, list[Operation]]] = defaultdict(dict)
    for operation in operations:
        if operation.machine not in plant.machine_named:
            return False
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    if lots.keys() != plant.order_named.keys():
        return False
    for order in plant.orders:
        if sum(lot[0].quantity or 0 for lot in lots[order.name].values()) != order.quantity:
            return False
        for lot in lots[order.name].values():
            machines = [plant.machine_named[operation.machine] for operation in lot]
            if sorted(machine.stage for machine in machines) != sorted(plant.route(order.product)):
                return False
            if lot[0].quantity not in order.lot_sizes and not any(operation.begun for operation in lot):
                return False
            for operation, machine in zip(lot, machines, strict=True):
                if not operation.begun and not plant.time_row(order.product, machine):
                    return False
    return True


def _overtakes(plant: Plant, operations: tuple[Operation, ...]) -> bool:
    """Under `permutation`. What history did is no fault of the decisions."""
    if not plant.settings.permutation:
        return False
    sorter: TopologicalSorter[object] = TopologicalSorter()
    last: dict[str, object] = {}
    for operation in operations:
        if operation.begun != "run":
            lot = operation.order, operation.batch
            sorter.add(lot, *([last[operation.machine]] if operation.machine in last else []))
            last[operation.machine] = lot
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False
