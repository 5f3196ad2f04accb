"""Names from the plain tables, by which the headings of a grid or a matrix are recognised."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time, timedelta
from typing import NamedTuple

from flowtwin.files.cells.grids import Cell, Cells, Grid, Line, Table, Tables, Unreadable
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.tables.cell_parser import says_yes
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading
from flowtwin.files.tables.numbers import NO_VALUE
from flowtwin.files.tables.spellings import name_key
from flowtwin.files.tables.units import name_and_unit, unit_of_time

_STATED_UNIT = re.compile(
    r"[(\[](?:in )?([a-z0-9:/ ]{1,30})[)\]]|\bin (seconds|minutes|hours|days)\b", re.IGNORECASE
)
_TIME = re.compile(
    r"[-−]?[\d.,:'’/\s]*\d(e[-+]?\d+)?\.?(\s*(h|m|s|d|hrs?|hours?|min\w*|sec\w*|days?)\.?[\d\s]*)*",
    re.IGNORECASE,
)


class Owner(NamedTuple):
    """A stage, or one of its machines."""

    stage: Cell
    machine: Cell = None


@dataclass(frozen=True)
class KnownNames:
    stages: Sequence[Cell]
    owners: dict[str, Owner]
    products: set[str]
    families: set[str]

    @classmethod
    def of(cls, tables: Tables) -> "KnownNames":
        def cells(table: str, column: str) -> list[Cell]:
            parts = [part for part in tables.get(table, ()) if column in part.columns]
            return [cell for part in parts for cell in part.columns[column].values]

        def names(table: str, column: str) -> set[str]:
            return {name_key(str(cell)) for cell in set(cells(table, column)) if cell is not None}

        stages = [cell for cell in cells("stages", "stage") if cell is not None]
        machines = zip(cells("machines", "machine"), cells("machines", "stage"), strict=False)
        named = [
            *((name, Owner(stage, name)) for name, stage in machines),
            *((name, Owner(name)) for name in stages),
        ]
        # A file's name has "wave_solder" for "Wave solder". Exact spellings come last, and so win.
        owners = {
            spell(str(name)): owner for spell in (header_key, name_key, str) for name, owner in named if name
        }
        owners.pop("", None)
        products = names("products", "product") | names("times", "product") | names("orders", "product")
        return cls(stages, owners, products, names("products", "family"))

    def owner(self, cell: Cell) -> Owner | None:
        text = str(cell)
        return self.owners.get(text) or self.owners.get(name_key(text)) or self.owners.get(header_key(text))

    def is_product_or_family(self, cell: Cell) -> bool:
        word = name_key(str(cell))
        return cell is not None and (word in self.products or word in self.families or word == "*")


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and (cell.lower() in NO_VALUE or cell in ("x", "X", "×")))


def is_all_outside(tables: Tables) -> bool:
    """Whether every stage is unlimited, so that the plant needs no machine."""
    cells = [cell for part in tables.get("stages", ()) for cell in part.values("unlimited")]
    return bool(cells) and all(map(says_yes, cells))


def is_time(cell: Cell) -> bool:
    if isinstance(cell, str):
        return (
            len(cell) < 40
            and (bool(_TIME.fullmatch(cell)) or cell in ("#N/A", "#REF!", "#VALUE!"))
            and cell.count("/") < 2
            and cell.count(".") < 2
        )
    return isinstance(cell, int | float | time | timedelta | Unreadable) or getattr(cell, "year", 0) == 1900


def without_unit(cell: Cell) -> tuple[str, str | None]:
    """Splits a heading such as "Cut (h)" or "cut_h" from its unit. "Oven (large)" and "Line H" have none."""
    text = heading(cell)
    name, unit = name_and_unit(text)
    is_a_letter = (
        unit is not None and len(unit) == 1 and not text.endswith((")", "]", f"_{unit}", f" in {unit}"))
    )
    if unit and name and text.startswith(name) and unit_of_time(unit) and not is_a_letter:
        return name, unit
    leading = re.fullmatch(
        r"(hours|hrs|minutes|mins|seconds|secs)[ _:]+(?:(?:at|in|for|on) )?(.+)", text, re.I
    )
    return (leading[2], leading[1]) if leading and not unit else (text, None)


def stated_unit(grid: Grid, above: Sequence[Line], corner: Cell, findings: Findings) -> str | None:
    """The unit that the sheet's name, a title or the corner cell gives for all of a grid's times."""
    for text in (corner, *(cell for line in above for cell in line.filled), grid.name):
        for bracketed, spelled in _STATED_UNIT.findall(heading(text)):
            if unit_of_time(unit := bracketed or spelled):
                findings.remark(grid.place, f"times are read in {unit}, as {quoted(text)} says.")
                return str(unit)
    return None


def with_constants(table: Table, header: str | None, **values: Cell) -> Table:
    """The table with more columns, each the same in every row."""
    added = {name: Cells(header, [value] * len(table.rows)) for name, value in values.items()}
    return table.with_columns(**added)


def filled_rows(table: Table) -> Table:
    return table.only(
        [index for index, cell in enumerate(table.columns["time"].values) if not is_blank(cell)]
    )


def with_owner(table: Table, owner: Owner) -> Table:
    return with_constants(
        table, None, stage=owner.stage, **({"machine": owner.machine} if owner.machine else {})
    )


def with_stated_unit(headed: HeadedGrid, findings: Findings) -> Table:
    """The grid as a table, with the unit in its title given to the times whose own header has none."""
    table = headed.table(findings)
    if "time" not in table.columns or table.columns["time"].unit:
        return table
    unit = stated_unit(headed.grid, headed.above, None, findings)
    timed = [column.name for column in headed.columns if column.kind in ("time", "duration")]
    with_unit = {
        name: cells._replace(unit=cells.unit or unit)
        for name, cells in table.columns.items()
        if name in timed
    }
    return table.with_columns(**with_unit)
