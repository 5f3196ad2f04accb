"""The door for schedules made elsewhere, which may leave their lots and their times blank."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from flowtwin.model.complete import CompleteOperation, CompleteSchedule, as_complete, is_complete_operation
from flowtwin.model.keys import RouteStep
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay.records import TimedOperation
from flowtwin.twin.replay.replaying import replay


def completed(plant: Plant, schedule: Schedule) -> CompleteSchedule:
    """The schedule with its blanks filled in by the twin. What it states stands, even if that is wrong.

    A row that the twin cannot run is left out, unless it has a start and an end. `validate` names it.
    """
    rows = tuple(_complete_rows(plant, schedule))
    makespan = _or(schedule.makespan_ticks, max((row.end_ticks for row in rows), default=0))
    return as_complete(replace(schedule, operations=rows, makespan_ticks=makespan))


def _complete_rows(plant: Plant, schedule: Schedule) -> Iterator[CompleteOperation]:
    has_blanks = not all(map(is_complete_operation, schedule.operations))
    has_blanks = has_blanks or _leaves_more_open(plant, schedule)
    replayed = replay(plant, schedule, hold=True).operations if has_blanks else ()
    timed = {each.row: each for each in replayed}
    for index, row in enumerate(schedule.operations):
        if index in timed:
            row = _filled_in(row, timed[index])
        elif has_blanks and (machine := plant.machine_named.get(row.machine)):
            row = row._replace(
                stage=row.stage or machine.stage,
                batch=_or(row.batch, 1),
                quantity=row.quantity or 1,
                setup_start_ticks=row.start_ticks if row.setup_start_ticks is None else row.setup_start_ticks,
            )
        if is_complete_operation(row):
            yield row


def _leaves_more_open(plant: Plant, schedule: Schedule) -> bool:
    """Whether a row names no staff for a skill, or its quantity may be the processed one."""
    if plant.skills:
        modes = (plant.network.mode_of(row) for row in schedule.operations if not row.staff)
        if any(mode and mode.staffings for mode in modes):
            return True
    if not any(row.good_share for row in plant.times):
        return False
    totals = Counter[tuple[str, RouteStep]]()
    for row in schedule.operations:
        totals[row.order, row.key.route_step] += row.quantity or 0
    named = plant.order_named
    return any(order in named and total > named[order].quantity for (order, _), total in totals.items())


def _filled_in(row: Operation, timed: TimedOperation) -> Operation:
    """A blank time keeps the distance from the start that it has in the twin."""
    shift = _or(row.start_ticks, timed.start_ticks) - timed.start_ticks
    return row._replace(
        stage=timed.stage,
        batch=timed.batch,
        step=timed.step,
        quantity=row.quantity if row.quantity and row.quantity != timed.processed else timed.quantity,
        staff=row.staff or timed.staff,
        setup_start_ticks=_or(row.setup_start_ticks, timed.setup_start_ticks + shift),
        start_ticks=timed.start_ticks + shift,
        end_ticks=_or(row.end_ticks, timed.end_ticks + shift),
    )


def _or(stated: int | None, otherwise: int) -> int:
    return otherwise if stated is None else stated
