"""What a source says about a plant. Unlike a plant, it may leave out any table, column or setting."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

from flowtwin.files.cells.grids import Table
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.model.errors import Fault
from flowtwin.model.rows import Settings

_KEY_OF = {name: itemgetter(*table.positions(*table.key)) for name, table in PLANT_TABLES.items()}


def row_key(table: str, row: Any) -> Hashable:
    """What tells a row from the others of its table: a name, or a tuple of several columns.

    `table` is the name of a field of `Plant`. The settings are one row.
    """
    key: Hashable = () if table == "settings" else _KEY_OF[table](row)
    return key


class StatedRow(NamedTuple):
    """A row of a source. Its fields that are not `stated` hold stand-ins."""

    table: str
    row: Any
    stated: frozenset[int]  # positions among the row's fields
    part: Table
    at: int  # its index in the part
    is_unread: bool = False  # one of its cells was refused

    def place(self, column: str | None = None) -> Fault:
        return self.part.place_of(self.at, column)

    def over(self, known: Any, findings: Findings) -> Any:
        """The known row with the stated values in it. A row that is new must have the required ones."""
        if known is not None:
            return known._replace(**{known._fields[at]: self.row[at] for at in self.stated})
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
