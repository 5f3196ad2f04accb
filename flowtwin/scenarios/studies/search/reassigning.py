"""Fit a schedule onto a plant that lacks some of its machines."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule


def reassigned(plant: Plant, schedule: Schedule) -> Schedule:
    """Lots keep their order in time. At a stage that is short of a machine, they take the first one free.

    If the missing machine did little good, the result is about as short. Its times are no longer true.
    """
    short = {op.stage for op in schedule.operations if op.machine not in plant.machine_named}
    free = {machine.name: machine.ready_ticks for machine in plant.machines}
    operations = []
    for operation in sorted(schedule.operations, key=lambda op: (op.start_ticks, op.end_ticks)):
        if operation.stage is not None and operation.stage in short:
            begin, end = operation.setup_start_ticks or 0, operation.end_ticks or 0
            eligible = plant.eligible(plant.order_named[operation.order].product, operation.stage)
            choices = {
                one.name: (max(free[one.name], begin), one.name != operation.machine) for one in eligible
            }
            machine = min(choices, key=choices.__getitem__)
            free[machine] = choices[machine][0] + end - begin
            operation = operation._replace(machine=machine)
        operations.append(operation)
    return replace(schedule, operations=tuple(operations)) if short else schedule
