"""A schedule as JSON, as one CSV table, or as a workbook for the planner and the floor."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

from flowtwin.files.tables.cell_parser import joined_names
from flowtwin.files.writing import order_book
from flowtwin.files.writing.erp import erp_sheets
from flowtwin.files.writing.moments import as_planned, date_of, when
from flowtwin.files.writing.output import PathLike, check_output
from flowtwin.files.writing.plants import json_records, write_json
from flowtwin.files.writing.sheets import Sheet, date_text, write_csv, write_sheets
from flowtwin.files.writing.shortages import shortages_sheet
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import units_or_none

FORMAT = "flowtwin-schedule"
VERSION = 3
SCHEDULE_ENDINGS = (".json", ".csv", ".xlsx")

_FIELDS = ("order", "batch", "quantity", "stage", "machine", "setup_start", "start", "end")
_DISPATCHED = ("position", "machine", "order", "product", "batch", "quantity", "setup_start", "start", "end")
_DATES = ("setup_start_date", "start_date", "end_date")
DERIVED_COLUMNS = (
    "product",
    "processed",
    *_DATES,
)  # written for people; the dates are only checked when read
# A CSV file has no summary, so what a replan needs stands in every row: column → fact.
REPEATED_FACTS = {
    "now": "now",
    "plant_start": "start",
    "timezone": "timezone",
    "time_unit": "time_unit",
    "objective": "objective",
}


class Verdict(Protocol):
    def to_json(self) -> dict[str, Any]: ...


def schedule_to_json(schedule: Schedule, plant: Plant | None = None) -> dict[str, Any]:
    """The schedule, ready for JSON. If the plant has a start, operations carry dates beside their times."""
    operations = json_records(_operations(schedule, plant, for_json=True))
    document = {**_facts(schedule, plant), "notes": list(schedule.notes), "operations": operations}
    if schedule.order_book:
        sheets = order_book.order_book_sheets(schedule.order_book)
        document |= {name: json_records(sheet) for name, sheet in sheets.items()}
    return document


def write_schedule(
    schedule: Schedule, path: PathLike, plant: Plant | None = None, validation: Verdict | None = None
) -> None:
    """Writes .json, .csv or .xlsx. A workbook's orders need `plant`, and its utilisation `validation`."""
    check_output(path, [], SCHEDULE_ENDINGS)
    ending = Path(path).suffix.lower()
    if ending == ".json":
        verdict = {"validation": validation.to_json()} if validation else {}
        shortages = (
            {"shortages": verdict["validation"]["shortages"]} if verdict and plant and plant.uses else {}
        )
        write_json(path, schedule_to_json(schedule, plant) | shortages | verdict)
    elif ending == ".xlsx":
        write_sheets(path, _workbook(schedule, plant, validation.to_json() if validation else None))
    else:
        headers, rows = _operations(schedule, plant)
        facts = _facts(schedule, plant)
        repeated = {header: facts[fact] for header, fact in REPEATED_FACTS.items() if fact in facts}
        if not schedule.start:
            repeated.pop("time_unit", None)
        if schedule.objective in (None, "makespan"):
            del repeated["objective"]
        headers, rows = [*headers, *repeated], ([*row, *repeated.values()] for row in rows)
        write_csv(path, headers, rows)


def _facts(schedule: Schedule, plant: Plant | None) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": _version(schedule, plant),
        "plant": schedule.plant,
        "method": schedule.method,
        "seed": schedule.seed,
        "objective": schedule.objective,
        "status": schedule.status,
        **(
            {"time_unit": unit}
            if (unit := schedule.time_unit or (plant and plant.settings.time_unit))
            else {}
        ),
        **({"start": date_text(schedule.start)} if schedule.start else {}),
        **({"timezone": schedule.timezone} if schedule.timezone else {}),
        "makespan": schedule.makespan,
        "lower_bound": schedule.lower_bound,
        **({} if schedule.now_ticks is None else {"now": units_or_none(schedule.now_ticks)}),
    }


def _version(schedule: Schedule, plant: Plant | None) -> int:
    """The oldest format that holds the schedule."""
    outside = {machine.name for machine in plant.machines if machine.unlimited} if plant else ()
    if any(row.staff or row.machine in outside for row in schedule.operations) or _loses(schedule, plant):
        return 3
    if schedule.order_book and schedule.order_book.stock:
        return 3
    return 2 if {"step", "load"} & set(_optional_fields(schedule)) else 1


def _loses(schedule: Schedule, plant: Plant | None) -> bool:
    """Whether a yield makes any operation process more than its lot's quantity."""
    if plant is None or not any(row.good_share for row in plant.times):
        return False
    return any(_processed(plant, row) for row in schedule.operations)


def _processed(plant: Plant | None, operation: Operation) -> int | None:
    """The units that the operation processes, if these are not its lot's quantity."""
    step = plant.network.step_of(operation) if plant else None
    units = step.processed(operation.quantity) if step and operation.quantity else None
    return None if units == operation.quantity else units


def _product(plant: Plant, operation: Operation) -> str | None:
    order = plant.order_named.get(operation.order)
    return order.product if order else None


def _optional_fields(schedule: Schedule) -> list[str]:
    return [
        field
        for field in ("begun", "step", "load")
        if any(getattr(operation, field) is not None for operation in schedule.operations)
    ]


