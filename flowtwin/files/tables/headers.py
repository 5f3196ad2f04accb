"""Finds a grid's header, and splits the grid into the columns that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from flowtwin.files.advice import MAP_ADVICE
from flowtwin.files.cells.grids import Cells, Grid, Heading, Line, Table
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.tables.columns import Column
from flowtwin.files.tables.headings import header_key, heading, is_ignored, match_columns, words_for
from flowtwin.files.tables.margins import without_margins
from flowtwin.files.tables.numbers import NO_VALUE, UNIT_SECONDS
from flowtwin.files.tables.units import name_and_unit

LINES_ABOVE_A_HEADER = 30

# Headings that are near one of our columns in meaning, but too loose to be read as it.
_NEAR_OURS = (
    (
        re.compile("scrap|waste|reject"),
        "yield",
        'Give the share that is good under "yield": 95% for 5% lost.',
    ),
    (
        re.compile("transfer(batch|lot|q|size)|overlap|sendahead"),
        "transfer",
        'If it is the units after which the next step may start, call it "transfer".',
    ),
    (re.compile("subcontract|outsourced|outside"), "unlimited", 'For outside work, call it "unlimited".'),
)


@dataclass(frozen=True)
class HeadedGrid:
    """A grid, split at its header."""

    grid: Grid
    columns: Sequence[Column]
    header: Line
    body: list[Line]
    found: dict[str, tuple[int, str | None]]

    @classmethod
    def of(cls, grid: Grid, columns: Sequence[Column]) -> "HeadedGrid":
        if not grid.lines:
            return cls(grid, columns, Line(1, []), [], {})
        index = 0 if grid.keyed else _header_index(grid.lines[:LINES_ABOVE_A_HEADER], columns)
        header, body = grid.lines[index], grid.lines[index + 1 :]
        if body and not grid.keyed and (with_units := _with_units(header, body[0])):
            header, body = with_units, body[1:]
        found = _columns_of(header, body, columns)
        return cls(grid, columns, header, body, found)

    @property
    def missing(self) -> list[str]:
        found = {*self.found, *["time"] * ("fixed" in self.found)}  # a run may take no time for each unit
        needed = (column for column in self.columns if column.required)
        return [column.name for column in needed if found.isdisjoint((column.name, *column.unless))]

    @property
    def above(self) -> list[Line]:
        return list(takewhile(lambda line: line.number < self.header.number, self.grid.lines))

    @cached_property
    def others(self) -> list[int]:
        """The positions of the columns that are none of ours."""
        used = {position for position, _ in self.found.values()}
        return [
            position
            for position in range(len(self.header.cells))
            if position not in used and not is_ignored(self.header.cells[position])
        ]

    def trimmed(self, findings: Findings) -> "HeadedGrid":
        """The grid without totals, footnotes and repeats of the header."""
        if self.grid.keyed:
            return self
        required = [
            self.found[each.name][0]
            for each in self.columns
            if each.required and each.name in self.found and self.found.keys().isdisjoint(each.unless)
        ]
        return replace(
            self, body=without_margins(self.header, self.body, required, self.grid.place, findings)
        )

    def cells(self, position: int, unit: str | None = None) -> Cells:
        values = [line.cells[position] for line in self.body]
        cell = self.header.cells[position]
        return Cells(cell.written if isinstance(cell, Heading) else heading(cell) or None, values, unit)

    def known_columns(self) -> Table:
        columns = {name: self.cells(position, unit) for name, (position, unit) in self.found.items()}
        if "fixed" in columns and "time" not in columns:
            columns["time"] = Cells(
                columns["fixed"].header, [None if cell is None else 0 for cell in columns["fixed"].values]
            )
        rows = [line.number for line in self.body]
        return Table(self.grid.place, rows, columns, self.grid.delimiter, self.grid.records)

    def table(self, findings: Findings, unmentioned: Sequence[str] = ()) -> Table:
        """The grid as a table. Columns that are missing, doubled or ignored are noted in `findings`."""
        headed = self.trimmed(findings)
        if headed.body:
            headed.note_missing(findings)
            headed.note_ignored([at for at in self.others if self._name_at(at) not in unmentioned], findings)
        return headed.known_columns()

    def _name_at(self, position: int) -> str:
        return name_and_unit(heading(self.header.cells[position]))[0]

    def note_missing(self, findings: Findings) -> None:
        place = replace(self.grid.place, row=None if self.grid.keyed else self.header.number)
        spare = [text for position in self.others if (text := heading(self.header.cells[position]))]
        for name in self.missing:
            match = findings.slip_for(name, spare)
            names = [getattr(cell, "written", heading(cell)) for cell in self.header.filled]
            has = f"The header has {listed(names)}. Rename one. {MAP_ADVICE}"
            hint = f"If {quoted(match)} is meant, rename it." if match else has
            findings.fault(place, f'there is no column "{name}". {hint}')

    def note_ignored(self, positions: Sequence[int], findings: Findings) -> None:
        free = {
            word: column.name
            for column in self.columns
            if column.name not in self.found
            for word in words_for(column)
        }
        used = {header_key(self._name_at(position)): position for position, _ in self.found.values()}
        plain: list[str] = []
        for position in positions:
            text, values, *_ = self.cells(position)
            place = replace(self.grid.place, column=text)
            word = header_key(self._name_at(position))
            filled = next((line for line in self.body if line.cells[position] is not None), None)
            if filled is None:
                continue
            if text is None:
                self._note_headless(position, filled, findings)
            elif (
                word in used
                and self._is_doubled(position, used[word])
                and values != self.cells(used[word]).values
            ):
                findings.fault(place, "two columns have this heading. Remove or rename one.")
            elif near := next((each for each in _NEAR_OURS if each[0].match(word) and each[1] in free), None):
                findings.remark(place, f"this column is ignored. {near[2]}")
            elif match := findings.slip_for(word, free):
                findings.remark(place, f'this column is ignored. Did you mean "{free[match]}"?')
            else:
                plain.append(text)
        if len(plain) > 3:
            findings.remark(self.grid.place, f"the columns {listed(plain)} are ignored.")
        for text in plain if len(plain) <= 3 else ():
            findings.remark(replace(self.grid.place, column=text), "this column is ignored.")

    def _is_doubled(self, position: int, other: int) -> bool:
        """Whether two headings mean one thing. "Machine" and "Machine hours" do not, nor do two "Unit"."""
        units = [name_and_unit(heading(self.header.cells[at]))[1] for at in (position, other)]
        is_unit = any(name.endswith(" unit") and at == other for name, (at, _) in self.found.items())
        return not is_unit and (all(units) or not any(units) or header_key(self._name_at(other)) == "time")

    def _note_headless(self, position: int, line: Line, findings: Findings) -> None:
        place, cell = replace(self.grid.place, row=line.number), line.cells[position]
        past_the_header = all(later is None for later in self.header.cells[position:])
        if self.grid.delimiter == "," and past_the_header:
            findings.fault(
                place,
                f"the row has more values than the header has columns: {quoted(cell)} is left over. "
                "Put quotes around a value that holds a comma.",
            )
        else:
            findings.remark(place, f"the column with {quoted(cell)} has no heading, and is ignored.")


def _columns_of(
    header: Line, body: list[Line], columns: Sequence[Column]
) -> dict[str, tuple[int, str | None]]:
    """Matches a header to our columns. Failing others, an operation or step is the stage, a task the job."""
    found = match_columns(header.cells, columns)
    # A shift's "from" and "until" are its days, unless no other columns hold its clock times.
    clocks = {column.name for column in columns if column.kind == "clock"} - set(found)
    for clock in clocks & {"start", "end"}:
        if (day := "from" if clock == "start" else "until") in found:
            found[clock] = found.pop(day)

    def without(name: str) -> dict[str, tuple[int, str | None]]:
        return match_columns(header.cells, [column for column in columns if column.name != name])

    for name in ("sequence", "step"):
        if name in found and not holds_numbers(body, found[name][0]):
            found, columns = without(name), [column for column in columns if column.name != name]
    needs_a_stage = any(column.required and column.name == "stage" for column in columns)
    for name in ("operation", "step"):
        lacking = {"stage"} - set(found) if needs_a_stage else set()
        lacking |= set() if {"order", "product"} & set(found) else {"order"}
        if name in found and lacking & set(other := without(name)):
            found, columns = other, [column for column in columns if column.name != name]
    return found


def holds_numbers(lines: Sequence[Line], position: int) -> bool:
    cells = [cell for line in lines[:200] if (cell := line.cells[position]) is not None]
    texts = [text for cell in cells if (text := str(cell)).lower() not in NO_VALUE]
    return 2 * sum(bool(re.fullmatch(r"\d+([.,]\d+([eE][-+]\d+)?)?", text)) for text in texts) >= len(texts)


def _with_units(header: Line, below: Line) -> Line | None:
    """The header, joined with a row of nothing but units under it."""
    units = [None if cell in (None, "-") else str(cell).strip("()[]") for cell in below.cells]
    first = next(position for position, cell in enumerate(header.cells) if cell is not None)
    words = {unit.lower().partition("/")[0] for unit in units if unit}
    if below.cells[first] is not None or not words <= {*UNIT_SECONDS, "pcs", "pieces", "units", "%", "date"}:
        return None
    pairs = zip(header.cells, units, strict=True)
    return Line(
        header.number,
        [
            f"{cell} ({unit})"
            if cell and unit and not is_ignored(cell) and not str(cell).endswith(")")
            else cell
            for cell, unit in pairs
        ],
    )


def _header_index(lines: Sequence[Line], columns: Sequence[Column]) -> int:
    """The index of the line that names most of our columns. A title may name one too, but is narrower."""
    required = {column.name for column in columns if column.required}
    if len(first := match_columns(lines[0].cells, columns)) > 2 and required <= set(first):
        return 0
    widths = [len(set(line.filled)) for line in lines]
    # One word alone on a line may be a name, such as the stage "Cooling".
    needed = [column for column in columns if column.required] or columns
    named = [
        len(match_columns(line.cells, columns if width > 1 else needed))
        for line, width in zip(lines, widths, strict=True)
    ]
    best = named.index(max(named))
    is_upper_half = best + 1 < len(lines) and named[best + 1] == named[best] > 0
    if is_upper_half and (
        widths[best + 1] > widths[best]
        or (widths[best] == 1 and header_key(lines[best].filled[0]) not in required)
    ):
        best += 1  # of a header in two rows, or the "Stages" above "stage"
    if named[best] > 1:
        return best
    below = [len(line.filled) for line in lines]
    wide = [at for at in range(len(lines)) if below[at] >= max(min(2, max(below)), max(below) - 1)]
    naming = [at for at in range(best, len(lines)) if named[at] and widths[at] > 1 and at <= wide[0]]
    if naming:
        return max(naming, key=widths.__getitem__)
    needs_one = sum(column.required for column in columns) == 1
    return best if named[best] and needs_one and max(widths[best:]) <= 2 else wide[0]
