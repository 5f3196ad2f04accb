"""What a source says about a plant. Unlike a plant, it may leave out any table, column or setting."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

from flowtwin.files.cells.grids import Table
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.model.errors import Fault
from flowtwin.model.rows import Settings

Field = int | str  # a position among a row's fields, or the name of a product's attribute

# Key columns that make a row one of another kind, of which a table without the column says nothing.
_KINDS = {"shifts": ("from", "until"), "setups": ("attribute",), "needs": ("skill", "step")}
_KEY_OF = {name: itemgetter(*table.positions(*table.key)) for name, table in PLANT_TABLES.items()}


def row_key(table: str, row: Any) -> Hashable:
    """What tells a row from the others of its table: a name, or a tuple of several columns.

    `table` is the name of a field of `Plant`. The settings are one row.
    """
    key: Hashable = () if table == "settings" else _KEY_OF[table](row)
    return key


def value_at(row: Any, field: Field) -> Any:
    return row[field] if isinstance(field, int) else dict(row.attributes).get(field)


def with_values_of(row: Any, other: Any, fields: Iterable[Field]) -> Any:
    """The row with the other's values in these fields."""
    values = {field: value_at(other, field) for field in fields}
    if attributes := {name: value for name, value in values.items() if isinstance(name, str)}:
        filled = (pair for pair in (dict(row.attributes) | attributes).items() if pair[1] is not None)
        row = row._replace(attributes=tuple(sorted(filled)))
    return row._replace(**{row._fields[at]: value for at, value in values.items() if isinstance(at, int)})


class StatedRow(NamedTuple):
    """A row of a source. Its fields that are not `stated` hold stand-ins."""

    table: str
    row: Any
    stated: frozenset[Field]
    part: Table
    at: int  # its index in the part
    is_unread: bool = False  # one of its cells was refused

    def place(self, column: str | None = None) -> Fault:
        return self.part.place_of(self.at, column)

    def over(self, known: Any, findings: Findings) -> Any:
        """The known row with the stated values in it. A row that is new must have the required ones."""
        if known is not None:
            return with_values_of(known, self.row, self.stated)
        for at, column in enumerate(PLANT_TABLES[self.table].columns):
            if column.required and not column.unless and at not in self.stated:
                message = f"this row is new, so it needs a value for {quoted(column.name)}."
                findings.fault(self.place(column.name), message)
        return self.row


@dataclass
class Statement:
    settings: Settings  # those that its rows were read with
    setting_places: dict[str, Fault]  # of the settings that it states
    rows: dict[str, list[StatedRow]]  # only the tables that it has
    complete: set[str] = field(default_factory=set)  # tables in which a row that it lacks is deleted
    has_routing: bool = False  # its times come from an export, with a step for every operation
    is_ours: bool = False  # flowtwin wrote it
    retired: set[str] = field(default_factory=set)  # machines beyond the number that it gives for their stage

    def speaks_of(self, table: str) -> Callable[[Any], bool]:
        """Tells whether the source lists rows of the same kind as a row, which it may then have deleted.

        A table of weekly shifts says nothing about overtime, nor one of overtime about the weekly shifts.
        """
        stated = self.rows.get(table, ())
        if table not in _KINDS or not stated:
            return lambda row: True
        given = frozenset[Field]().union(*(each.stated for each in stated))
        absent = [at for at in PLANT_TABLES[table].positions(*_KINDS[table]) if at not in given]
        is_overtime = table == "shifts" and not self.is_ours and all(each.row.is_dated for each in stated)
        return lambda row: all(row[at] is None for at in absent) and (not is_overtime or row.is_dated)
