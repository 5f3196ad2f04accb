"""Workbooks and CSV files in which text stays text: no name becomes a formula, a number or a link."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from flowtwin.files.writing.output import PathLike, atomic_path
from flowtwin.files.writing.xlsx_rows import NUMBER_FORMATS, sheet_xml
from flowtwin.model.errors import InputError

Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]  # headers, rows

_FORMULA = re.compile(r"'*[=+\-@]|[\t\r]")
_ROWS_IN_A_SHEET = 1_048_576
_ROWS_THAT_SET_WIDTHS = 200
_HEADER = {"bold": True, "bg_color": "#E7ECF2", "bottom": 1}


def write_csv(path: PathLike, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Writes a CSV file. Text that a spreadsheet would run gets an apostrophe, which our readers take off."""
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
    path: PathLike,
    sheets: Mapping[str, Sheet],
    notes: Mapping[str, Mapping[str, str]] | None = None,
    page_heading: str = "",
) -> None:
    """Writes a workbook, with sheet names that Excel allows. `notes` (sheet → header → text) pop up.

    With a `page_heading`, the sheets are laid out to be printed.
    """
    import xlsxwriter

    frames = io.BytesIO()
    book = xlsxwriter.Workbook(frames, {"in_memory": True})
    over_text, over_figures = (
        book.add_format(_HEADER | align) for align in ({"indent": 1}, {"align": "right"})
    )
    styles = [book.add_format({"num_format": pattern}) for pattern in NUMBER_FORMATS]
    styles[0].set_indent(1)
    taken = {"history"}  # Excel keeps this name for itself
    bodies = {}
    for number, (name, (headers, rows)) in enumerate(sheets.items(), 1):
        body = list(islice(rows, _ROWS_IN_A_SHEET))
        if len(body) == _ROWS_IN_A_SHEET:
            raise InputError(f'Sheet "{name}" would have more rows than a workbook holds. Write CSV.')
        bodies[f"xl/worksheets/sheet{number}.xml"] = body, len(headers)
        sheet = book.add_worksheet(_sheet_name(name, taken))
        _lay_out(sheet, styles)
        if page_heading:
            _frame_pages(sheet, page_heading)
        for column, header in enumerate(headers):
            values = _first_values(body, column)
            texts = sum(isinstance(value, str) for value in values)
            width = max(len(str(value)) for value in [header, *values])
            # A column of names is formatted as text, so that a 007 typed into it later stays 007.
            style = styles[0] if texts and texts == len(values) else None
            sheet.set_column(column, column, min(max(width + 4, 10), 100), style)
            _write_header(sheet, column, header, over_figures if values and not texts else over_text)
            if note := (notes or {}).get(name, {}).get(header):
                sheet.write_comment(0, column, note, {"x_scale": 2, "font_size": 10})
    book.close()
    with (
        atomic_path(path) as draft,
        ZipFile(frames) as empty,
        ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as filled,
    ):
        for member in empty.namelist():
            content = empty.read(member)
            if member in bodies:
                content = "".join(sheet_xml(content.decode(), *bodies.pop(member))).encode()
            filled.writestr(member, content)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]|[^\x00-\ud7ff\ue000-\ufffd]", "_", wanted)
    name, copy = stem[:31].strip("' ") or "_", 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[:24].strip(chr(39))} ({copy})"
    taken.add(name.lower())
    return name


def _first_values(rows: Sequence[Sequence[Any]], column: int) -> list[Any]:
    return [
        row[column] for row in rows[:_ROWS_THAT_SET_WIDTHS] if column < len(row) and row[column] is not None
    ]


def _lay_out(sheet: Any, styles: list[Any]) -> None:
    for column, style in enumerate(styles):
        sheet.write_blank(1, column, None, style)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _frame_pages(sheet: Any, heading: str) -> None:
    # Here an ampersand begins a code, and Excel allows 255 characters in all.
    sheet.set_header(f"&L&B&A&R{' '.join(heading.split())[:120].replace('&', '&&')}")
    sheet.set_footer("&RPage &P of &N")
    sheet.hide_gridlines(0)


def _write_header(sheet: Any, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this through as markup. In pieces, it is escaped.
        sheet.write_rich_string(0, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(0, column, text, style)
