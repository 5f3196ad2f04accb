"""Workbooks (.xlsx, .xls, .ods) as grids."""

import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any
from zipfile import ZipFile

from flowtwin.files.cells.grids import Cell, Grid, numbered
from flowtwin.files.cells.ods_scan import scan_ods
from flowtwin.files.cells.records import cell_of
from flowtwin.files.cells.xlsx_scan import ERROR, SheetScan, scan_xlsx
from flowtwin.files.findings import refusal
from flowtwin.files.limits import MAX_CELLS, MAX_ROWS, MAX_SHEETS, MAX_UNPACKED_BYTES
from flowtwin.model.errors import Fault, InputError

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"

_Sheets = Iterator[tuple[str, list[list[Cell]], SheetScan]]


def workbook_grids(data: bytes, place: Fault) -> list[Grid]:
    if data.startswith(COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(place, "the workbook has a password. Save a copy without one.")
    try:
        sheets = _zipped_sheets(data, place) if data.startswith(ZIP) else _xls_sheets(data, place)
        return [
            Grid(name, replace(place, sheet=name), numbered(_with_scan_applied(rows, scan)))
            for name, rows, scan in sheets
        ]
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file can raise anything, even a panic of the compiled reader
        raise refusal(
            place, "this is damaged, or no workbook. Open it in a spreadsheet, and save it as .xlsx."
        ) from None


def _zipped_sheets(data: bytes, place: Fault) -> _Sheets:
    from python_calamine import CalamineWorkbook

    archive = ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise refusal(place, f"unpacked, the workbook is past the limit of {MAX_UNPACKED_BYTES >> 20} MB.")
    scans = scan_ods(archive) if "content.xml" in archive.namelist() else scan_xlsx(archive)
    _check_sizes(scans, place)
    if archive.testzip():  # the sizes that the archive states are true only if its checksums are
        raise ValueError
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name, scan in scans.items():
        if scan.height or "Chart" not in str(book.sheets_metadata[book.sheet_names.index(name)].typ):
            sheet = book.get_sheet_by_name(name)
            scan.merged += sheet.merged_cell_ranges or ()
            rows = sheet.to_python(skip_empty_area=False)
            yield name, list(map(_cells_of, rows)), scan


def _cells_of(row: list[Any]) -> list[Cell]:
    if row.count("") == len(row):
        return []
    return [value.strip() or None if type(value) is str else cell_of(value) for value in row]


def _xls_sheets(data: bytes, place: Fault) -> _Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    scans = {}
    for sheet in book.sheets():
        rows = [[_xls_cell(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
        for row in rows:
            while row and row[-1] is None:  # formatted, but blank
                row.pop()
        while rows and not rows[-1]:
            rows.pop()
        merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
        scans[sheet.name] = SheetScan(len(rows), max(map(len, rows), default=0), merged=merged)
        _check_sizes(scans, place)
        yield sheet.name, rows, scans[sheet.name]


def _xls_cell(cell: Any, date_mode: int) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ERROR
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_of(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and abs(cell.value) < 2 * 10**6:
        length = _length(cell.value)
        if 0 <= cell.value < 1:
            return (datetime.min + length).time()
        return length if cell.value < 60 else xlrd.xldate_as_datetime(cell.value, date_mode)
    return cell_of(cell.value)


def _length(days: float) -> timedelta:
    return timedelta(milliseconds=round(days * 86_400_000))


def _check_sizes(scans: dict[str, SheetScan], place: Fault) -> None:
    if len(scans) > MAX_SHEETS:
        raise refusal(place, f"the workbook has more sheets than the limit of {MAX_SHEETS:,}.")
    cells = 0
    for name, scan in scans.items():
        cells += scan.height * scan.width
        if scan.height > MAX_ROWS + 1 or cells > MAX_CELLS:
            raise refusal(
                replace(place, sheet=name),
                f"the cells reach row {scan.height:,} and column {scan.width:,}, past the limit of "
                f"{MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Is there a stray value far from the table?",
            )


def _with_scan_applied(rows: list[list[Cell]], scan: SheetScan) -> list[list[Cell]]:
    """A merged value holds for each row that it covers. Sideways only a figure does: text is a title."""

    def put(row: int, column: int, cell: Cell) -> None:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = cell

    for (row, column), cell in scan.unreadable.items():
        put(row, column, cell)
    for (row, column), days in scan.negative.items():
        if row < len(rows) and column < len(rows[row]) and isinstance(rows[row][column], date | time):
            put(row, column, _length(days))
    for (top, left), (bottom, right) in scan.merged:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else None
        last = left if isinstance(value, str) else min(right, scan.width - 1)
        for row in range(top, min(bottom + 1, len(rows))) if value is not None else ():
            if any(cell is not None for cell in rows[row]):
                for column in range(left, last + 1):
                    put(row, column, value)
    return rows
