"""The settings table, as rows of name and value or as one row under a header, with `--set` on top."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from flowtwin.twin.clock import Clock
from flowtwin.twin.errors import Fault
from flowtwin.twin.files import dates
from flowtwin.twin.files.columns import READING_SETTINGS, SETTINGS, Column
from flowtwin.twin.files.findings import BadValueError, Findings, listed, quoted
from flowtwin.twin.files.grids import Cell, Cells, Grid, Line, Table
from flowtwin.twin.files.headers import assigned, heading
from flowtwin.twin.files.notation import BAD, Notation
from flowtwin.twin.files.records import cell_of
from flowtwin.twin.files.values import Reading
from flowtwin.twin.rows import Settings

Entries = dict[
    str, Table
]  # each setting as a table of one cell, so that it is read and located like any other

_STAMPS = (Column("format", "text"), Column("version", "text"))
ALL_SETTINGS = (*SETTINGS, *READING_SETTINGS, *_STAMPS)
_LIST_COLUMNS = Column("setting", "text", synonyms=("key", "parameter", "name")), Column("value", "text")


def entries_of(grid: Grid, findings: Findings, known: Sequence[Column] = ALL_SETTINGS) -> Entries:
    entries: Entries = {}
    for row, key, value, header in _pairs(grid, known):
        place = replace(grid.place, row=row)
        name = next(iter(assigned([key], known)), None)
        if name is None and value is not None:
            hint = findings.did_you_mean(heading(key), [column.name for column in known])
            findings.remark(place, f"the setting {quoted(key)} is ignored.{hint}")
        elif name in entries and value not in (None, cell_in(entries, name)):
            findings.fault(place, f"the setting {quoted(name)} is given twice. Keep only one.")
        elif name and value is not None:
            entries[name] = Table(grid.place, [row], {name: Cells(header, [value])})
    return entries


def _pairs(grid: Grid, known: Sequence[Column]) -> list[tuple[int | None, Cell, Cell, str | None]]:
    """Each is (row, name, value, column heading)."""
    lines = grid.lines
    for index, header in enumerate(lines[: 1 if grid.keyed else 10]):
        found = assigned(header.cells, _LIST_COLUMNS)
        if "value" in found and len(header.filled) > 1:
            value_at = found["value"][0]
            others = [at for at, cell in enumerate(header.cells) if cell is not None and at != value_at]
            key_at = found["setting"][0] if "setting" in found else others[0]
            title = heading(header.cells[value_at])
            return [
                (line.number, line.cells[key_at], line.cells[value_at], title) for line in lines[index + 1 :]
            ]
    if len(lines) > 1 and (grid.keyed or _is_one_row(lines[-2], lines[-1], known)):
        row = None if grid.keyed else lines[-1].number
        return [
            (row, key, value, heading(key))
            for key, value in zip(lines[-2].cells, lines[-1].cells, strict=True)
        ]
    filled = [(line.number, line.filled) for line in lines[grid.keyed :]]
    return [(row, cells[0], cells[1], None) for row, cells in filled if len(cells) > 1]


def _is_one_row(header: Line, values: Line, known: Sequence[Column]) -> bool:
    return len(assigned(header.cells, known)) >= min(2, len(header.filled)) and not assigned(
        values.filled[:1], known
    )


def overriding_entries(overrides: Mapping[str, Any] | None, findings: Findings) -> Entries:
    entries: Entries = {}
    names = [column.name for column in (*SETTINGS, *READING_SETTINGS)]
    for key, value in (overrides or {}).items():
        place = Fault("", file=f"--set {key}")
        if name := next(iter(assigned([key], (*SETTINGS, *READING_SETTINGS))), None):
            entries[name] = Table(place, [None], {name: Cells(None, [cell_of(value)])})
        else:
            hint = findings.did_you_mean(str(key), names, f"The settings are {listed(names)}.")
            findings.fault(place, f"there is no such setting.{hint}")
    return entries


def cell_in(entries: Entries, name: str) -> Cell:
    return entries[name].columns[name].values[0] if name in entries else None


def encoding_in(entries: Entries) -> str | None:
    cell = cell_in(entries, "encoding")
    return None if cell is None else str(cell)


def values_of(entries: Entries, columns: Sequence[Column], notation: Notation) -> dict[str, Any]:
    """Only those that are given and could be read."""
    read = {
        column.name: notation.column([entries[column.name]], column)[0]
        for column in columns
        if column.name in entries
    }
    return {name: value for name, value in read.items() if value is not BAD}


def reading_of(entries: Entries, findings: Findings) -> Reading:
    given = values_of(entries, READING_SETTINGS, Notation(findings))
    return Reading(decimal_mark=given.get("decimal_mark"), date_order=given.get("date_order"))


def settings_of(entries: Entries, notation: Notation, defaults: Settings) -> Settings:
    values = values_of(entries, SETTINGS, notation)
    settings = defaults._replace(**values)
    if cell_in(entries, "start") is not None and "start" not in values:
        # The start was refused. A stand-in keeps every date from asking for one.
        return settings._replace(start=datetime(2000, 1, 1))
    if settings.start is None or "start" not in entries:
        return settings
    try:
        timezone = settings.timezone or _zone_of(settings.start)
        return settings._replace(start=_wall_clock_start(settings.start, timezone), timezone=timezone)
    except BadValueError as error:
        notation.findings.fault(entries["start"].place_of(0, "start"), str(error))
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


def with_clock(reading: Reading, settings: Settings) -> Reading:
    return replace(reading, time_unit=settings.time_unit, clock=Clock.of(settings))
