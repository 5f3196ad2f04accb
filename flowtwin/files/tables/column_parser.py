"""Reads whole columns: only its column can settle whether 1,250 is above a thousand, or 03/04 in March."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from fractions import Fraction
from itertools import repeat
from typing import Any

from flowtwin.files.advice import split_advice
from flowtwin.files.cells.grids import Cell, Cells, Table
from flowtwin.files.findings import BadValueError, Findings, quoted
from flowtwin.files.tables import dates, numbers, units
from flowtwin.files.tables.cell_parser import DATED, MOMENTS, NUMERIC, TIMED, CellParser
from flowtwin.files.tables.columns import SEQUENCE, TIMES, Column
from flowtwin.model.errors import Fault

BAD: Any = object()  # in the place of a value that was refused
MISSING_VALUE = "the value is missing. Fill it in, or remove the row."

_DIGITS_ALIKE = str.maketrans("23456789", "11111111")
_FACTOR = re.compile(r"|optional|x|×|-|factor|relative|ratio|multiplier|1 ?=.*")
_NO_UNIT = re.compile(r"|optional|required|dates?|local|date.time|[dmy]+[-/.][dmy]+[-/.][dmy]+.*")


@dataclass
class ColumnParser:
    """Reads columns. `cell_parser` holds the plant's settings, and `neighbours` all the input's columns."""

    findings: Findings
    cell_parser: CellParser = field(default_factory=CellParser)
    neighbours: Sequence[tuple[Column, Sequence[Table]]] = ()
    _colons_example: dict[Fault, str] = field(default_factory=dict)  # so that a sheet gets one remark

    def column(self, parts: Sequence[Table], column: Column) -> list[Any]:
        """A value for each row: the default for a blank, and BAD once a fault is noted."""
        settled = self._settled(parts, column)
        known: dict[tuple[str | None, Fraction], dict[Cell, Any]] = {}
        values: list[Any] = []
        if any(name in part.columns for part in parts for name in column.unless):
            column = column._replace(required=False)
        for part in parts:
            cells = part.columns.get(column.name)
            if cells is None:
                values += [BAD if column.required else column.default] * len(part.rows)
                continue
            try:
                cell_parser = _under_header(settled, cells, column)
            except BadValueError as error:
                self.findings.fault(replace(part.place, column=cells.header), str(error))
                values += [BAD] * len(part.rows)
                continue
            if column.kind == "percent":
                cell_parser = replace(cell_parser, scale=Fraction(1, 100))
            if cell_parser.scale < 1 and column.kind in ("number", "percent", "share", "real"):
                cell_parser = self._percent_or_share(part, cells, column, cell_parser)
            if column.kind in ("time", "duration"):
                self._remark_on_colons(part, cells, cell_parser)
            if column.kind in MOMENTS and column.kind != "stated":
                self._check_for_serials(part, cells, cell_parser)
            values += self._part(
                part, column, cell_parser, known.setdefault((cells.unit, cell_parser.scale), {})
            )
        return values

    def _part(
        self, part: Table, column: Column, cell_parser: CellParser, known: dict[Cell, Any]
    ) -> list[Any]:
        """Reads one part's cells, each distinct one once, which is what makes 200,000 setups quick."""
        cells = part.columns[column.name].values
        refused: dict[Cell, str] = {}
        for cell in dict.fromkeys(cells):
            if cell not in known:
                try:
                    known[cell] = _filled(cell_parser.value(cell, column.kind), column)
                except BadValueError as error:
                    refused[cell] = str(error)
        settings_named = set()
        for index, cell in enumerate(cells if refused else ()):
            if message := refused.get(cell):
                # One setting mends the whole column, so it is asked for once.
                setting = split_advice(message).setting
                if not setting or setting not in settings_named:
                    self.findings.fault(part.place_of(index, column.name), message)
                settings_named.add(setting)
        return list(map(known.get, cells, repeat(BAD)))

    def _percent_or_share(
        self, part: Table, cells: Cells, column: Column, cell_parser: CellParser
    ) -> CellParser:
        """The parser for a column of percentages. A cell that shows 85% holds 0.85, whatever its header."""
        figures = [
            float(text)
            for cell in set(cells.values)
            if re.fullmatch(r"\d*\.?\d+", text := str(cell).replace(",", "."))
        ]
        if not figures or not 0 < max(figures) < (1 if column.name == "cv" else 3):
            return cell_parser
        message = (
            f"the figures are too small for percentages, so {max(figures):g} is read as {max(figures):.0%}."
        )
        if cells.unit:
            self.findings.remark(replace(part.place, column=cells.header), message)
        return replace(cell_parser, scale=Fraction(1))

    def _remark_on_colons(self, part: Table, cells: Cells, cell_parser: CellParser) -> None:
        distinct = dict.fromkeys(cells.values)
        if cell_parser.colons == "m:ss":
            # A spreadsheet takes a typed 45:30 for hours and minutes.
            lengths = [numbers.spelled_seconds(cell, None) or 0 for cell in distinct if _is_length(cell)]
            if lengths and max(lengths) >= 3600 and not any(seconds % 60 for seconds in lengths):
                self.findings.remark(
                    replace(part.place, column=cells.header),
                    f"the cells hold up to {float(max(lengths)) / 3600:g} hours, and are read so. "
                    "For minutes and seconds, type them like 0:45:30.",
                )
        elif cell_parser.colons and not (cell_parser.unit_seconds or ":" in (cells.unit or "")):
            texts = (cell for cell in distinct if isinstance(cell, str) and ":" in cell)
            if text := next((text for text in texts if re.fullmatch(r"\d+:[0-5]\d", text)), None):
                self.findings.remark(
                    part.place,
                    f"a time such as {quoted(self._colons_example.setdefault(part.place, text))} is read as "
                    'hours and minutes. For minutes and seconds, end its header with "(mm:ss)".',
                )

    def _check_for_serials(self, part: Table, cells: Cells, cell_parser: CellParser) -> None:
        """Catches dates that have lost their format: numbers near 46,000, which would pass for times."""
        plain = {cell for cell in cells.values if re.fullmatch(r"\d+([.,]\d+)?", str(cell))}
        if not plain or cell_parser.unit_seconds or part.place.table:
            return
        days = [float(str(cell).replace(",", ".")) for cell in plain]
        if all(cell_parser.could_be_serial(day) for day in days):
            index = next(index for index, cell in enumerate(cells.values) if cell in plain)
            day = dates.from_serial(float(str(cells.values[index]).replace(",", ".")))
            note = self.findings.fault if cell_parser.clock else self.findings.remark
            note(
                replace(part.place, row=part.rows[index], column=cells.header),
                f"{quoted(cells.values[index])} looks like {day:%Y-%m-%d} in a cell that has lost its date "
                f'format. Format the column as dates, or end its header with "({cell_parser.time_unit})".',
            )

    def _settled(self, parts: Sequence[Table], column: Column) -> CellParser:
        cell_parser = self.cell_parser
        if column.kind in NUMERIC and cell_parser.decimal_mark is None:
            cell_parser = replace(cell_parser, decimal_mark=self._decimal_mark(parts, column))
        if column.kind in DATED and cell_parser.date_order is None:
            cell_parser = replace(cell_parser, date_order=self._date_order(parts, column))
        return cell_parser

    def _date_order(self, parts: Sequence[Table], column: Column) -> str | None:
        texts = [text for text in _texts(parts, column) if re.search(r"\d[-/.] ?\d\d?[-/.]", text)]
        shown = set(map(dates.order_shown, texts)) - {None}
        if texts and not shown:
            dated = [_texts(tables, other) for other, tables in self.neighbours if other.kind in DATED]
            marks = {mark for text in texts for mark in "/-." if mark in text}
            alike = [text for others in dated for text in others if marks & set(text[:3])]
            shown = set(map(dates.order_shown, alike)) - {None}
        if len(shown) > 1:
            examples = {dates.order_shown(text): text for text in sorted(texts)}
            if "dmy" in examples and "mdy" in examples:
                self.findings.fault(
                    replace(parts[0].place, column=column.name),
                    f"{quoted(examples['dmy'])} has the day first, and {quoted(examples['mdy'])} the month. "
                    "Write all dates one way.",
                )
        return shown.pop() if len(shown) == 1 else None

    def _decimal_mark(self, parts: Sequence[Table], column: Column) -> str | None:
        texts = _texts(parts, column)
        if shown := _marks_shown(texts):
            return shown.pop() if len(shown) == 1 else None
        doubtful = [text for text in texts if re.search(r"(?<![\d.,:])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])", text)]
        if not doubtful:
            return None
        files = {part.place.file for part in parts}
        nearby = _marks_shown(
            text
            for other, tables in self.neighbours
            if other.kind in NUMERIC
            for text in _texts([table for table in tables if table.place.file in files], other)
        )
        semicolons = any(part.delimiter == ";" for part in parts)
        written = {mark for text in doubtful for mark in ".," if mark in text}
        if written == {"."} and (nearby == {"."} or not (nearby or semicolons)):
            return "."
        if nearby == {","} and semicolons:
            return ","
        if column.kind in ("whole", "capacity") and len(written) == 1:
            # Some systems export every quantity with three decimals, so 1,000 alone settles nothing.
            all_three_decimals = all(re.search(r"[.,]000$", text) for text in texts if text[0].isdigit())
            if not all_three_decimals:
                return "," if written == {"."} else "."
        return None