def _operations(schedule: Schedule, plant: Plant | None, for_json: bool = False) -> Sheet:
    fields = [*_FIELDS, *_optional_fields(schedule)]
    staffed, loses = any(row.staff for row in schedule.operations), _loses(schedule, plant)
    resolved, plant = plant, as_planned(plant, schedule)
    named = None if for_json else plant
    dated = plant is not None and plant.clock is not None

    def row(operation: Operation) -> list[Any]:
        cells = [getattr(operation, field) for field in fields]
        if staffed:
            cells.append((list(operation.staff) if for_json else joined_names(operation.staff)) or None)
        if loses:
            cells.append(_processed(resolved, operation))
        if named:
            cells.append(_product(named, operation))
        if dated:
            times = operation.setup_start_ticks, operation.start_ticks, operation.end_ticks
            cells += [date_of(plant, ticks) for ticks in times]
        return cells

    further = ["staff"] * staffed + ["processed"] * loses + ["product"] * bool(named)
    return [*fields, *further, *(_DATES if dated else ())], map(row, schedule.operations)


def _workbook(schedule: Schedule, plant: Plant | None, verdict: Mapping[str, Any] | None) -> dict[str, Sheet]:
    facts = _facts(schedule, plant) | {"notes": "\n".join(schedule.notes) or None}
    facts["seed"] = None if schedule.seed is None else str(schedule.seed)  # a cell keeps only 15 digits
    sheets: dict[str, Sheet] = {"schedule": _operations(schedule, plant)}
    if plant:
        sheets["orders"] = _orders(schedule, plant)
    if plant and plant.settings.headings and verdict and verdict["valid"]:
        sheets["erp"] = erp_sheets(schedule, plant)["operations"]
    if plant and verdict:
        sheets |= shortages_sheet(plant, verdict["shortages"])
    if verdict:
        facts["valid"] = verdict["valid"]
        states = ("machine", "busy", "setup", "idle", "blocked", "down")
        rows = []
        for row in verdict["machines"]:
            staffed = sum(row[state] for state in states[1:]) - row["off_shift"]
            shares = row["utilisation"], row["busy"] / staffed if row["busy"] else 0
            rows.append([*(row[state] for state in states), *(round(share, 4) for share in shares)])
        sheets["utilisation"] = (*states, "utilisation", "utilisation of staffed time"), rows
        if verdict["problems"]:
            keys = ("kind", "order", "machine", "message")
            sheets["problems"] = keys, [[row.get(key) for key in keys] for row in verdict["problems"]]
    if schedule.order_book:
        sheets |= order_book.order_book_sheets(schedule.order_book)
    sheets["summary"] = ("name", "value"), facts.items()
    sequences: dict[str, list[Operation]] = {name: [] for name in (plant.machine_named if plant else ())}
    for operation in schedule.operations:
        sequences.setdefault(operation.machine, []).append(operation)
    dated = as_planned(plant, schedule)
    for machine, operations in sequences.items():
        name = machine
        while name in sheets or name.lower().strip() in ("schedule", "summary"):
            name = f"machine {name}"
        sheets[name] = _dispatch_list(operations, dated)
    return sheets


def _dispatch_list(operations: list[Operation], plant: Plant | None) -> Sheet:
    if all(operation.start_ticks is not None for operation in operations):
        operations = sorted(
            operations, key=lambda operation: (operation.start_ticks, operation.end_ticks or 0)
        )
    further: dict[str, list[Any]] = {
        "step": [each.step for each in operations],
        "load": [each.load for each in operations],
        "processed": [_processed(plant, each) for each in operations],
        "staff": [joined_names(each.staff) or None for each in operations],
        "materials": [_materials(plant, each) for each in operations],
    }
    further = {name: cells for name, cells in further.items() if cells.count(None) < len(cells)}
    rows = (
        [
            position,
            operation.machine,
            operation.order,
            plant and _product(plant, operation),
            operation.batch,
            operation.quantity,
            None
            if operation.setup_start_ticks == operation.start_ticks
            else when(plant, operation.setup_start_ticks),
            when(plant, operation.start_ticks),
            when(plant, operation.end_ticks),
            *(cells[position - 1] for cells in further.values()),
        ]
        for position, operation in enumerate(operations, 1)
    )
    return (*_DISPATCHED, *further), rows


def _materials(plant: Plant | None, operation: Operation) -> str | None:
    """What the run takes as it starts, such as "Paper: 250; Ink: 0.5"."""
    step = plant.network.step_of(operation) if plant and plant.uses else None
    taken = step.takes(operation.quantity) if step and operation.quantity else ()
    return "; ".join(f"{name}: {round(float(amount), 6):,.15g}" for name, amount in taken) or None


def _orders(schedule: Schedule, plant: Plant) -> Sheet:
    operations_of: defaultdict[str, list[Operation]] = defaultdict(list)
    for operation in schedule.operations:
        operations_of[operation.order].append(operation)

    def rows() -> Iterable[list[Any]]:
        for order in plant.orders:
            its = operations_of[order.name]
            start = min((each.start_ticks for each in its if each.start_ticks is not None), default=None)
            end = max((each.end_ticks for each in its if each.end_ticks is not None), default=None)
            late = None if end is None or order.due_ticks is None else max(0, end - order.due_ticks)
            lots = len({each.batch for each in its})
            times = [when(plant, ticks) for ticks in (start, end, order.due_ticks)]
            yield [order.name, order.product, order.quantity, lots, *times, units_or_none(late)]

    tardiness = f"tardiness ({plant.settings.time_unit})"
    return ("order", "product", "quantity", "lots", "start", "end", "due", tardiness), rows()
