"""Reads whole columns: only its column can settle whether 1,250 is above a thousand, or 03/04 in March."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any

from flowtwin.twin.files import dates, numbers
from flowtwin.twin.files.columns import Column
from flowtwin.twin.files.findings import BadValueError, Findings, quoted
from flowtwin.twin.files.grids import Cell, Cells, Table
from flowtwin.twin.files.values import DATED, MOMENTS, NUMERIC, TIMED, Reading

BAD: Any = object()  # in the place of a value that was refused

_DIGITS_ALIKE = str.maketrans("23456789", "11111111")
_PER_UNIT = re.compile(r"(?:/|\bper\b) ?(?:unit|piece|pcs?|ea|each|item|part|lot|batch|job)\.?$")
_NO_UNIT = re.compile(r"|optional|required|dates?|local|date.time|[dmy]+[-/.][dmy]+[-/.][dmy]+.*")


@dataclass
class Notation:
    """`reading` holds the plant's settings; `neighbours` are all the columns of the input."""

    findings: Findings
    reading: Reading = field(default_factory=Reading)
    neighbours: Sequence[tuple[Column, Sequence[Table]]] = ()

    def column(self, parts: Sequence[Table], column: Column) -> list[Any]:
        """A value for each row: the default for a blank, and BAD once a fault is noted."""
        settled = self._settled(parts, column)
        known: dict[str | None, dict[Cell, Any]] = {}
        values: list[Any] = []
        for part in parts:
            cells = part.columns.get(column.name)
            if cells is None:
                values += [BAD if column.required else column.default] * len(part.rows)
                continue
            try:
                reading = _under_header(settled, cells, column)
            except BadValueError as error:
                self.findings.fault(replace(part.place, column=cells.header), str(error))
                values += [BAD] * len(part.rows)
                continue
            if column.kind in MOMENTS and column.kind != "stated":
                self._check_for_serials(part, cells, reading)
            values += self._part(part, column, reading, known.setdefault(cells.unit, {}))
        return values

    def _part(self, part: Table, column: Column, reading: Reading, known: dict[Cell, Any]) -> list[Any]:
        """Each distinct cell is read once, which is what makes 200,000 setups quick."""
        cells = part.columns[column.name].values
        refused: dict[Cell, str] = {}
        for cell in dict.fromkeys(cells):
            if cell not in known:
                try:
                    known[cell] = _filled(reading.value(cell, column.kind), column)
                except BadValueError as error:
                    refused[cell] = str(error)
        settings_named = set()
        for index, cell in enumerate(cells if refused else ()):
            if message := refused.get(cell):
                # One setting mends the whole column, so it is asked for once.
                setting = re.search(r"--set (\w+)=", message)
                if not setting or setting[1] not in settings_named:
                    self.findings.fault(part.place_of(index, column.name), message)
                settings_named.add(setting and setting[1])
        return list(map(known.get, cells, repeat(BAD)))

    def _check_for_serials(self, part: Table, cells: Cells, reading: Reading) -> None:
        """Dates that have lost their format are numbers near 46,000, which would pass for times."""
        plain = {cell for cell in cells.values if re.fullmatch(r"\d+([.,]\d+)?", str(cell))}
        if not plain or reading.unit_seconds or part.place.table:
            return
        days = [float(str(cell).replace(",", ".")) for cell in plain]
        if all(reading.could_be_serial(day) for day in days):
            index = next(index for index, cell in enumerate(cells.values) if cell in plain)
            day = dates.from_serial(float(str(cells.values[index]).replace(",", ".")))
            note = self.findings.fault if reading.clock else self.findings.remark
            note(
                replace(part.place, row=part.rows[index], column=cells.header),
                f"{quoted(cells.values[index])} looks like {day:%Y-%m-%d} in a cell that has lost its date "
                f'format. Format the column as dates, or end its header with "({reading.time_unit})".',
            )

    def _settled(self, parts: Sequence[Table], column: Column) -> Reading:
        reading = self.reading
        if column.kind in NUMERIC and reading.decimal_mark is None:
            reading = replace(reading, decimal_mark=self._decimal_mark(parts, column))
        if column.kind in DATED and reading.date_order is None:
            reading = replace(reading, date_order=self._date_order(parts, column))
        return reading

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


def _filled(value: Any, column: Column) -> Any:
    if value is None and column.required:
        raise BadValueError("the value is missing. Fill it in, or remove the row.")
    return column.default if value is None else value


def unit_of_time(text: str) -> str | None:
    """The "min" of "min/piece" or "in min", or a pattern such as "h:mm"."""
    unit = _bare(text)
    return unit if unit in numbers.UNIT_SECONDS or re.fullmatch(r"h+:mm(:ss)?|m+:ss", unit) else None


def _bare(unit: str) -> str:
    return _PER_UNIT.sub("", unit.lower()).removeprefix("in ").strip(" .,")


def _under_header(reading: Reading, cells: Cells, column: Column) -> Reading:
    unit = _bare(cells.unit or "")
    if column.kind in DATED and re.match(r"(dd?.mm?|mm?.dd?).yy", unit):
        return replace(reading, date_order="dmy" if unit[0] == "d" else "mdy")
    if column.kind not in TIMED:
        return replace(reading, percent=True) if unit == "%" else reading
    if seconds := numbers.UNIT_SECONDS.get(unit):
        return replace(reading, unit_seconds=seconds, colons="h:mm" if seconds > 60 else None)
    if unit_of_time(unit):
        return replace(reading, colons="h:mm" if unit[0] == "h" else "m:ss")
    if _NO_UNIT.fullmatch(unit):
        return reading
    raise BadValueError(f"{quoted(cells.unit)} is not a unit of time. Give times in s, min, h or days.")
