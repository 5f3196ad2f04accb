"""What a schedule decides (lot sizes, machines, sequences), made ready for the floor.

Whatever cannot be run is set aside as a problem, so that the rest can still be replayed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from operator import attrgetter

from flowtwin.model.history import with_stand_ins
from flowtwin.model.jams import way_out
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import counted
from flowtwin.twin.decisions.assignment import Assignment
from flowtwin.twin.decisions.constraints import add_demands, add_materials, add_pins
from flowtwin.twin.decisions.joining import add_arcs
from flowtwin.twin.decisions.lengths import measure
from flowtwin.twin.decisions.lots import LotBuilder
from flowtwin.twin.decisions.rostering import Roster
from flowtwin.twin.decisions.sequences import form_loads, put_in_sequence
from flowtwin.twin.decisions.staff import is_unstaffed, staff_problems
from flowtwin.twin.decisions.stated_times import usable_rows
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import Lot, SimMachine, SimOperation
from flowtwin.twin.simulation.floor import Floor
from flowtwin.twin.simulation.hours import hours_of
from flowtwin.twin.simulation.stores import Supply


@dataclass(frozen=True)
class Decisions:
    plant: Plant
    lots: list[Lot]
    machines: list[SimMachine]
    now_ticks: int | None
    problems: list[Problem]
    unfinished: frozenset[str]  # orders that the schedule does not make in full
    left_out: dict[str, dict[str, int]]  # the least size of a lot that is missing, by stage and product
    supplies: tuple[Supply, ...]  # by time

    def operations(self) -> Iterator[SimOperation]:
        return chain.from_iterable(machine.sequence for machine in self.machines)

    def all_done(self) -> bool:
        """Whether every lot got through in the last replay, as it does unless there was a deadlock."""
        return all(last.left for lot in self.lots for last in lot.lasts)

    @cached_property
    def needs_foresight(self) -> bool:
        """Whether starting all work at once could break a rule, or jam on a tool."""
        plant = self.plant
        return bool(plant.needs or plant.pins) or any(
            each.arcs.max_wait is not None for each in self.operations()
        )


def decisions_of(plant: Plant, schedule: Schedule) -> Decisions:
    plant, schedule = with_stand_ins(plant, schedule)
    named, now = _machines(plant), schedule.now_ticks
    rows, problems = usable_rows(plant, schedule)
    assignment = Assignment(plant, named, rows)
    builder = LotBuilder(plant, assignment)
    problems += assignment.problems + builder.problems + builder.warnings
    for machine in named.values() if builder.doubled else ():
        machine.sequence = [operation for operation in machine.sequence if operation not in builder.doubled]
    lots, machines = builder.lots, _with_room_for_all(named.values())
    for machine in machines:
        put_in_sequence(machine.sequence)
        problems += form_loads(plant, machine)
        problems += measure(plant, machine)
    add_demands(plant, machines)
    add_arcs(plant, lots)
    problems += add_pins(plant, lots, now)
    if any(row.step is not None for row in plant.times):
        _mark_staying(lots)
    if now is not None:
        _mark_moved_on(lots, machines)
        problems += _put_down(plant, lots)
    supplies = add_materials(plant, lots, machines, now)
    unfinished, left_out = frozenset(builder.unfinished), dict(builder.left_out)
    decisions = Decisions(plant, lots, machines, now, problems, unfinished, left_out, supplies)
    if any(need.skill for need in plant.needs) or any(map(attrgetter("staff"), rows)):
        problems += staff_problems(plant, list(decisions.operations()))
        problems += _assign_staff(decisions)
    return decisions


def _machines(plant: Plant) -> dict[str, SimMachine]:
    hours = hours_of(plant)
    in_line = [(stage, machine) for stage in plant.stages for machine in plant.machines_at[stage.name]]
    return {
        machine.name: SimMachine(
            machine.name,
            machine,
            stage.name,
            rank,
            plant.setup_mode(stage.name) == "attached",
            None if machine.unlimited else stage.buffer,
            hours.get(machine.name),
            stage.intake == "staffed"
            and stage.buffer is not None
            and machine.name in hours
            and not machine.unlimited,
        )
        for rank, (stage, machine) in enumerate(in_line)
    }


def _with_room_for_all(named: Iterable[SimMachine]) -> list[SimMachine]:
    """The machines, among which an unlimited stage has one for each of its operations."""
    machines = []
    for machine in named:
        if not machine.spec.unlimited:
            machines.append(machine)
            continue
        for each in sorted(
            machine.sequence, key=lambda each: (each.lot.order.name, each.lot.batch, each.step or 0)
        ):
            each.machine, each.moved_on = replace(machine, sequence=[each]), True
            machines.append(each.machine)
    for rank, machine in enumerate(machines):
        machine.rank = rank
    return machines


def _assign_staff(decisions: Decisions) -> Iterator[Problem]:
    """Choose the staff that the schedule leaves open, and work out again all that depends on who it is."""
    unstaffed = list(filter(is_unstaffed, decisions.operations()))
    if not unstaffed:
        return
    plant, machines, roster = decisions.plant, decisions.machines, Roster(decisions.plant)
    loads = [first for machine in machines for first in machine.loads]
    crews = list(roster.for_stated_times(first for first in loads if first.stated_start is not None))
    if any(operation.load[0].stated_start is None for operation in unstaffed):
        Floor(decisions.now_ticks, hold=True, clear_jams=True).play(
            decisions.lots, machines, decisions.supplies
        )
        crews += roster.as_work_comes(loads)
    for crew in crews:
        for operation, staff in crew.staff.items():
            operation.staff = staff
            if operation.stated.start_ticks is None:
                operation.stated_start = operation.planned_start = None  # to be worked back from the end anew
    for machine in dict.fromkeys(operation.machine for operation in unstaffed):
        list(measure(plant, machine))
    add_demands(plant, machines)
    add_arcs(plant, decisions.lots)
    message = (
        f"The schedule names no staff for {counted(len(unstaffed), 'operation')} with a need for a skill, so "
        "the twin has assigned them. Add a staff column to choose."
    )
    yield Problem("skill", message, warning=True)


def _mark_staying(lots: list[Lot]) -> None:
    """Mark the lots that their machine runs again next, and that need no place in between."""
    for lot in lots:
        for operation in lot.route:
            if onward := operation.next_in_route:
                operation.moved_on |= onward.before_on_machine is operation.load[0]


def _put_down(plant: Plant, lots: list[Lot]) -> Iterator[Problem]:
    """Take lots off their machines, as people would, where history has jammed the line for good."""
    if all(stage.buffer is None for stage in plant.stages):
        return
    history = {_fact(operation): operation for lot in lots for operation in lot.route if operation.begun}
    for row in way_out(plant, history).put_down:
        operation = history[row]
        operation.moved_on = True
        message = (
            f"The lots on the floor block each other. Take {operation.lot.name} off {row.machine} when its "
            "run ends, and put it down beside the line until its next machine is ready."
        )
        yield operation.problem("deadlock", message, row.end_ticks)._replace(warning=True)


def _fact(operation: SimOperation) -> Operation:
    """The operation's row with what the schedule left out, and with one number for the lots of a load."""
    lot = operation.lot
    return operation.stated._replace(
        order=lot.order.name,
        machine=operation.machine.name,
        batch=lot.batch,
        quantity=lot.quantity,
        step=operation.step,
        load=operation.load[0].row,
    )


def _mark_moved_on(lots: list[Lot], machines: list[SimMachine]) -> None:
    """Mark the lots that have left: their machine has begun other work, or they were on a later one."""
    for machine in machines:
        for before, first in pairwise(machine.loads):
            for operation in before.load if first.begun else ():
                operation.moved_on |= operation.begun == "run"
    for lot in lots:
        seen_later = False
        for operation in reversed(lot.route):
            seen_later &= operation.next_in_route is not None
            operation.moved_on |= seen_later and operation.begun == "run"
            seen_later |= operation.begun == "run" or (
                operation.begun == "setup" and operation.machine.attached
            )
