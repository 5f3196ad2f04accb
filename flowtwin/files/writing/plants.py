"""A plant as tables again, spelled so that reading them back loses nothing."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

from flowtwin.files.findings import BadValueError, refusal
from flowtwin.files.limits import FIRST_YEAR, LAST_YEAR, MAX_ROWS
from flowtwin.files.tables import dates
from flowtwin.files.tables.cell_parser import START, CellParser, joined_names
from flowtwin.files.tables.columns import PLANT_TABLES, SETTINGS, Column, columns_of, rows_of
from flowtwin.files.writing.output import PathLike, atomic_folder, atomic_path, check_output
from flowtwin.files.writing.sheets import Sheet, date_text, write_csv, write_sheets
from flowtwin.model.clock import Clock
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings
from flowtwin.model.ticks import to_units

FORMAT = "flowtwin-plant"
VERSION = 3
_NEW_IN_VERSION_2 = {
    "stages": ("min_wait", "max_wait", "intake"),
    "machines": ("max_load",),
    "orders": ("after",),
    "times": ("step", "min_wait", "max_wait"),
    "downtime": ("resource",),
    "shifts": ("resource",),
    "holidays": ("resource",),
    "resources": ("resource",),
    "pins": ("order",),
}
_NEW_IN_VERSION_3 = {
    "stages": ("setup_rule", "unlimited"),
    "times": ("cycle", "transfer", "after", "yield"),
    "setups": ("attribute",),
    "downtime": ("amount",),
    "shifts": ("from", "until"),
    "needs": ("skill", "step"),
    **dict.fromkeys(("materials", "deliveries", "uses"), ("material",)),
    "skills": ("skill",),
}
_AS_THEY_ARE = ("name", "whole", "capacity", "real", "setup_mode", "day")
PLANT_ENDINGS = (".xlsx", ".json", "")


def plant_to_tables(plant: Plant) -> dict[str, Any]:
    """Every table of the plant, ready for JSON. A record leaves out what is blank or has its default."""
    settings = {name: _for_json(value) for name, value in _settings(plant).items() if value is not None}
    tables: dict[str, Any] = {"format": FORMAT, "version": _version(plant), "settings": settings}
    # A blank "from" means a first setup. Without "family", an attribute "group" would be taken for it.
    kept = {"setups": "from", "products": "family" if any(row.attributes for row in plant.products) else None}
    return tables | {name: json_records(_sheet(plant, name), kept.get(name)) for name in PLANT_TABLES}


def json_records(sheet: Sheet, kept: str | None = None) -> list[dict[str, Any]]:
    """A sheet's rows as records, without their blanks, except those in the column `kept`."""
    headers, rows = sheet
    records = (zip(headers, row, strict=True) for row in rows)
    return [
        {key: _for_json(cell) for key, cell in each if cell is not None or key == kept} for each in records
    ]


def row_record(table: str, row: Any, settings: Settings) -> dict[str, Any]:
    """One row, or the settings, as the tables spell it, with None for a blank."""
    if table == "settings":
        return {name: _for_json(value) for name, value in _settings(Plant((), (), (), (), row)).items()}
    cell_parser = CellParser(settings.time_unit, Clock.of(settings), due_time=settings.due_time)
    cells = {
        column.name: value
        if value is None or column.kind in _AS_THEY_ARE
        else _cell(value, column, cell_parser)
        for column, value in zip(PLANT_TABLES[table].columns, row, strict=False)
    }
    attributes = dict(row.attributes) if table == "products" else {}
    return {name: None if cell == "" else _for_json(cell) for name, cell in cells.items()} | attributes


def write_plant(plant: Plant, path: PathLike, with_empty_tables: bool = False) -> None:
    """Writes a plant as the path's ending says: .xlsx, .json, or none for a folder of CSV files."""
    check_output(path, [], PLANT_ENDINGS)
    target = Path(path)
    if longest := next((name for name in PLANT_TABLES if len(getattr(plant, name)) > MAX_ROWS), None):
        raise refusal(
            Fault("", file=str(path)), f"the {longest} have more rows than the limit of {MAX_ROWS:,}."
        )
    if target.is_dir() or not target.suffix:
        _write_folder(plant, target, with_empty_tables)
    elif target.suffix.lower() == ".json":
        write_json(target, plant_to_tables(plant))
    else:
        _write_workbook(plant, target)


def write_json(path: PathLike, document: Mapping[str, Any]) -> None:
    """Writes JSON with one record to a line, which is easy to read and to compare."""
    spell = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def spelled(value: Any) -> str:
        if value and isinstance(value, list):
            return "[\n    " + ",\n    ".join(map(spell, value)) + "\n  ]"
        return spell(value)

    members = ",\n".join(f"  {spell(key)}: {spelled(value)}" for key, value in document.items())
    with atomic_path(path) as draft:
        draft.write_bytes(f"{{\n{members}\n}}\n".encode(errors="replace"))


def _write_workbook(plant: Plant, path: Path) -> None:
    meanings = {column.name: column.meaning for column in SETTINGS}
    stamped = {**_settings(plant), "format": FORMAT, "version": _version(plant)}
    rows = [(name, value, meanings.get(name, "Leave this as it is.")) for name, value in stamped.items()]
    sheets: dict[str, Sheet] = {"settings": (("setting", "value", "meaning"), rows)}
    sheets |= {name: _sheet(plant, name) for name in PLANT_TABLES}
    notes = {
        name: {column.name: _note(column) for column in columns_of(plant, name)} for name in PLANT_TABLES
    }
    write_sheets(path, sheets, notes)


