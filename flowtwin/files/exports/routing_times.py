"""A routing's times as an ERP states them, worked out for one unit and for one lot."""

import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from flowtwin.files.cells.grids import Cell, Cells, Table
from flowtwin.files.exports.columns import AROUND_A_RUN, ROUTING, ROUTING_ONLY
from flowtwin.files.tables.column_parser import BAD, MISSING_VALUE, ColumnParser
from flowtwin.files.tables.columns import EFFICIENCY, Column
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading, match_columns
from flowtwin.files.tables.spellings import cell_key
from flowtwin.files.tables.units import TimeUnit, unit_of_time

_TIMED = {
    column.name: column._replace(required=False, default=None) for column in ROUTING if column.kind == "time"
}
_OTHER = {column.name: column for column in (*AROUND_A_RUN, *ROUTING_ONLY, EFFICIENCY)}
_ZERO = Fraction(0)
_UNIT_HEADING = re.compile(
    r"(?:(.*?)[ _]*)(?:units?(?: of meas\S*)?(?: code)?|uom|un\.?|einheit)(?:[ ._]*\d+)?", re.IGNORECASE
)


class OperationTimes(NamedTuple):
    time: Fraction
    fixed: Fraction
    queue: Fraction
    cooling: Fraction  # with the move that follows it


def with_unit_columns(headed: HeadedGrid) -> HeadedGrid:
    """Finds the columns that hold units of time, as "setup unit" and so on."""
    timed = {at: name for name, (at, _) in headed.found.items() if name in _TIMED}
    units = {
        at: named[1]
        for at in headed.others
        if (named := _UNIT_HEADING.fullmatch(heading(headed.header.cells[at])))
        and any(_unit_in(cell) for cell in set(headed.cells(at).values))
    }
    found = dict(headed.found)
    for at, words in units.items():
        owners = set(match_columns([words], list(_TIMED.values()))) & set(timed.values())
        is_the_only_one = len(units) == 1 and header_key(words) in ("", "time")
        if is_the_only_one:
            owners = {name for name in timed.values() if name == "time" or not found[name][1]}
        elif not owners and not words and at - 1 in timed:
            owners = {timed[at - 1]}
        found |= {f"{name} unit": (at, None) for name in owners}
    return replace(headed, found=found)


def _unit_in(cell: Cell) -> str | None:
    text = re.sub(r"\(s\)", "", str(cell)).strip()
    return next(
        (each for each in (text, f"{text}.", f"per {text}") if unit_of_time(each) and not _is_pieces(each)),
        None,
    )


def _is_pieces(text: str) -> bool:
    """Whether the text is a unit of the product, such as "EA" or "PC"."""
    return unit_of_time(text) == TimeUnit(pieces=1)


def operation_times(
    routing: Table, centres: Table | None, parser: ColumnParser
) -> list[OperationTimes | None]:
    """Each row's times, or None at a fault. `centres` add what holds for all operations at a work centre."""
    figures = _Figures(routing, parser)
    own = figures.by_row()
    at_centre: dict[str, dict[str, Any]] = {}
    if centres:
        at_centre = dict(
            zip(map(cell_key, centres.values("stage")), _Figures(centres, parser).by_row(), strict=True)
        )
    times: list[OperationTimes | None] = []
    for index, (row, stage) in enumerate(zip(own, routing.values("stage"), strict=True)):
        centre = at_centre.get(cell_key(stage), {})
        if not any(name in row for name in _TIMED):
            parser.findings.fault(routing.place_of(index, "time"), MISSING_VALUE)
            row["time"] = BAD
        is_bad = any(value is BAD for value in (*row.values(), *centre.values()))
        times.append(None if is_bad else _worked_out(row, centre, figures.is_per_lot(index)))
    if any(figures.is_per_lot(index) and "batch_size" in row for index, row in enumerate(own)):
        message = "a time for a batch is spread over its units, so a batch that is not full takes less."
        parser.findings.remark(replace(routing.place_of(0, "batch_size"), row=None), message)
    elif any("batch_size" in row for row in own):
        place = replace(routing.place_of(0, "batch_size"), row=None)
        parser.findings.remark(place, "this column is ignored, as the times are not for a batch.")
    return times


def _worked_out(row: dict[str, Any], centre: dict[str, Any], is_per_lot: bool) -> OperationTimes:
    time, fixed = _total(row, "time"), _total(row, "fixed", "setup", "teardown")
    if not time and "batch_size" in row:
        time, fixed = _total(row, "fixed"), _total(row, "setup", "teardown")
    if row.get("is_fixed") or (is_per_lot and "batch_size" not in row):
        time, fixed = _ZERO, fixed + time
    pieces = row.get("pieces", centre.get("pieces"))
    for divisor in filter(None, (row.get("per"), pieces, is_per_lot and row.get("batch_size"))):
        time /= divisor
    if "efficiency" in row:
        time, fixed = time / row["efficiency"], fixed / row["efficiency"]
    if own_setup := _total(centre, "setup", "teardown"):
        # The centre's efficiency becomes its machines' speed, which is not to stretch this.
        fixed += own_setup * centre.get("efficiency", 1)
    waits = centre | row
    return OperationTimes(time, fixed, _total(waits, "queue"), _total(waits, "cooling", "move"))


