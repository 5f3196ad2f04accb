"""A schedule to start from is only a hint here: it may have been made for another plant."""

from collections import defaultdict

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule


def hinted_operations(plant: Plant, start: Schedule | None) -> list[Operation]:
    """The start's operations in the order of time, or none unless they make exactly the plant's orders."""
    operations = list(start.operations) if start else []
    if all(operation.start_ticks is not None for operation in operations):
        operations.sort(key=lambda operation: (operation.start_ticks, operation.end_ticks or 0))
    lots: defaultdict[str, dict[int | None, list[Operation]]] = defaultdict(dict)
    for operation in operations:
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    if lots.keys() != plant.order_named.keys():
        return []
    for order in plant.orders:
        sizes = [lot[0].quantity or 0 for lot in lots[order.name].values()]
        if sum(sizes) != order.quantity or any(size not in order.lot_sizes for size in sizes):
            return []
    for name, batches in lots.items():
        product = plant.order_named[name].product
        steps = [{machine.name for machine in machines} for machines in plant.step_machines(product)]
        for lot in batches.values():
            if len(lot) != len(steps) or any(
                op.machine not in step for op, step in zip(lot, steps, strict=True)
            ):
                return []
    return operations
