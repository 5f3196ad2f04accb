"""A schedule to start from is only a hint here: it may have been made for another plant."""

from collections import defaultdict

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.history import by_stated_times


def hinted_operations(plant: Plant, start: Schedule | None) -> list[Operation]:
    """The start's operations in the order of time, or none unless they make exactly the plant's orders."""
    operations = by_stated_times(start.operations if start else ())
    lots: defaultdict[str, dict[int | None, list[Operation]]] = defaultdict(dict)
    for operation in operations:
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    if lots.keys() != plant.order_named.keys():
        return []
    for order in plant.orders:
        sizes = [lot[0].quantity or 0 for lot in lots[order.name].values()]
        if sum(sizes) != order.quantity or any(size not in order.lot_sizes for size in sizes):
            return []
        steps = [{machine.name for machine in step.machines} for step in plant.network.route(order.product)]
        for lot in lots[order.name].values():
            if len(lot) != len(steps) or any(
                row.machine not in step for row, step in zip(lot, steps, strict=True)
            ):
                return []
    return operations
