"""Which step of its route a row is, where a product returns to a stage and the row does not say."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from flowtwin.model.network import Route
from flowtwin.model.rows import Order
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimOperation

UNKNOWN = -1


def find_steps(steps: Route, order: Order, operations: list[SimOperation]) -> Iterator[Problem]:
    """Give the rows their steps. A lot's visits to a stage go by their times, or else by row."""
    by_lot: defaultdict[int | None, list[SimOperation]] = defaultdict(list)
    for operation in operations:
        by_lot[operation.stated.batch].append(operation)
    for batch, rows in by_lot.items():
        lots = 1 if batch is not None else max(1, min(round(len(rows) / len(steps)), order.quantity))
        if lots > 1 and any(operation.position == UNKNOWN for operation in rows):
            message = (
                f"The lots of order {order.name} return to a stage, and the schedule does not say which "
                "row is which visit. Add a step column to be sure."
            )
            yield Problem("missing", message, order.name, warning=True)
        _assign(steps, order, rows, lots)


def _assign(steps: Route, order: Order, rows: list[SimOperation], lots: int) -> None:
    timed = all(operation.planned_start is not None for operation in rows)
    if timed:
        rows = sorted(rows, key=lambda each: (each.planned_start, each.stated.end_ticks or 0))
    taken = Counter(operation.position for operation in rows)
    passed = Counter[int]()  # lots that have been at each position so far
    for operation in rows:
        if operation.position == UNKNOWN:
            spec, stated, start = operation.machine.spec, operation.stated, operation.planned_start
            quantity, fits = stated.quantity or order.quantity // lots, {}
            for step in steps.steps_at[spec.stage]:
                mode, at = step.mode_on(spec), step.position
                end = start + mode.run_ticks(quantity) if mode and timed and start is not None else None
                has_come = (
                    not timed or min((passed[each] for each in step.predecessors), default=lots) > passed[at]
                )
                has_its_length = lots > 1 and end is not None and end == stated.end_ticks
                fits[step] = taken[at] < lots, mode is not None, has_come, has_its_length
            step = max(fits, key=fits.__getitem__)
            operation.position, operation.step = step.position, step.number
            taken[step.position] += 1
        passed[operation.position] += 1
