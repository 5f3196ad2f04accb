"""A floor's log from a file, a DataFrame or records.

It is read like actuals, but it is evidence and not history: its orders may be gone, its dates may lie before
the plant's start, and a few rows that cannot be read do not stop the others.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from statistics import median
from typing import Any

from flowtwin.files.cells.grids import Table
from flowtwin.files.cells.sources import PathLike
from flowtwin.files.findings import Findings, Notify, listed
from flowtwin.files.schedule_files import column_parser_for, opened, respell, respell_staff
from flowtwin.files.tables.bulk_dates import bulk_ticks
from flowtwin.files.tables.column_parser import BAD, ColumnParser
from flowtwin.files.tables.columns import LOG, Column
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.spellings import Names
from flowtwin.files.tables.split_dates import holds_only_days, with_days_joined
from flowtwin.files.writing.schedules import DERIVED_COLUMNS
from flowtwin.model.floor_log import Activity, LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted

MOST_UNREADABLE_SHARE = 0.02

# Without a start a plant has no calendar, so any date serves as time 0.
_ANY_START = datetime(2000, 1, 1)
_MOMENTS = ["setup_start", "setup_end", "start", "end"]
_SERIAL = re.compile(r"[345]\d{4}(\.\d+)?")  # a spreadsheet's days, from 1982 to 2064
_ACTIVITIES: dict[Activity, str] = {
    "setup": r"set.?up|change.?over",
    "breakdown": r"break.?down|failure|fault|repair|unplanned|^down(time)?$",
    "run": r"^run|^produc|^process|^work|^operat|^(done|finished|complete|closed)",
}


def read_log(
    source: PathLike | Any,
    plant: Plant,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
    column_map: PathLike | Mapping[str, Any] | None = None,
) -> list[LogEntry]:
    findings, answers, overrides, _, grids, _ = opened(source, notify, settings, column_map, "actuals")
    sheets = (HeadedGrid.of(grid, LOG) for grid in answers.applied(grids, only=["actuals"]))
    headed = max(sheets, key=lambda sheet: (sheet.grid.name.lower() in ("actuals", "log"), len(sheet.found)))
    headed, days = with_days_joined(headed, _MOMENTS)
    table = headed.table(findings, unmentioned=(*DERIVED_COLUMNS, "load", "begun"))
    for one, other in ("order", "product"), ("machine", "stage"), ("end", "end"):
        if table.rows and one not in table.columns and other not in table.columns:
            names = " or ".join(f'"{name}"' for name in dict.fromkeys([one, other]))
            has = listed([str(cell) for cell in headed.header.filled])
            findings.fault(table.place, f"there is no column {names}. The header has {has}.")
    _check_times(headed, table, findings)
    findings.raise_faults()
    dated = plant if plant.clock else replace(plant, settings=plant.settings._replace(start=_ANY_START))
    column_parser = column_parser_for(table, LOG, dated, overrides, findings)
    columns = {column.name: _values(column_parser, table, column) for column in LOG}
    _carry_past_midnight(columns, days, plant)
    _match_names(columns, plant)
    respell_staff(table, columns["staff"], plant, findings)
    columns["activity"] = _activities(columns["activity"], table, findings)
    rows = [
        (index, values)
        for index, values in enumerate(zip(*columns.values(), strict=True))
        if BAD not in values
    ]
    _pass_over_few_faults(len(table.rows) - len(rows), len(table.rows), findings)
    return [LogEntry._make([*values, table.place_of(index, None)]) for index, values in rows if values[-1]]


def _check_times(headed: HeadedGrid, table: Table, findings: Findings) -> None:
    """Refuses the mistakes in a log's columns of times that would give lengths that look real."""
    if not {"start", "end"} <= table.columns.keys():
        return
    place = replace(table.place, column=table.columns["start"].header)
    if holds_only_days(headed, "start") and holds_only_days(headed, "end"):
        findings.fault(place, "the log has days but no clock times, so it does not say how long a run took.")
    figures = [
        [
            float(text)
            for cell in table.columns[name].values[:200]
            if _SERIAL.fullmatch(text := str(cell).replace(",", "."))
        ]
        for name in ("start", "end")
    ]
    lengths = [end - start for start, end in zip(*figures, strict=False)]
    if (
        len(lengths) > min(len(table.rows), 200) / 2
        and median(lengths) < 1
        and not table.columns["start"].unit
    ):
        findings.fault(
            place, "these look like dates that have lost their format. Format the columns as dates."
        )


