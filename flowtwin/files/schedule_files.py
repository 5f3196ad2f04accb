"""A schedule to and from JSON, CSV and workbooks. Reading only parses: judging is the validator's job."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flowtwin.files.cells.grids import Cells, Grid, Table
from flowtwin.files.cells.records import cell_of, check_format, records_grid
from flowtwin.files.cells.sources import PathLike, content_of
from flowtwin.files.findings import NOWHERE, Findings, Notify, quoted, refusal
from flowtwin.files.layouts.known_names import in_sequence
from flowtwin.files.tables.column_parser import BAD, ColumnParser
from flowtwin.files.tables.columns import OPERATIONS, SEQUENCE, Column
from flowtwin.files.tables.headers import HeadedGrid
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
from flowtwin.files.tables.spellings import Names
from flowtwin.files.writing.schedules import (
    DERIVED_COLUMNS,
    FORMAT,
    VERSION,
    schedule_to_json,
    write_schedule,
)
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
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
_TIME_UNIT = Column("time_unit", "time_unit")
_SUMMARY = (*_FACTS, _TIME_UNIT, *(Column(name, "text") for name in ("format", "version", "notes")))
# A CSV file has no summary, so what a replan needs is repeated in every row.
_COLUMNS = (*OPERATIONS, Column("now", "stated"), SEQUENCE._replace(synonyms=("position", "seq", "pos")))


def read_schedule(
    source: PathLike | Any,
    plant: Plant | None = None,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Schedule:
    """`source` is a path, what `schedule_to_json` gives, a DataFrame or a list of records.

    Dates and units need the `plant`. Of `settings`, only date_order, decimal_mark and encoding count.
    """
    findings = Findings(notify)
    overrides = overriding_cells(settings, findings)
    place, grids, document = open_source(source, overrides, findings)
    if grids:
        headed = find_table(grids, _COLUMNS, "schedule")
        summary = [grid for grid in grids if grid.name.lower() == "summary" and grid is not headed.grid]
        facts = setting_cells_of(summary[0], Findings(), _SUMMARY) if summary else {}
        check_format({key: cell_in(facts, key) for key in ("format", "version")}, FORMAT, VERSION, place)
        notes = tuple(str(cell_in(facts, "notes") or "").splitlines())
    else:
        headed, facts, notes = _from_document(document, place)
    if not headed.body and not headed.grid.keyed:
        headed.note_missing(findings)
    table = headed.table(findings, unmentioned=DERIVED_COLUMNS)
    table = table if "start" in table.columns else in_sequence(table, findings)
    column_parser = column_parser_for(table, _COLUMNS, plant, overrides, findings)
    unit = values_of(facts, [_TIME_UNIT], column_parser).get("time_unit")
    if plant and unit and unit != plant.settings.time_unit:
        column_parser.cell_parser = replace(
            column_parser.cell_parser, unit_seconds=Fraction(SECONDS_PER_UNIT[unit])
        )
    columns = {column.name: column_parser.column([table], column) for column in _COLUMNS[:-1]}
    stated = values_of(facts, _FACTS, column_parser)
    nows = set(columns.pop("now")) - {None}
    _check_history(table, columns["begun"], nows | {stated.get("now")} - {None}, findings)
    findings.raise_faults()
    if plant:
        respell(columns, plant)
    seed = str(stated.get("seed"))
    return Schedule(
        operations=tuple(map(Operation, *columns.values())),
        makespan_ticks=stated.get("makespan"),
        lower_bound_ticks=stated.get("lower_bound"),
        plant=stated.get("plant"),
        method=stated.get("method"),
        seed=int(seed) if seed.removeprefix("-").isdecimal() and len(seed) < 100 else None,
        objective=stated.get("objective"),
        status=stated["status"] if stated.get("status") in ("optimal", "feasible") else None,
        now_ticks=nows.pop() if nows else stated.get("now"),
        notes=notes,
    )


def open_source(source: Any, overrides: SettingCells, findings: Findings) -> tuple[Fault, list[Grid], Any]:
    """The place, and either the grids of a file of tables or a document of records."""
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


def respell(columns: dict[str, list[Any]], plant: Plant) -> None:
    Names(plant.order_named).respell(columns["order"])
    Names(plant.machine_named).respell(columns["machine"])
    Names(plant.stage_named).respell(columns["stage"])


def _from_document(document: Any, place: Fault) -> tuple[HeadedGrid, SettingCells, tuple[str, ...]]:
    if not isinstance(document, Mapping):
        document = {"operations": document}
    check_format(document, FORMAT, VERSION, place)
    if document.get("operations") is None:
        raise refusal(place, 'this is not a schedule: it has no list of "operations".')
    grid = records_grid(document["operations"], "operations", replace(place, table="operations"))
    facts = {
        fact.name: Table(place, [None], {fact.name: Cells(fact.name, [cell_of(document[fact.name])])})
        for fact in (*_FACTS, _TIME_UNIT)
        if fact.name in document
    }
    notes = document.get("notes")
    return HeadedGrid.of(grid, _COLUMNS), facts, tuple(map(str, notes)) if isinstance(notes, list) else ()


def _check_history(table: Table, begun: list[Any], nows: set[Any], findings: Findings) -> None:
    for index, word in enumerate(begun):
        if word is not None and word is not BAD:
            begun[index] = word.lower()
            if word.lower() not in ("setup", "run"):
                findings.fault(
                    table.place_of(index, "begun"), f"write setup, run or nothing, not {quoted(word)}."
                )
    if len(nows - {BAD}) > 1:
        findings.fault(
            replace(table.place, column="now"), "a schedule has one now. Write the same in every row."
        )