def in_sequence(table: Table, findings: Findings) -> Table:
    """The table sorted by its column "sequence", if it has one."""
    if not any(table.values("sequence")):
        return table
    ranks = ColumnParser(findings, CellParser(decimal_mark=".")).column(
        [table], SEQUENCE._replace(required=True)
    )
    return table if BAD in ranks else table.only(sorted(range(len(ranks)), key=ranks.__getitem__))


def _texts(parts: Sequence[Table], column: Column) -> set[str]:
    distinct = set[Cell]().union(
        *(part.columns[column.name].values for part in parts if column.name in part.columns)
    )
    return {cell for cell in distinct if isinstance(cell, str)}


def _marks_shown(texts: Iterable[str]) -> set[str]:
    # Only the pattern of a figure matters, and a long column has few patterns.
    patterns = {text.translate(_DIGITS_ALIKE) for text in texts if "," in text or "." in text}
    fits = (numbers.marks_that_fit(pattern) for pattern in patterns if not _is_dated(pattern))
    return {next(iter(fit)) for fit in fits if len(fit) == 1}


def _is_dated(text: str) -> bool:
    return bool(re.search(r":|\d[-/]\d|\d\.\d\d?\.|, ", text))


def missing_value(column: Column) -> str:
    if column == TIMES[2]:
        return f'{MISSING_VALUE} Write 0 if a lot takes only its "fixed" time.'
    return MISSING_VALUE


