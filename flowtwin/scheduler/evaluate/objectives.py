"""What a schedule with times costs under an objective, exactly."""

from collections.abc import Iterable
from fractions import Fraction
from typing import cast

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.history import loads_by_machine, setup_lengths


def cost_of(plant: Plant, schedule: Schedule, objective: Objective | str | None) -> tuple[Fraction, Fraction]:
    """The objective in ticks, and its tie-break: the makespan, or for the makespan the tardiness."""
    weights = objective if isinstance(objective, Objective) else Objective.parse(objective)
    figures = dict.fromkeys(weights._fields, Fraction(0))
    timed = cast(CompleteSchedule, schedule)  # Every method gives its schedule times.
    figures["makespan"] += timed.makespan_ticks
    if weights.setups:
        loads = loads_by_machine(plant, timed.operations)
        figures["setups"] += sum(sum(setup_lengths(plant, *each)) for each in loads.items())
    for name, end in order_ends(timed.operations).items():
        order = plant.order_named[name]
        if weights.flow_time:
            figures["flow_time"] += order.weight * (end - order.release_ticks)
        if order.due_ticks is not None and end > order.due_ticks:
            figures["tardiness"] += order.weight * (end - order.due_ticks)
            figures["late_orders"] += order.weight * TICKS_PER_UNIT
        elif order.due_ticks is not None and weights.earliness:
            figures["earliness"] += order.weight * (order.due_ticks - end)
    total = sum((weight * figures[name] for name, weight in weights._asdict().items()), Fraction(0))
    return total, figures["tardiness" if tuple(weights.terms) == ("makespan",) else "makespan"]


def order_ends(operations: Iterable[CompleteOperation]) -> dict[str, int]:
    ends: dict[str, int] = {}
    for operation in operations:
        ends[operation.order] = max(ends.get(operation.order, 0), operation.end_ticks)
    return ends
