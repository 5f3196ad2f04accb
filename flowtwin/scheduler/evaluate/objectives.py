"""What a schedule with times costs under each objective."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.params import ObjectiveName


def cost_of(plant: Plant, schedule: Schedule, objective: ObjectiveName) -> tuple[Fraction, int]:
    """In ticks: what counts first (nothing, for the makespan), then the makespan."""
    first = Fraction(0)
    if objective == "setups":
        first += sum(setups_of(plant, schedule.operations))
    elif objective == "tardiness":
        for name, end in order_ends(schedule.operations).items():
            order = plant.order_named[name]
            if order.due_ticks is not None:
                first += order.weight * max(0, end - order.due_ticks)
    return first, schedule.makespan_ticks or 0


def order_ends(operations: Iterable[Operation]) -> dict[str, int]:
    ends: dict[str, int] = {}
    for operation in operations:
        ends[operation.order] = max(ends.get(operation.order, 0), operation.end_ticks or 0)
    return ends


def setups_of(plant: Plant, operations: Iterable[Operation]) -> Iterator[int]:
    """Of operations that list each machine's in sequence."""
    last = {machine.name: machine.initial_product for machine in plant.machines}
    for operation in operations:
        product = plant.order_named[operation.order].product
        yield plant.setup_ticks(plant.machine_named[operation.machine], last[operation.machine], product)
        last[operation.machine] = product
