"""Fit a schedule onto a plant that lacks some of its machines."""

from dataclasses import replace

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine


def reassigned(plant: Plant, schedule: CompleteSchedule) -> CompleteSchedule:
    """Lots keep their order in time. At a stage that is short of a machine, they take the first one free.

    If the missing machine did little good, the result is about as short. Its times are no longer true, and
    staff that cannot do the work on its new machine is chosen anew when it is timed.
    """
    short = {op.stage for op in schedule.operations if op.machine not in plant.machine_named}
    if not short:
        return schedule
    loads: dict[object, list[CompleteOperation]] = {}
    for index, op in enumerate(sorted(schedule.operations, key=lambda op: (op.start_ticks, op.end_ticks))):
        loads.setdefault(index if op.load is None else (op.machine, op.load), []).append(op)
    free = {machine.name: machine.ready_ticks for machine in plant.machines}
    operations: list[CompleteOperation] = []
    for number, load in enumerate(loads.values(), 1):
        first = load[0]
        begin, end = first.setup_start_ticks, first.end_ticks
        able = [
            one
            for one in plant.machines_at[first.stage]
            if first.stage in short and _can_run(plant, one, load)
        ]
        if able:
            machine = min(able, key=lambda one: (max(free[one.name], begin), one.name != first.machine))
            free[machine.name] = max(free[machine.name], begin) + end - begin
            load = [op._replace(machine=machine.name, load=machine.max_load and number) for op in load]
        operations += load
    return replace(schedule, operations=tuple(operations))


def _can_run(plant: Plant, machine: Machine, load: list[CompleteOperation]) -> bool:
    units = 0
    for op in load:
        if (mode := plant.network.mode_of(op._replace(machine=machine.name))) is None:
            return False
        units += mode.processed(op.quantity)
    return units <= machine.max_load if machine.max_load else len(load) == 1
