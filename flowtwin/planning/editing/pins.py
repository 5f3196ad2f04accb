"""Promises of a machine or a time, made and withdrawn on the Gantt chart."""

from contextlib import suppress
from dataclasses import replace

from flowtwin.files.actuals_files import parse_moment
from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.assembly.pin_checks import pin_faults
from flowtwin.model.errors import InputError
from flowtwin.model.keys import OperationKey
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Pin
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import moment
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.moves import Move, index_of, moved
from flowtwin.planning.editing.pinned import Pinned, pinned_operations, position_of

_POSITIONS_TRIED = 3


def with_pin(
    checked: CheckedSchedule, key: OperationKey, machine: bool | None = None, start: bool | str | None = None
) -> Plant:
    """The plant with a pin changed: True pins what is planned, and False unpins. `start` may be a time."""
    plant, replay = checked.plant, checked.replay
    index = index_of(replay, key)
    operation = replay.operations[index]
    if operation.begun:
        raise InputError(f"{operation.order} has already begun on {operation.machine}, so it needs no pin.")
    pinned = pinned_operations(replay)
    wanted = pinned.get(index, Pinned())
    if machine is not None:
        wanted = wanted._replace(machine=operation.machine if machine else None)
    if isinstance(start, str):
        wanted = wanted._replace(start_ticks=_typed_ticks(plant, start, replay.now_ticks or 0))
    elif start is not None:
        wanted = wanted._replace(start_ticks=operation.start_ticks if start else None)
    pinned[index] = wanted
    # One row may speak for all lots of the order, so all its rows for this visit are written anew.
    visit = operation.order, operation.position
    lots = {at: each for at, each in enumerate(replay.operations) if (each.order, each.position) == visit}
    rows = [
        Pin(each.order, each.stage, each.batch if len(lots) > 1 else None, each.step, *pinned[at])
        for at, each in lots.items()
        if pinned.get(at, Pinned()) != Pinned()
    ]
    others = [pin for pin in plant.pins if (pin.order, position_of(plant, pin)) != visit]
    return check_plant(replace(plant, pins=(*others, *rows)))


def keeping_pin(checked: CheckedSchedule, plant: Plant, key: OperationKey) -> Schedule:
    """The open schedule with the operation at its pinned start or, if that takes a search, as it is."""
    timed, schedule = checked.replay, checked.schedule
    if schedule.plant == checked.plant.fingerprint:
        # The bound may have rested on a pin.
        bound = None if checked.plant.pins else schedule.lower_bound_ticks
        schedule = replace(schedule, plant=plant.fingerprint, lower_bound_ticks=bound, status=None)
    index = index_of(timed, key)
    operation = timed.operations[index]
    start = pinned_operations(replace(timed, plant=plant)).get(index, Pinned()).start_ticks
    if start is None or start == operation.start_ticks:
        return schedule
    others = {
        timed.load_of(at)[0] for at, each in enumerate(timed.operations) if each.machine == operation.machine
    }
    earlier = sum(timed.operations[at].end_ticks <= start for at in others - set(timed.load_of(index)))
    # The setup, or another stage, may leave less time than it seems.
    for position in range(earlier, max(-1, earlier - _POSITIONS_TRIED), -1):
        with suppress(InputError):
            move = Move.to_position(timed, key, operation.machine, position, whole_load=True)
            return moved(checked, move, plant) or schedule
    return schedule


def without_impossible_pins(plant: Plant) -> Plant:
    """The plant without the pins that no schedule could keep, such as that of a lot which is gone."""
    while faulty := {index for _, index, *_ in pin_faults(plant, lambda table, index: "")}:
        plant = replace(plant, pins=tuple(pin for index, pin in enumerate(plant.pins) if index not in faulty))
    return plant


def _typed_ticks(plant: Plant, text: str, now_ticks: int) -> int:
    try:
        ticks = parse_moment(text, plant)
    except InputError:
        raise InputError(f'"{text}" is no time at which a run could start.') from None
    if ticks < now_ticks:
        raise InputError(f"A run cannot be pinned to a time before {moment(plant, now_ticks)}.")
    return ticks