def _total(figures: dict[str, Any], *names: str) -> Fraction:
    """The sum of the figures given. It skips blanks, as sums of Fractions dominate a large routing."""
    given = [figures[name] for name in names if name in figures]
    return sum(given[1:], given[0]) if given else _ZERO


class _Figures:
    def __init__(self, table: Table, parser: ColumnParser) -> None:
        self.table, self.parser = table, parser
        self.units = {name: self._units(name) for name in _TIMED if name in table.columns}

    def is_per_lot(self, index: int) -> bool:
        if "time" not in self.units or self.table.values("time")[index] in (None, 0):
            return True
        unit = unit_of_time(self.units["time"][index] or "")
        return bool(unit and unit.per_lot)

    def by_row(self) -> list[dict[str, Any]]:
        columns = {name: self._timed(name) for name in self.units}
        for name in ("pieces", "batch_size", "is_fixed", "efficiency"):
            if name in self.table.columns:
                columns[name] = self.parser.column([self.table], _OTHER[name])
        if "per" in self.table.columns:
            counts = [None if _basis_in(cell) else cell for cell in self.table.values("per")]
            columns["per"] = self.parser.column(
                [self.table.with_values("per", counts)], Column("per", "number")
            )
        rows: list[dict[str, Any]] = [{} for _ in self.table.rows]
        for name, values in columns.items():
            for index, value in enumerate(values):
                if value is not BAD and value and value.numerator < 0:
                    self.parser.findings.fault(
                        self.table.place_of(index, name), "this is negative. Write 0 or more."
                    )
                    value = BAD
                # An ERP writes 0 for a count or an efficiency that nobody has filled in.
                if value is not None and (value or name in _TIMED):
                    rows[index][name] = value
        return rows

    def _units(self, name: str) -> list[str | None]:
        header = self.table.columns[name].unit
        bases = self.table.values("per") if name == "time" else [None] * len(self.table.rows)
        pairs = list(zip(self.table.values(f"{name} unit"), map(_basis_in, bases), strict=True))
        joined = {pair: _joined_unit(header, *pair, is_run=name == "time") for pair in set(pairs)}
        return [joined[pair] for pair in pairs]

    def _timed(self, name: str) -> list[Any]:
        """The values of a column of times. Rows of one unit are read together."""
        cells = self.table.columns[name]
        groups: defaultdict[str | None, list[int]] = defaultdict(list)
        for index, unit in enumerate(self.units[name]):
            groups[unit].append(index)
        is_a_rate = name == "time" and re.search("rate|throughput", header_key(cells.header))
        if is_a_rate and groups.pop(None, None):
            message = 'a rate needs its unit. End the header with one, such as "(pcs/h)".'
            self.parser.findings.fault(replace(self.table.place, column=cells.header), message)
        parts = [
            replace(
                self.table,
                rows=[self.table.rows[at] for at in indices],
                columns={name: Cells(cells.header, [cells.values[at] for at in indices], unit)},
            )
            for unit, indices in groups.items()
        ]
        values = [BAD] * len(self.table.rows)
        order = (index for indices in groups.values() for index in indices)
        for index, value in zip(order, self.parser.column(parts, _TIMED[name]), strict=True):
            values[index] = value
        return values


def _basis_in(cell: Cell) -> str | None:
    """The basis that words such as "batch" or "per 100" give, or None if the cell is a number."""
    if not isinstance(cell, str) or not re.search(r"[^\W\d]", cell):
        return None
    text = "per lot" if cell.lower() == "fixed" else cell
    return next((each for each in (text, f"per {text}") if unit_of_time(each)), None)


def _joined_unit(header: str | None, cell: Cell, basis: str | None, is_run: bool) -> str | None:
    own = _unit_in(cell) or (None if cell is None else str(cell))
    if own and not is_run and (unit := unit_of_time(own)):  # of "h/100", only the hours hold for a setup
        own = None if unit.is_rate or not unit.seconds else re.split(r" ?(?:/|\bper\b)", own)[0]
    unit_text = header
    for more in filter(None, (own, basis)):
        both = (f"{unit_text} {more}", f"{more} {unit_text}")
        unit_text = next((each for each in both if unit_text and unit_of_time(each)), more)
    return unit_text
