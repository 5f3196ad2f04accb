"""Cells as they were saved (`Grid`), and the same cells once their columns are known (`Table`)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from flowtwin.model.errors import Fault


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value, such as a formula's error. It matters only if it is read."""

    reason: str

    def __str__(self) -> str:
        return "?"


@dataclass(frozen=True)
class Listed(Unreadable):
    """A list in a record, which only a column of lists can read."""

    items: tuple["Cell", ...]


# Text has no spaces around it, and a blank is None.
Cell = str | int | float | Fraction | date | time | timedelta | Unreadable | None


IGNORE = "ignore"


class Heading(str):
    """What a column map says that a heading means, in its place. Messages still name it as `written`."""

    written: str

    def __new__(cls, meaning: str, written: str) -> "Heading":
        heading = super().__new__(cls, meaning)
        heading.written = written
        return heading


class Line(NamedTuple):
    number: int
    cells: Sequence[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]


@dataclass(frozen=True)
class Grid:
    """A sheet, a CSV file or a list of records. Its lines are equally long, and none is blank."""

    name: str
    place: Fault
    lines: list[Line]
    keyed: bool = False  # made from records: the first line is the header, and all others are data
    delimiter: str | None = None
    records: Sequence[Mapping[Any, Any]] = ()  # that it was made from: only they tell a blank from no key


def numbered(rows: Sequence[Sequence[Cell]], first_number: int = 1) -> list[Line]:
    """The rows that are not blank, each with its number, padded to one length."""
    width = max(map(len, rows), default=0)
    return [
        Line(number, row if len(row) == width else [*row, *[None] * (width - len(row))])
        for number, row in enumerate(rows, first_number)
        if row.count(None) < len(row)
    ]


class Cells(NamedTuple):
    header: str | None  # as the user wrote it
    values: Sequence[Cell]
    unit: str | None = None  # what the header says after its name: the "h" of "Time (h)"
    places: Sequence[Fault] | None = None  # of each value, if they come from another table


@dataclass(frozen=True)
class Table:
    """Some or all rows of one table. A matrix gives one of these for each of its columns."""

    place: Fault
    rows: Sequence[int | None]
    columns: dict[str, Cells] = field(default_factory=dict)
    delimiter: str | None = None
    records: Sequence[Mapping[Any, Any]] = ()  # of its grid

    def place_of(self, index: int, column: str | None) -> Fault:
        if column in self.columns and (places := self.columns[column].places):
            return places[index]
        header = self.columns[column].header if column in self.columns else column
        return replace(self.place, row=self.rows[index], column=header)

    def values(self, column: str) -> Sequence[Cell]:
        """The cells of a column, or blanks if the table has no such column."""
        return self.columns[column].values if column in self.columns else [None] * len(self.rows)

    def cells_in(self, *columns: str) -> Iterator[tuple[Cell, ...]]:
        """Each row's cells in these columns."""
        return zip(*map(self.values, columns), strict=True)

    def header(self, column: str) -> str | None:
        return self.columns[column].header if column in self.columns else None

    def with_columns(self, **columns: Cells) -> "Table":
        return replace(self, columns=self.columns | columns)

    def with_values(self, column: str, values: Sequence[Cell]) -> "Table":
        return self.with_columns(
            **{column: self.columns.get(column, Cells(None, ()))._replace(values=values)}
        )

    def without(self, column: str) -> "Table":
        return replace(self, columns={name: cells for name, cells in self.columns.items() if name != column})

    def renamed(self, old: str, new: str) -> "Table":
        return replace(
            self, columns={new if name == old else name: cells for name, cells in self.columns.items()}
        )

    def only(self, indices: Sequence[int]) -> "Table":
        columns = {
            name: cells._replace(
                values=[cells.values[index] for index in indices],
                places=cells.places and [cells.places[index] for index in indices],
            )
            for name, cells in self.columns.items()
        }
        return replace(self, rows=[self.rows[index] for index in indices], columns=columns)


Tables = dict[str, list[Table]]
