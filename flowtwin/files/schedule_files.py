"""A schedule to and from JSON, CSV and workbooks. Reading only parses: judging is the validator's job."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flowtwin.files.cells.grids import Cell, Cells, Grid, Table
from flowtwin.files.cells.records import cell_of, check_format, records_grid
from flowtwin.files.cells.sources import PastedText, PathLike, content_of
from flowtwin.files.cells.text import check_line_count, csv_grid
from flowtwin.files.exports.column_map import ColumnMap
from flowtwin.files.findings import NOWHERE, Findings, Notify, quoted, refusal
from flowtwin.files.schedule_dates import check_dates, remark_on_dispatch_lists
from flowtwin.files.tables.column_parser import BAD, ColumnParser, in_sequence
from flowtwin.files.tables.columns import OPERATIONS, SEQUENCE, Column
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.numbers import NO_VALUE
from flowtwin.files.tables.settings import (
    SettingCells,
    cell_in,
    cell_parser_of,
    encoding_in,
    overriding_cells,
    setting_cells_of,
    values_of,
    with_clock,
)
from flowtwin.files.tables.spellings import Names, cell_key, name_key
from flowtwin.files.writing import order_book
from flowtwin.files.writing.schedules import (
    DERIVED_COLUMNS,
    FORMAT,
    REPEATED_FACTS,
    VERSION,
    schedule_to_json,
    write_schedule,
)
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Settings
from flowtwin.model.schedule import Operation, Schedule

__all__ = ["read_schedule", "schedule_to_json", "write_schedule"]

_FACTS = (
    Column("makespan", "stated"),
    Column("lower_bound", "stated"),
    Column("now", "stated"),
    Column("plant", "text"),
    Column("method", "text"),
    Column("seed", "text"),
    Column("objective", "text"),
    Column("status", "text"),
)
_CLOCK = (Column("time_unit", "time_unit"), Column("start", "datetime"), Column("timezone", "timezone"))
_SUMMARY = (*_FACTS, *_CLOCK, *(Column(name, "text") for name in ("format", "version", "notes")))
_COLUMNS = (
    *OPERATIONS,
    *(Column(name, "text") for name in REPEATED_FACTS),
    SEQUENCE._replace(synonyms=("position", "seq", "pos")),
)


def read_schedule(
    source: PathLike | Any,
    plant: Plant | None = None,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
    column_map: PathLike | Mapping[str, Any] | None = None,
) -> Schedule:
    """Reads a schedule from a path, what `schedule_to_json` gives, a DataFrame or a list of records.

    Dates and units need the `plant`. Of `settings`, only date_order, decimal_mark and encoding count.
    """
    findings, answers, overrides, place, grids, document = opened(source, notify, settings, column_map)
    if grids:
        headed = find_table(answers.applied(grids, only=["schedule"]), _COLUMNS, "schedule")
        summary = [grid for grid in grids if grid.name.lower() == "summary" and grid is not headed.grid]
        facts = setting_cells_of(summary[0], Findings(), _SUMMARY) if summary else {}
        check_format({key: cell_in(facts, key) for key in ("format", "version")}, FORMAT, VERSION, place)
        notes = tuple(str(cell_in(facts, "notes") or "").splitlines())
    else:
        headed, facts, notes = _from_document(document, place)
    if not headed.body and not headed.grid.keyed:
        headed.note_missing(findings)
    table = with_outside_work(headed, plant).table(findings, unmentioned=DERIVED_COLUMNS)
    table = table if "start" in table.columns else in_sequence(table, findings)
    facts |= _repeated_facts(table, findings)
    column_parser = column_parser_for(
        table, (*OPERATIONS, Column("now", "stated")), plant, overrides, findings
    )
    own = values_of(facts, _CLOCK, column_parser)
    settings_in_use = _use_own_clock(column_parser, own, plant)
    columns = operation_columns(table, OPERATIONS, column_parser, plant)
    stated = values_of(facts, _FACTS, column_parser)
    _check_begun(table, columns["begun"], findings)
    findings.raise_faults()
    if plant:
        respell(columns, plant)
        respell_staff(table, columns["staff"], plant, findings)
    operations, clock = tuple(map(Operation, *columns.values())), column_parser.cell_parser.clock
    if clock:
        check_dates(headed, table, operations, clock, plant, findings, bool(own.get("start")))
        findings.raise_faults()
    remark_on_dispatch_lists([grid for grid in grids if grid is not headed.grid], operations, clock, findings)
    names = order_book.NAME, order_book.STOCK_NAME
    books = {grid.name: grid for grid in grids if grid.name in names}
    for name in filter(document.get, names) if isinstance(document, Mapping) else ():
        books[name] = records_grid(document[name], name, replace(place, table=name))
    seed = str(stated.get("seed"))
    return Schedule(
        operations=operations,
        makespan_ticks=stated.get("makespan"),
        lower_bound_ticks=stated.get("lower_bound"),
        plant=stated.get("plant"),
        method=stated.get("method"),
        seed=int(seed) if seed.removeprefix("-").isdecimal() and len(seed) < 100 else None,
        objective=stated.get("objective"),
        status=stated["status"] if stated.get("status") in ("optimal", "feasible") else None,
        now_ticks=stated.get("now"),
        notes=notes,
        start=own.get("start") and settings_in_use.start,
        timezone=own.get("timezone"),
        time_unit=own.get("start") and settings_in_use.time_unit,
        order_book=order_book.read_order_book(books, column_parser, findings) if books else None,
    )


def _repeated_facts(table: Table, findings: Findings) -> SettingCells:
    facts = {}
    for column, fact in REPEATED_FACTS.items():
        values = table.columns[column].values if column in table.columns else ()
        distinct = {cell: index for index, cell in enumerate(values) if cell is not None}
        rows = {name_key(str(cell)): index for cell, index in distinct.items()}
        if len(rows) > 1:
            message = f"a schedule has one {column}. Write the same in every row."
            findings.fault(replace(table.place, column=column), message)
        elif rows:
            row = table.only(list(rows.values()))
            facts[fact] = replace(row, columns={fact: row.columns[column]})
    return facts


def _use_own_clock(column_parser: ColumnParser, own: dict[str, Any], plant: Plant | None) -> Settings:
    """Makes the parser count from the schedule's own start, if any, and convert to the plant's unit."""
    settings = plant.settings if plant else Settings(time_unit=own.get("time_unit") or "min")
    if start := own.get("start"):
        settings = settings._replace(start=start.replace(tzinfo=None), timezone=own.get("timezone"))
    cell_parser = with_clock(column_parser.cell_parser, settings)
    if (unit := own.get("time_unit")) and unit != settings.time_unit:
        cell_parser = replace(cell_parser, unit_seconds=Fraction(SECONDS_PER_UNIT[unit]))
    column_parser.cell_parser = cell_parser
    return settings


def opened(
    source: Any, notify: Notify | None, settings: Mapping[str, Any] | None, column_map: Any, table: str = ""
) -> tuple[Findings, ColumnMap, SettingCells, Fault, list[Grid], Any]:
    """A source as `open_source` gives it, after its findings, its column map and the settings to read it by.

    With a `table`, "orders" or "actuals", a document's records of it become a grid too.
    """
    findings, answers = Findings(notify), ColumnMap.of(column_map)
    overrides = overriding_cells({**answers.settings, **(settings or {})}, findings)
    place, grids, document = open_source(source, overrides, findings)
    overrides = overriding_cells(answers.notation_of(grids), findings) | overrides
    if table and not grids:
        if isinstance(document, Mapping):
            otherwise = document.get("operations", [document]) if table == "actuals" else [document]
            document = document.get(table, otherwise)
        grids = [records_grid(document, table, replace(place, table=table))]
    return findings, answers, overrides, place, grids, document


def open_source(source: Any, overrides: SettingCells, findings: Findings) -> tuple[Fault, list[Grid], Any]:
    """The place, and either the grids of a file of tables or a document of records."""
    if isinstance(source, PastedText):
        check_line_count(source.text.encode(errors="replace"), NOWHERE)
        return NOWHERE, [csv_grid(source.text, "", NOWHERE)], None
    if not isinstance(source, str | os.PathLike):
        return NOWHERE, [], source
    place = Fault("", file=str(source))
    content = content_of(Path(source), encoding_in(overrides), findings)
    if content.numbers:
        raise refusal(place, 'the file has no header. Its first row must name columns such as "order".')
    return place, content.grids, content.json


def find_table(grids: list[Grid], columns: tuple[Column, ...], name: str) -> HeadedGrid:
    """The sheet with that name, or else the first that has the required columns."""
    named = [grid for grid in grids if grid.name.lower() == name]
    return min(
        (HeadedGrid.of(grid, columns) for grid in named or grids), key=lambda headed: len(headed.missing)
    )


def column_parser_for(
    table: Table,
    columns: tuple[Column, ...],
    plant: Plant | None,
    overrides: SettingCells,
    findings: Findings,
) -> ColumnParser:
    cell_parser = cell_parser_of(overrides, findings)
    neighbours = [(column, [table]) for column in columns]
    return ColumnParser(
        findings, with_clock(cell_parser, plant.settings) if plant else cell_parser, neighbours
    )


def with_outside_work(headed: HeadedGrid, plant: Plant | None) -> HeadedGrid:
    """The grid, which needs no column of machines if the plant has none but unlimited stages."""
    if plant is None or plant.real_machines:
        return headed
    columns = [
        each._replace(unless=("stage",)) if each.name == "machine" else each for each in headed.columns
    ]
    return replace(headed, columns=columns)


def operation_columns(
    table: Table, columns: tuple[Column, ...], parser: ColumnParser, plant: Plant | None
) -> dict[str, list[Any]]:
    """The values of a schedule or of actuals. A row at an unlimited stage need not name a machine.

    Without a plant, any row that names its stage may be such a one, and the validator will tell.
    """
    outside = Names(stage.name for stage in plant.stages if stage.unlimited) if plant else None
    if (outside is None or outside.exact) and "stage" in table.columns:

        def stand_in(stage: Cell) -> Cell:
            return stage if outside is None or stage is None else outside.find(str(stage))

        machines = [
            stand_in(stage) if own is None else own for own, stage in table.cells_in("machine", "stage")
        ]
        table = (
            table.with_values("machine", machines) if "machine" in table.columns or all(machines) else table
        )
    return {column.name: parser.column([table], column) for column in columns}


def respell_staff(table: Table, staff: list[Any], plant: Plant, findings: Findings) -> None:
    if any(staff) and not plant.skills:
        message = "the plant has no skills, so this column is ignored."
        findings.remark(replace(table.place, column=table.header("staff")), message)
        staff[:] = [()] * len(staff)
    resources = Names(plant.resource_named)

    def spelled(text: str) -> list[str]:
        parts = [resources.find(part.strip()) for part in text.split(",")]
        if found := resources.find(text):
            return [found]
        return list(map(str, parts)) if all(parts) else [] if text.lower() in NO_VALUE else [text]

    known = {names: tuple(each for text in names for each in spelled(text)) for names in set(staff)}
    staff[:] = map(known.get, staff)


def respell(columns: dict[str, list[Any]], plant: Plant) -> None:
    Names(plant.order_named).respell(columns["order"])
    Names(plant.machine_named).respell(columns["machine"])
    Names(plant.stage_named).respell(columns["stage"])
    # A log names the work centre, which is enough where that has one machine.
    stages = Names(stage for stage, machines in plant.machines_at.items() if len(machines) == 1)
    unknown = {name for name in columns["machine"] if isinstance(name, str)} - set(plant.machine_named)
    if sole := {name: plant.machines_at[stage][0].name for name in unknown if (stage := stages.find(name))}:
        columns["machine"][:] = [sole.get(name, name) for name in columns["machine"]]
    if any(step is not None for step in columns["step"]) or set(columns["stage"]) - {
        *plant.stage_named,
        None,
    }:
        _find_operations(columns, plant)


def _find_operations(columns: dict[str, list[Any]], plant: Plant) -> None:
    """Works out each row's stage and step from an ERP's number or name for the operation."""
    rows = {
        (row.product, cell_key(label)): row
        for row in plant.times
        for label in (row.step, row.operation)
        if label is not None
    }
    stages, steps = columns["stage"], columns["step"]
    for index, name in enumerate(columns["order"]):
        order = plant.order_named.get(name)
        if order is None:
            continue
        if isinstance(stages[index], str) and stages[index] not in plant.stage_named:
            if row := rows.get((order.product, cell_key(stages[index]))):
                machine = plant.machine_named.get(columns["machine"][index])
                stages[index], steps[index] = (
                    machine.stage if machine and row.step is not None else row.stage,
                    row.step,
                )
        elif plant.steps(order.product)[0] is None and steps[index] is not BAD:
            steps[index] = None


def _from_document(document: Any, place: Fault) -> tuple[HeadedGrid, SettingCells, tuple[str, ...]]:
    if not isinstance(document, Mapping):
        document = {"operations": document}
    check_format(document, FORMAT, VERSION, place)
    if document.get("operations") is None:
        raise refusal(place, 'this is not a schedule: it has no list of "operations".')
    grid = records_grid(document["operations"], "operations", replace(place, table="operations"))
    facts = {
        fact.name: Table(place, [None], {fact.name: Cells(fact.name, [cell_of(document[fact.name])])})
        for fact in (*_FACTS, *_CLOCK)
        if fact.name in document
    }
    notes = document.get("notes")
    return HeadedGrid.of(grid, _COLUMNS), facts, tuple(map(str, notes)) if isinstance(notes, list) else ()


def _check_begun(table: Table, begun: list[Any], findings: Findings) -> None:
    for index, word in enumerate(begun):
        if word is not None and word is not BAD:
            begun[index] = word.lower()
            if word.lower() not in ("setup", "run"):
                findings.fault(
                    table.place_of(index, "begun"), f"write setup, run or nothing, not {quoted(word)}."
                )