def _filled(value: Any, column: Column) -> Any:
    if value is None and column.required:
        raise BadValueError(missing_value(column))
    return column.default if value is None else value


def _is_length(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or getattr(cell, "year", None) == 1900


def _under_header(cell_parser: CellParser, cells: Cells, column: Column) -> CellParser:
    """The parser with the unit or the date order in a column's header. A unit is honoured or refused."""
    text = (cells.unit or "").lower().strip(" .,")
    if column.kind in DATED and re.match(r"(dd?.mm?|mm?.dd?).yy", text):
        return replace(cell_parser, date_order="dmy" if text[0] == "d" else "mdy")
    if not cells.unit or column.kind not in NUMERIC:
        return cell_parser
    if column.kind not in TIMED:
        return replace(cell_parser, scale=_scale(cells.unit, column))
    unit = units.unit_of_time(cells.unit)
    if unit is None:
        if _NO_UNIT.fullmatch(text):
            return cell_parser
        raise BadValueError(f"{quoted(cells.unit)} is not a unit of time. Give times in s, min, h or days.")
    is_per_piece = column.kind == "time" and column.name == "time"
    if not is_per_piece and (unit.is_rate or (unit.pieces or 0) > (column.kind != "time")):
        raise BadValueError(
            f"this time does not depend on the quantity, so it cannot be in {quoted(cells.unit)}."
        )
    return replace(
        cell_parser,
        unit_seconds=unit.seconds,
        colons=unit.colons or ("h:mm" if not unit.seconds or unit.seconds > 60 else None),
        scale=Fraction(1, unit.pieces or 1),
        is_rate=unit.is_rate,
    )


def _scale(unit: str, column: Column) -> Fraction:
    is_count = column.kind in ("whole", "capacity")
    if units.is_percent(unit) and not is_count:
        return Fraction(1, 100)
    if column.name in ("speed", "cv") and not _FACTOR.fullmatch(unit.lower()):
        raise BadValueError(
            f"{column.name} is a plain factor or a percentage, and cannot be in {quoted(unit)}."
        )
    if column.name == "buffer" and not re.fullmatch(
        r"optional|max|lots?|batch(es)?|jobs?|orders?", unit.lower()
    ):
        raise BadValueError(f"a buffer counts lots, not {quoted(unit)}. Give the number of lots.")
    if is_count and (units.is_percent(unit) or (units.unit_of_time(unit) and unit.lower() != "m")):
        raise BadValueError(f"{column.name} is a count, and cannot be in {quoted(unit)}.")
    return Fraction(units.multiple(unit))
