"""What has begun by the `now` of a replan: runs that are facts, and setups that have to be finished."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TypeVar, cast

from flowtwin.model.calendars import Calendar
from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need
from flowtwin.model.schedule import Operation

Row = TypeVar("Row", bound=Operation)


def by_stated_times(rows: Iterable[Operation], *, begun_first: bool = False) -> list[Operation]:
    """The rows by their starts if all have one, or else as they are. A user's rows need not state ends."""
    rows = list(rows)
    if all(row.start_ticks is not None for row in rows):
        rows.sort(key=lambda row: (begun_first and not row.begun, row.start_ticks, row.end_ticks or 0))
    return rows


def history_in(rows: Iterable[Operation]) -> list[CompleteOperation]:
    """The rows that have begun. Of their times only those that are past may be read, and those are stated."""
    history = [row for row in rows if row.begun]
    for row in history:
        if None in ((row.start_ticks, row.end_ticks) if row.begun == "run" else (row.setup_start_ticks,)):
            raise InputError(f"Order {row.order} on {row.machine} is marked as begun, but lacks its times.")
    return cast(list[CompleteOperation], history)


def loads_by_machine(plant: Plant, rows: Iterable[Row]) -> dict[str, list[list[Row]]]:
    """Groups rows, given in each machine's sequence, into loads. Outside an oven a load is one row."""
    loads: defaultdict[str, dict[object, list[Row]]] = defaultdict(dict)
    for index, row in enumerate(rows):
        shared: object = index
        if plant.machine_named[row.machine].max_load:
            if row.load is not None:
                shared = "load", row.load
            elif row.start_ticks is not None:
                shared = "start", row.start_ticks
        loads[row.machine].setdefault(shared, []).append(row)
    return {machine: list(shared.values()) for machine, shared in loads.items()}


def setup_lengths(plant: Plant, name: str, loads: Sequence[Sequence[Operation]]) -> Iterator[int]:
    """The setup before each load: the longest from any product of the last load to any of this one."""
    machine = plant.machine_named[name]
    before: set[str] | set[str | None] = {machine.initial_product}
    for load in loads:
        products = {plant.order_named[row.order].product for row in load}
        yield max(plant.setup_ticks(machine, made, product) for made in before for product in products)
        before = products


def begun_loads(plant: Plant, history: list[CompleteOperation]) -> dict[str, list[list[CompleteOperation]]]:
    """Each machine's facts, and after them the rows whose setup has begun, which are one load."""
    rows = sorted(history, key=lambda row: row.begun != "run")
    loads: dict[str, list[list[CompleteOperation]]] = {}
    for begun, group in groupby(rows, key=lambda row: row.begun):
        for machine, found in loads_by_machine(plant, group).items():
            if begun == "run":
                loads[machine] = [sorted(load, key=lambda row: row.end_ticks) for load in found]
            else:
                loads.setdefault(machine, []).append([row for load in found for row in load])
    return loads


def with_staff_settled(plant: Plant, row: CompleteOperation) -> CompleteOperation:
    """The row of a begun setup with staff that can do it: its own, or else the fastest."""
    mode = plant.network.mode_of(row) if row.begun == "setup" else None
    if mode is None or not mode.staffed:
        return row
    return row._replace(staff=min(mode.staffed, key=lambda each: each.factor).staff)


def needs_of_begun(plant: Plant, row: Operation) -> tuple[Need, ...]:
    """What begun work keeps. That includes its staff, even those who lack the skill."""
    if (mode := plant.network.mode_of(row)) and (mode.staff or not row.staff):
        return mode.needs
    needs = plant.needs_of(plant.order_named[row.order].product, plant.machine_named[row.machine], row.step)
    staffed = zip((need for need in needs if need.skill), row.staff, strict=False)
    met = [need._replace(resource=name) for need, name in staffed if name in plant.resource_named]
    return (*(need for need in needs if not need.skill), *met)


def batches_of_fact(plant: Plant, row: CompleteOperation) -> tuple[int, int]:
    """When the first transfer batch of a fact is through, and the working ticks of its last batch."""
    if (mode := plant.network.mode_of(row)) is None:
        return row.end_ticks, 0
    shifts = replace(plant.calendar(plant.machine_named[row.machine]), downtime=())
    through = end_of_begun_setup(shifts, row.start_ticks, mode.first_batch_ticks(row.quantity))
    return min(through, row.end_ticks), mode.last_batch_ticks(row.quantity)


def end_of_begun_setup(calendar: Calendar, time: int, length: int) -> int:
    """When a setup that began at `time` ends. It is too late to avoid downtime, so it pauses for it."""
    for opens, closes in calendar.working_windows():
        stops = [stop for stop in calendar.downtime if stop[0] < closes]
        for down, up in [*stops, (closes, closes)]:
            if not length:
                return time
            begin = max(time, opens)
            worked = min(length, max(0, down - begin))
            length -= worked
            time = max(time, up) if length else begin + worked
    return time
