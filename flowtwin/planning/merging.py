"""Two changes to one version of a plant, put together value by value: a three-way merge."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import fields, replace
from typing import Any, NamedTuple

from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.tables.columns import rows_of
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Product
from flowtwin.model.wording import listed, when
from flowtwin.planning.clocks import (
    on_clock,
    with_start,
)
from flowtwin.planning.stock import with_deliveries_in_stock
from flowtwin.planning.updates import row_key
from flowtwin.planning.updates.merging import by_key

TABLES = tuple(each.name for each in fields(Plant) if each.name != "settings")

_NOUNS = {
    "times": "time of",
    "downtime": "downtime of",
    "setups": "setup at",
    "pins": "pin of",
    "deliveries": "delivery of",
    "uses": "use by",
    "skills": "skill of",
}


class ConflictError(FlowtwinError):
    """Two changes collide, so the later one has not been made."""


class RowChange(NamedTuple):
    """One row that differs between two versions of a plant. It is None in a version that lacks it."""

    table: str
    before: Any
    after: Any


def merged(base: Plant, theirs: Plant, ours: Plant) -> Plant:
    """Makes in `ours` the changes leading from `base` to `theirs`. Raises ConflictError if they collide."""
    if ours == base or theirs == base:
        return theirs if ours == base else ours
    conflicts: list[str] = []
    settings = _merged_row(base.settings, theirs.settings, ours.settings)
    if settings is None:
        conflicts.append("the settings")
    elif settings.start and ours.settings.start and settings.start < ours.settings.start:
        ours = with_start(ours, settings.start)  # or what lies between the two starts would be cut off
        if theirs.clock and base.settings.start:  # what has become stock since stays so
            theirs = with_deliveries_in_stock(
                theirs, math.ceil(theirs.clock.ticks_at(base.settings.start)) - 1
            )
    base, theirs = on_clock(base, ours.settings), on_clock(theirs, ours.settings)
    tables: dict[str, Any] = {name: _merged_table(name, base, theirs, ours, conflicts) for name in TABLES}
    if conflicts:
        raise ConflictError(
            f"Nothing was saved, because {listed(conflicts)} changed in another way in the meantime. "
            "Look at the plant as it is now, and try again."
        )
    try:
        return check_plant(replace(on_clock(replace(ours, **tables), settings), settings=settings))
    except InputError as error:
        raise ConflictError(
            f"Nothing was saved, because the plant changed in another way in the meantime: {error}"
        ) from error


def row_changes(before: Plant, after: Plant) -> Iterator[RowChange]:
    """The rows that differ, on the clock of `after`, so that a new start alone changes none."""
    before = on_clock(before, after.settings)
    for table in TABLES:
        if getattr(before, table) != getattr(after, table):
            old, new = _by_key(before, table), _by_key(after, table)
            pairs = ((old.get(key), new.get(key)) for key in old | new)
            yield from (RowChange(table, *pair) for pair in pairs if pair[0] != pair[1])


def row_name(plant: Plant, table: str, row: Any) -> str:
    """A row as a planner would point to it, such as "order A-3" or "time of Shelf, Saw"."""
    if "name" in row._fields:
        return f"{table.removesuffix('s')} {row.name}"
    words = [value for value in row if isinstance(value, str) and value]
    words += [f"{name} {number}" for name in ("batch", "step") if (number := getattr(row, name, None))]
    if table == "downtime":
        words.append(when(plant, row.start_ticks))
    elif table == "deliveries":
        words.append(when(plant, row.date_ticks))
    elif table == "holidays":
        words.append(str(row.first))
    elif table == "shifts":
        words.append(f"from {row.start_second // 3600:02}:{row.start_second // 60 % 60:02}")
        words += [str(day) for day in dict.fromkeys((row.first, row.last)) if day]
    return f"{_NOUNS.get(table, table.removesuffix('s'))} {', '.join(words)}"


def _merged_table(table: str, base: Plant, theirs: Plant, ours: Plant, conflicts: list[str]) -> tuple:
    original, changed, present = (rows_of(plant, table) for plant in (base, theirs, ours))
    if changed == original or present == original:
        return present if changed == original else changed
    old, new, rows = (_by_key(plant, table) for plant in (base, theirs, ours))
    for key in old | new:
        was, wanted, found = old.get(key), new.get(key), rows.get(key)
        if wanted in (was, found):
            continue
        if wanted is None and found == was:
            del rows[key]
        elif found == was:
            rows[key] = wanted
        elif was and wanted and found and (row := _merged_row(was, wanted, found)):
            rows[key] = row
        else:
            conflicts.append(row_name(ours, table, wanted or was))
    if [key for key in old if key in new] != [key for key in new if key in old] or table == "stages":
        places = {key: place for place, key in enumerate(new)}  # the order of the stages is the line's
        return tuple(rows[key] for key in sorted(rows, key=lambda key: places.get(key, len(places))))
    return tuple(rows.values())


def _merged_row(base: Any, theirs: Any, ours: Any) -> Any:
    """The row with the changes of both, or None if they have changed the same value differently."""
    if isinstance(base, Product):  # each attribute is a value of its own
        names = sorted({name for row in (base, theirs, ours) for name, _ in row.attributes})
        cells = ([row.family, *map(dict(row.attributes).get, names)] for row in (base, theirs, ours))
        if (values := _merged_values(*cells)) is None:
            return None
        return Product(
            base.name, values[0], tuple(each for each in zip(names, values[1:], strict=True) if each[1])
        )
    return None if (values := _merged_values(base, theirs, ours)) is None else base._make(values)


def _merged_values(base: Iterable[Any], theirs: Iterable[Any], ours: Iterable[Any]) -> list[Any] | None:
    values = list(zip(base, theirs, ours, strict=True))
    if any(wanted not in (was, found) and found != was for was, wanted, found in values):
        return None
    return [found if wanted == was else wanted for was, wanted, found in values]


def _by_key(plant: Plant, table: str) -> dict[Hashable, Any]:
    rows = rows_of(plant, table)
    return by_key((row_key(table, row) for row in rows), rows)
