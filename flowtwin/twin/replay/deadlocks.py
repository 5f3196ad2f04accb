"""A floor that has come to a standstill, in words."""

from collections.abc import Iterable

from flowtwin.model.plant import Plant
from flowtwin.model.wording import moment
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.circles import circle_from
from flowtwin.twin.simulation.entities import SimMachine, SimOperation
from flowtwin.twin.simulation.floor import Floor


def deadlocks(plant: Plant, machines: Iterable[SimMachine], floor: Floor) -> tuple[Problem, ...]:
    """A problem for each circle of waiting machines, and none for those that merely wait behind one."""

    def waits_for(machine: SimMachine) -> list[SimMachine]:
        lacking = floor.resources.in_the_way(machine)
        if lacking:
            return [holder.machine for holder in lacking[1]]
        return floor.buffers.waits_for(machine) or [source.machine for source in _still_sending(machine)]

    circles = {tuple(circle_from(machine, waits_for)): None for machine in machines if machine.current}
    return tuple(_described(plant, floor, circle) for circle in circles)


def _still_sending(machine: SimMachine) -> list[SimOperation]:
    """The runs whose last units the machine's own run waits for."""
    first = machine.current
    return [source for source, _ in first.overlaps if not source.timed] if first and first.there else []


def _described(plant: Plant, floor: Floor, circle: tuple[SimMachine, ...]) -> Problem:
    stuck = [each for machine in circle if (each := floor.buffers.holding_up(machine) or machine.current)]
    since = max(map(_stuck_since, stuck))
    links = "; ".join(_link(floor, operation) for operation in stuck)
    lacking = next(filter(None, map(floor.resources.in_the_way, circle)), None)
    way_out = "Change one of these sequences"
    if lacking:
        way_out += f", or add more of {lacking[0]}"
    elif short := next(filter(None, map(floor.stores.in_the_way, stuck)), None):
        way_out += f", or get more {short[0]}"
    elif any(operation.timed for operation in stuck):
        way_out += ", or add a buffer place"
    message = f"Deadlock at {moment(plant, since)}: {links}. {way_out}."
    return stuck[0].problem("deadlock", message, since, lacking[0] if lacking else None)


def _stuck_since(operation: SimOperation) -> int:
    if operation.timed or operation.awaited:
        return operation.end if operation.timed else operation.call
    before = operation.last_to_leave_before()
    return before.leave if before else operation.machine.spec.ready_ticks


def _link(floor: Floor, operation: SimOperation) -> str:
    name, lot, onward = operation.machine.name, operation.lot, operation.next_in_route
    if lacking := floor.resources.in_the_way(operation.machine):
        resource, holders = lacking
        if not holders:
            return f"{name} needs more of {resource} for {lot.name} than there ever is"
        holder = f"{holders[0].machine.name} holds it for {holders[0].lot.name}"
        return f"{name} needs {resource} for {lot.name}, but {holder}"
    if onward and operation.timed:
        ahead = onward.machine
        buffer = f"the buffer of {ahead.stage} is full" if ahead.places else f"{ahead.stage} has no buffer"
        return f"{name} is blocked by {lot.name}, which waits for {ahead.name} ({buffer})"
    if operation.there:
        if short := floor.stores.in_the_way(operation.load[0]):
            material, makers = short
            whence = (
                f"{makers[0].lot.name} has yet to make on {makers[0].machine.name}"
                if makers
                else "others have taken"
            )
            return f"{name} needs {material} for {lot.name}, which {whence}"
        sender = _still_sending(operation.machine)[0].machine
        return f"{name} waits for the rest of {lot.name} from {sender.name}"
    elsewhere = operation.whereabouts()
    assert elsewhere
    if elsewhere.lot is not lot:
        return (
            f"{name} waits for {lot.name}, which comes after {elsewhere.lot.name} on {elsewhere.machine.name}"
        )
    where = "is stuck on" if elsewhere.timed else "must first run on"
    return f"{name} waits for {lot.name}, which {where} {elsewhere.machine.name}"
