"""Workbooks and CSV files in which text stays text: no name becomes a formula, a number or a link."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import chain, islice
from typing import Any

from flowtwin.twin.errors import InputError
from flowtwin.twin.files.output import PathLike, atomic_path

Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]  # headers, rows

_FORMULA = re.compile(r"'*[=+\-@]|[\t\r]")
_ROWS_IN_A_SHEET = 1_048_576
_ROWS_THAT_SET_WIDTHS = 200


def write_csv(path: PathLike, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run gets a leading apostrophe, which our readers take off again."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in chain([headers], rows))
    content = text.getvalue()
    with atomic_path(path) as draft:
        # Excel needs the byte-order mark to see UTF-8. Other programs trip over it, so plain ASCII has none.
        draft.write_bytes(content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace"))


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    return date_text(value) if isinstance(value, datetime) else value


def date_text(moment: datetime) -> str:
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


def write_sheets(
    path: PathLike, sheets: Mapping[str, Sheet], notes: Mapping[str, Mapping[str, str]] | None = None
) -> None:
    """Sheet names change as far as Excel demands. `notes` (sheet → header → text) pop up over headers."""
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    styles = {
        "header": book.add_format({"bold": True, "bg_color": "#E7ECF2", "bottom": 1}),
        "text": book.add_format({"num_format": "@"}),
        "day": book.add_format({"num_format": "yyyy-mm-dd"}),
        "minute": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        "second": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
    }
    taken = {"history"}  # Excel keeps this name for itself
    for name, (headers, rows) in sheets.items():
        sheet = book.add_worksheet(_sheet_name(name, taken))
        _fill(sheet, headers, iter(rows), styles)
        for column, header in enumerate(headers):
            if note := (notes or {}).get(name, {}).get(header):
                sheet.write_comment(0, column, note, {"x_scale": 2, "font_size": 10})
    book.close()
    with atomic_path(path) as draft:
        draft.write_bytes(content.getbuffer())


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]|[^\x00-\ud7ff\ue000-\ufffd]", "_", wanted)
    name, copy = stem[:31].strip("' ") or "_", 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[:24].strip(chr(39))} ({copy})"
    taken.add(name.lower())
    return name


def _fill(sheet: Any, headers: Sequence[str], rows: Iterable[Sequence[Any]], styles: dict[str, Any]) -> None:
    first = list(islice(rows, _ROWS_THAT_SET_WIDTHS))
    for column, header in enumerate(headers):
        values = [row[column] for row in first if column < len(row) and row[column] is not None]
        width = max(len(str(value)) for value in [header, *values])
        # A column of names is formatted as text, so that a 007 typed into it later stays 007.
        is_text = values and all(isinstance(value, str) for value in values)
        sheet.set_column(column, column, min(max(width + 3, 10), 100), styles["text"] if is_text else None)
        sheet.write_string(0, column, header, styles["header"])
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for number, row in enumerate(chain(first, rows), 1):
        if number >= _ROWS_IN_A_SHEET:
            raise InputError(f'Sheet "{sheet.name}" would have more rows than a workbook holds. Write CSV.')
        for column, value in enumerate(row):
            if isinstance(value, str):
                _write_text(sheet, number, column, value, styles["text"])
            elif isinstance(value, bool):
                sheet.write_boolean(number, column, value)
            elif isinstance(value, datetime):
                style = styles["second" if value.second else "minute"]
                sheet.write_datetime(number, column, value.replace(tzinfo=None), style)
            elif isinstance(value, date):
                sheet.write_datetime(number, column, value, styles["day"])
            elif value is not None and math.isfinite(value):
                sheet.write_number(number, column, value)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this through as markup. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
