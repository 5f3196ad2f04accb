"""The settings table, as rows of name and value or as one row under a header, with `--set` on top."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from flowtwin.files.cells.grids import Cell, Cells, Grid, Line, Table
from flowtwin.files.cells.records import cell_of
from flowtwin.files.findings import BadValueError, Findings, listed, quoted
from flowtwin.files.tables import dates
from flowtwin.files.tables.cell_parser import CellParser
from flowtwin.files.tables.column_parser import BAD, ColumnParser
from flowtwin.files.tables.columns import READING_SETTINGS, SETTINGS, Column
from flowtwin.files.tables.headings import heading, match_columns
from flowtwin.model.clock import Clock
from flowtwin.model.errors import Fault
from flowtwin.model.rows import Settings

SettingCells = dict[
    str, Table
]  # each setting as a table of one cell, so that it is read and located like any other

_FORMAT_SETTINGS = (Column("format", "text"), Column("version", "text"))
ALL_SETTINGS = (*SETTINGS, *READING_SETTINGS, *_FORMAT_SETTINGS)
_LIST_COLUMNS = Column("setting", "text", synonyms=("key", "parameter", "name")), Column("value", "text")


def setting_cells_of(
    grid: Grid, findings: Findings, known: Sequence[Column] = ALL_SETTINGS, refuses_unknown: bool = False
) -> SettingCells:
    setting_cells: SettingCells = {}
    for row, key, value, header in _pairs(grid, known):
        place = replace(grid.place, row=row)
        name = next(iter(match_columns([key], known)), None)
        if name is None and refuses_unknown and (value is not None or grid.keyed):
            hint = findings.did_you_mean(
                heading(key), Settings._fields, f"The settings are {listed(Settings._fields)}."
            )
            findings.fault(place, f"there is no setting {quoted(key)}.{hint}")
        elif name is None and value is not None:
            hint = findings.did_you_mean(heading(key), [column.name for column in known])
            findings.remark(place, f"the setting {quoted(key)} is ignored.{hint}")
        elif name in setting_cells and value not in (None, cell_in(setting_cells, name)):
            findings.fault(place, f"the setting {quoted(name)} is given twice. Keep only one.")
        elif name and value is not None:
            setting_cells[name] = Table(grid.place, [row], {name: Cells(header, [value])})
    return setting_cells


def blank_settings(grid: Grid) -> set[str]:
    """The settings that the grid names without giving them a value."""
    keys = [key for _, key, value, _ in _pairs(grid, ALL_SETTINGS) if value is None]
    return set(match_columns(keys, SETTINGS))


def _pairs(grid: Grid, known: Sequence[Column]) -> list[tuple[int | None, Cell, Cell, str | None]]:
    """Each is (row, name, value, column heading)."""
    lines = grid.lines
    for index, header in enumerate(lines[: 1 if grid.keyed else 10]):
        found = match_columns(header.cells, _LIST_COLUMNS)
        if "value" in found and len(header.filled) > 1:
            value_at = found["value"][0]
            others = [at for at, cell in enumerate(header.cells) if cell is not None and at != value_at]
            key_at = found["setting"][0] if "setting" in found else others[0]
            title = heading(header.cells[value_at])
            return [
                (line.number, line.cells[key_at], line.cells[value_at], title) for line in lines[index + 1 :]
            ]
    if grid.keyed and len(lines) == 1:  # a record of nothing but blanks
        return [(None, key, None, heading(key)) for key in lines[0].cells]
    if len(lines) > 1 and (grid.keyed or _is_one_row(lines[-2], lines[-1], known)):
        row = None if grid.keyed else lines[-1].number
        return [
            (row, key, value, heading(key))
            for key, value in zip(lines[-2].cells, lines[-1].cells, strict=True)
        ]
    filled = [(line.number, line.filled) for line in lines[grid.keyed :]]
    return [(row, cells[0], cells[1], None) for row, cells in filled if len(cells) > 1]


def _is_one_row(header: Line, values: Line, known: Sequence[Column]) -> bool:
    return len(match_columns(header.cells, known)) >= min(2, len(header.filled)) and not match_columns(
        values.filled[:1], known
    )


def overriding_cells(overrides: Mapping[str, Any] | None, findings: Findings) -> SettingCells:
    setting_cells: SettingCells = {}
    names = [column.name for column in (*SETTINGS, *READING_SETTINGS)]
    for key, value in (overrides or {}).items():
        place = Fault("", file=f"--set {key}")
        if name := next(iter(match_columns([key], (*SETTINGS, *READING_SETTINGS))), None):
            setting_cells[name] = Table(place, [None], {name: Cells(None, [cell_of(value)])})
        else:
            hint = findings.did_you_mean(str(key), names, f"The settings are {listed(names)}.")
            findings.fault(place, f"there is no such setting.{hint}")
    return setting_cells


def cell_in(setting_cells: SettingCells, name: str) -> Cell:
    return setting_cells[name].columns[name].values[0] if name in setting_cells else None


def encoding_in(setting_cells: SettingCells) -> str | None:
    cell = cell_in(setting_cells, "encoding")
    return None if cell is None else str(cell)


def values_of(
    setting_cells: SettingCells, columns: Sequence[Column], column_parser: ColumnParser
) -> dict[str, Any]:
    """Only those that are given and could be read."""
    read = {
        column.name: column_parser.column([setting_cells[column.name]], column)[0]
        for column in columns
        if column.name in setting_cells
    }
    return {name: value for name, value in read.items() if value is not BAD}


def cell_parser_of(setting_cells: SettingCells, findings: Findings) -> CellParser:
    given = values_of(setting_cells, READING_SETTINGS, ColumnParser(findings))
    return CellParser(decimal_mark=given.get("decimal_mark"), date_order=given.get("date_order"))


def settings_of(setting_cells: SettingCells, column_parser: ColumnParser, defaults: Settings) -> Settings:
    values = values_of(setting_cells, SETTINGS, column_parser)
    settings = defaults._replace(**values)
    if cell_in(setting_cells, "start") is not None and "start" not in values:
        # The start was refused. A stand-in keeps every date from asking for one.
        return settings._replace(start=datetime(2000, 1, 1))
    if settings.start is None or "start" not in setting_cells:
        return settings
    try:
        timezone = settings.timezone or _zone_of(settings.start)
        return settings._replace(start=_wall_clock_start(settings.start, timezone), timezone=timezone)
    except BadValueError as error:
        column_parser.findings.fault(setting_cells["start"].place_of(0, "start"), str(error))
        return settings._replace(start=settings.start.replace(tzinfo=None))


def _zone_of(start: datetime) -> str | None:
    """A start with an offset, and no timezone beside it, keeps that offset all year."""
    if isinstance(start.tzinfo, ZoneInfo):
        return start.tzinfo.key
    hours = (start.utcoffset() or timedelta()) / timedelta(hours=1)
    if hours not in range(-12, 15):
        raise BadValueError("the start has an offset. Leave it out, or give a timezone in the settings.")
    return f"Etc/GMT{-hours:+.0f}" if hours else None  # these names have the opposite sign


def _wall_clock_start(start: datetime, timezone: str | None) -> datetime:
    zone = ZoneInfo(timezone) if timezone else UTC
    wall = dates.placed(start, zone).astimezone(zone).replace(tzinfo=None)
    if wall.fold:
        raise BadValueError("the start lies in the hour that the clocks repeat. Start before or after it.")
    return wall


def with_clock(cell_parser: CellParser, settings: Settings) -> CellParser:
    return replace(
        cell_parser, time_unit=settings.time_unit, clock=Clock.of(settings), due_time=settings.due_time
    )