def _note(column: Column) -> str:
    unless = f", unless the row has {' or '.join(column.unless)}" if column.unless else ""
    return f"Required{unless}. {column.meaning}" if column.required else column.meaning


def _write_folder(plant: Plant, folder: Path, with_empty_tables: bool) -> None:
    """Writes a CSV file for each table, even an empty one if the folder has it, so that no old rows stay."""
    stamped = {**_settings(plant), "format": FORMAT, "version": _version(plant)}
    with atomic_folder(folder) as draft:
        write_csv(draft / "settings.csv", ("setting", "value"), stamped.items())
        for name in PLANT_TABLES:
            if with_empty_tables or rows_of(plant, name) or (folder / f"{name}.csv").exists():
                write_csv(draft / f"{name}.csv", *_sheet(plant, name))


def _version(plant: Plant) -> int:
    """The oldest format that holds the plant, so that older releases refuse only what they misread."""
    if _uses(plant, _NEW_IN_VERSION_3):
        return 3
    return 2 if _uses(plant, _NEW_IN_VERSION_2) or plant.settings.objective or plant.settings.due_time else 1


def _uses(plant: Plant, columns: Mapping[str, Sequence[str]]) -> bool:
    return any(
        row[position] != column.default
        for table, names in columns.items()
        for position, column in enumerate(PLANT_TABLES[table].columns)
        if column.name in names
        for row in getattr(plant, table)
    )


def _settings(plant: Plant) -> dict[str, Any]:
    settings = plant.settings._asdict()
    if settings["due_time"] is not None:
        settings["due_time"] = _clock_text(settings["due_time"])
    if settings["headings"] is None:
        del settings["headings"]
    if plant.clock and (start := plant.settings.start):
        settings["start"] = _unmistakable(start, plant.clock) or start.replace(
            tzinfo=plant.clock.zone
        ).isoformat(" ")
    return settings


def _sheet(plant: Plant, name: str) -> Sheet:
    columns, rows = columns_of(plant, name), rows_of(plant, name)
    if name == "products":
        rows = tuple(
            (*row[:2], *map(dict(row.attributes).get, (each.name for each in columns[2:]))) for row in rows
        )
    cell_parser = CellParser(plant.settings.time_unit, plant.clock, due_time=plant.settings.due_time)
    values = zip(*rows, strict=True)
    cells = [_cells(each, column, cell_parser) for column, each in zip(columns, values, strict=False)]
    return [column.name for column in columns], zip(*cells, strict=True)


def _cells(values: Sequence[Any], column: Column, cell_parser: CellParser) -> Iterable[Any]:
    if column.kind in _AS_THEY_ARE and column.default != "":
        return values
    spelled = {
        value: None if value in (None, column.default) else _cell(value, column, cell_parser)
        for value in set(values)
    }
    return map(spelled.__getitem__, values)


def _cell(value: Any, column: Column, cell_parser: CellParser) -> Any:
    if column.kind in ("number", "share", "time"):
        return _exact(Fraction(value))
    if column.kind == "weekdays":
        return _days_text(value)
    if column.kind == "clock":
        return _clock_text(value)
    if column.kind == "steps":
        return _steps_cell(value)
    if column.kind in ("name", "names", "intake", "during", "setup_rule", "flag"):
        return joined_names(value) if column.kind == "names" else value
    time = to_units(value)
    if column.kind == "duration" or cell_parser.clock is None:
        return time
    wall = cell_parser.clock.moment_at(value)
    if FIRST_YEAR <= wall.year <= LAST_YEAR and _unmistakable(wall, cell_parser.clock):
        return _due_date(wall, cell_parser.due_time) if column.kind == "due" else wall
    return (
        f"{time} {cell_parser.time_unit}"
        if dates.looks_compact(time) or cell_parser.could_be_serial(time)
        else time
    )


def _steps_cell(steps: Sequence[int | str]) -> int | str:
    if len(steps) == 1 and isinstance(steps[0], int):
        return steps[0]
    text = joined_names(map(str, steps))
    return f"{text};" if text == START else text or START  # the semicolon tells a stage from the word


def _clock_text(second: int) -> str:
    return f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}".removesuffix(":00")


def _due_date(wall: datetime, due_time: int | None) -> date | str:
    """A due date, without its time where that is `due_time`, so that it follows when the setting changes."""
    day = wall - timedelta(seconds=due_time or 0)
    if dates.lacks_time(day):
        return day.date()
    return date_text(wall) if dates.lacks_time(wall) else wall


def _unmistakable(wall: datetime, clock: Clock) -> datetime | None:
    """The time, unless the clocks show it twice or a spreadsheet's cell is too coarse for it."""
    with suppress(BadValueError):
        dates.placed(wall, clock.zone)
        return None if wall.microsecond else wall
    return None


def _exact(value: Fraction) -> int | float | str:
    if value.denominator == 1:
        return int(value)
    return float(value) if Fraction(f"{float(value):.15g}") == value else str(value)


def _days_text(days: Sequence[int]) -> str:
    names = [name[:3].title() for name in dates.WEEKDAYS]
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda pair: pair[1] - pair[0])]
    return ", ".join(names[run[0]] if len(run) == 1 else f"{names[run[0]]}-{names[run[-1]]}" for run in runs)


def _for_json(value: Any) -> Any:
    if isinstance(value, date):
        return date_text(value) if isinstance(value, datetime) else value.isoformat()
    return value