def _carry_past_midnight(columns: dict[str, list[Any]], days: dict[str, int], plant: Plant) -> None:
    """Moves an end to the next day where a row has one day for its clock times and ends before it starts."""
    day = 24 * 3600 * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]
    for name in _MOMENTS:
        if "start" in days and name != "start" and days.get(name) == days["start"]:
            later = 1 if name == "end" else -1
            columns[name] = [
                ticks + later * day
                if isinstance(ticks, int) and isinstance(start, int) and later * (ticks - start) < 0
                else ticks
                for ticks, start in zip(columns[name], columns["start"], strict=True)
            ]


def _values(column_parser: ColumnParser, table: Table, column: Column) -> list[Any]:
    if column.kind != "measured" or column.name not in table.columns:
        return column_parser.column([table], column)
    values: list[Any] = bulk_ticks(table.columns[column.name], column_parser.cell_parser)
    rest = [index for index, value in enumerate(values) if value is None]
    for index, value in zip(rest, column_parser.column([table.only(rest)], column), strict=True):
        values[index] = value
    return values


def _match_names(columns: dict[str, list[Any]], plant: Plant) -> None:
    """Resolves a log's names, which may give a work centre for a machine, or a number for a stage."""
    respell(columns, plant)
    Names(row.product for row in plant.times).respell(columns["product"])
    stages = Names(plant.stage_named)
    centres = {
        name: stage
        for name in set(columns["machine"]) - plant.machine_named.keys()
        if isinstance(name, str) and (stage := stages.find(name))
    }
    places = zip(columns["machine"], columns["stage"], columns["step"], strict=True)
    for index, (machine, stage, step) in enumerate(places):
        number = str(step or (stage not in plant.stage_named and stage))
        columns["step"][index] = int(number) if number.isdecimal() else None
        if machine is None or machine in centres:
            stage = columns["stage"][index] = centres.get(machine, stage)
            there = plant.machines_at.get(stage, ())
            columns["machine"][index] = there[0].name if len(there) == 1 else None


def _activities(words: list[Any], table: Table, findings: Findings) -> list[Any]:
    """Each row's activity, or None for a row about something else, such as a meal break."""
    meanings: dict[Any, Any] = {None: "run", BAD: BAD}
    for word in set(words) - meanings.keys():
        meanings[word] = next(
            (each for each, told in _ACTIVITIES.items() if re.search(told, word.lower())), None
        )
    others = [word for word in dict.fromkeys(words) if meanings[word] is None]
    if others:
        place = replace(table.place, column=table.columns["activity"].header)
        if "run" not in {meanings[word] for word in set(words)}:
            findings.remark(place, f"no row says run, so rows with {listed(others)} are taken for runs.")
            meanings |= dict.fromkeys(others, "run")
        else:
            findings.remark(place, f"rows with {listed(others)} are left out. Write run, setup or breakdown.")
    return [meanings[word] for word in words]


def _pass_over_few_faults(unreadable: int, rows: int, findings: Findings) -> None:
    if findings.faults and 0 < unreadable <= MOST_UNREADABLE_SHARE * rows:
        first = next(iter(findings.faults))
        findings.remark(first, f"{first.message} Left out as unreadable: {counted(unreadable, 'row')}.")
    else:
        findings.raise_faults()
