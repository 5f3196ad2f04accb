"""What a schedule decides (lot sizes, machines, sequences), made ready for the floor.

Whatever cannot be run is set aside as a problem, so that the rest can still be replayed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from operator import attrgetter

from flowtwin.model.history import with_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import listed
from flowtwin.twin.decisions.assignment import Assignment
from flowtwin.twin.decisions.lots import LotBuilder
from flowtwin.twin.decisions.stated_times import usable_rows
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import Lot, SimMachine, SimOperation
from flowtwin.twin.simulation.hours import hours_of


@dataclass(frozen=True)
class Decisions:
    plant: Plant
    lots: list[Lot]
    stations: list[SimMachine]
    now_ticks: int | None
    problems: list[Problem]
    unfinished: frozenset[str]  # orders that the schedule does not make in full
    left_out: dict[str, dict[str, int]]  # the least size of a lot that is missing, by stage and product

    def visits(self) -> Iterator[SimOperation]:
        return chain.from_iterable(station.sequence for station in self.stations)


def decisions_of(plant: Plant, schedule: Schedule) -> Decisions:
    plant, schedule = with_stand_ins(plant, schedule)
    stations = _stations(plant)
    rows, problems = usable_rows(plant, schedule)
    placing = Assignment(plant, stations, rows)
    lotting = LotBuilder(plant, placing)
    problems += placing.problems + lotting.problems + lotting.warnings
    for station in stations.values():
        station.sequence = [visit for visit in station.sequence if visit not in lotting.doubled]
        _put_in_sequence(station.sequence)
        problems += _measure(plant, station)
    if schedule.now_ticks is not None:
        _mark_moved_on(lotting.lots, list(stations.values()))
    return Decisions(
        plant,
        lotting.lots,
        list(stations.values()),
        schedule.now_ticks,
        problems,
        frozenset(lotting.unfinished),
        dict(lotting.left_out),
    )


def _stations(plant: Plant) -> dict[str, SimMachine]:
    hours = hours_of(plant)
    in_line = [(stage, machine) for stage in plant.stages for machine in plant.machines_at[stage.name]]
    return {
        machine.name: SimMachine(
            machine,
            stage.name,
            rank,
            plant.setup_mode(stage.name) == "attached",
            stage.transport_ticks,
            stage.buffer,
            hours.get(machine.name),
        )
        for rank, (stage, machine) in enumerate(in_line)
    }


def _put_in_sequence(sequence: list[SimOperation]) -> None:
    """History comes first. Rows with times go by them, and a row without keeps its place among the rows."""
    timed = {place: span for place, visit in enumerate(sequence) if (span := _span(visit.stated))}
    in_time = [sequence[place] for place in sorted(timed, key=timed.__getitem__)]
    for place, visit in zip(timed, in_time, strict=True):
        sequence[place] = visit
    if any(map(attrgetter("begun"), sequence)):
        sequence.sort(key=lambda visit: ("run", "setup", None).index(visit.begun))


def _span(stated: Operation) -> tuple[int, int, int] | None:
    """Orders the rows of a machine. The end and the setup tell apart runs that take no time."""
    setup_start, start, end = stated.setup_start_ticks, stated.start_ticks, stated.end_ticks
    if start is None:
        start = setup_start if end is None else end
    if start is None:
        return None
    return start, start if end is None else end, start if setup_start is None else setup_start


def _measure(plant: Plant, station: SimMachine) -> Iterator[Problem]:
    """Give each visit the length of its setup and its run."""
    machine, before, last_product = station.machine, None, station.machine.initial_product
    setup_ticks = cache(partial(plant.setup_ticks, machine)) if plant.setup_table.layers(machine) else None
    run_ticks = cache(lambda product, quantity: plant.run_ticks(product, machine, quantity))
    for visit in station.sequence:
        product, end = visit.lot.order.product, visit.stated.end_ticks
        visit.before_on_machine, visit.eligible = before, True
        visit.setup_ticks = visit.setup_takes = setup_ticks(last_product, product) if setup_ticks else 0
        if visit.begun == "run":
            length = _stated_length(visit) or 0
        else:
            try:
                length = run_ticks(product, visit.lot.quantity)
            except KeyError:
                allowed = plant.eligible(product, station.stage)
                length = _stated_length(visit) or plant.run_ticks(product, allowed[0], visit.lot.quantity)
                visit.eligible = False
                yield visit.problem(
                    "ineligible",
                    f'{visit.lot.name} is planned on {machine.name}, which cannot make "{product}". '
                    f"Use {listed((other.name for other in allowed), 'or')}.",
                )
        visit.run_ticks = visit.run_takes = length
        if visit.planned_start is None and end is not None:
            visit.planned_start = station.hours.start_for(end, length) if station.hours else end - length
        before, last_product = visit, product


def _stated_length(visit: SimOperation) -> int | None:
    start, end, hours = visit.stated.start_ticks, visit.stated.end_ticks, visit.station.hours
    if start is None or end is None:
        return None
    if hours and not visit.begun:
        start, end = hours.staffed.reading(start), hours.staffed.reading(end)
    return max(0, end - start)


def _mark_moved_on(lots: list[Lot], stations: list[SimMachine]) -> None:
    """A lot is known to have left a machine that has begun other work, or if it has been on a later one."""
    for station in stations:
        for visit in station.sequence:
            if visit.begun and visit.before_on_machine:
                visit.before_on_machine.moved_on |= visit.before_on_machine.begun == "run"
    for lot in lots:
        seen_later = False
        for visit in reversed(lot.route):
            visit.moved_on |= seen_later and visit.begun == "run"
            seen_later |= visit.begun == "run" or (visit.begun == "setup" and visit.station.attached)
