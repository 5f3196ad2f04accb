"""Which step of its route a row is, where a product returns to a stage and the row does not say."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimOperation

UNKNOWN = -1


def find_steps(plant: Plant, order: Order, operations: list[SimOperation]) -> Iterator[Problem]:
    """A lot's visits to a stage go by their times, and without times by the order of the rows."""
    by_lot: defaultdict[int | None, list[SimOperation]] = defaultdict(list)
    for operation in operations:
        by_lot[operation.stated.batch].append(operation)
    steps = plant.steps(order.product)
    for batch, rows in by_lot.items():
        lots = 1 if batch is not None else max(1, min(round(len(rows) / len(steps)), order.quantity))
        if lots > 1 and any(operation.position == UNKNOWN for operation in rows):
            message = (
                f"The lots of order {order.name} return to a stage, and the schedule does not say which "
                "row is which visit. Add a step column to be sure."
            )
            yield Problem("missing", message, order.name, warning=True)
        _assign(plant, order, rows, lots)
        for operation in rows:
            operation.step = steps[operation.position]


def _assign(plant: Plant, order: Order, rows: list[SimOperation], lots: int) -> None:
    timed = all(operation.planned_start is not None for operation in rows)
    if timed:
        rows = sorted(rows, key=lambda each: (each.planned_start, each.stated.end_ticks or 0))
    steps = plant.steps(order.product)
    taken = Counter(operation.position for operation in rows)
    passed = Counter({-1: lots})  # lots that have been at each position so far
    for operation in rows:
        if operation.position == UNKNOWN:
            spec, stated, fits = operation.machine.spec, operation.stated, {}
            for position in plant.positions(order.product, spec.stage):
                eligible = plant.time_row(order.product, spec, steps[position]) is not None
                same_length = (
                    eligible
                    and timed
                    and stated.end_ticks
                    == (operation.planned_start or 0)
                    + plant.run_ticks(
                        order.product, spec, stated.quantity or order.quantity // lots, steps[position]
                    )
                )
                has_come = not timed or passed[position - 1] > passed[position]
                fits[position] = taken[position] < lots, eligible, has_come, same_length and lots > 1
            operation.position = max(fits, key=fits.__getitem__)
            taken[operation.position] += 1
        passed[operation.position] += 1
