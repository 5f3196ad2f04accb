"""Workbooks (.xlsx, .xls, .ods) as grids."""

import io
from dataclasses import replace

from flowtwin.twin.errors import Fault, InputError
from flowtwin.twin.files.findings import refusal
from flowtwin.twin.files.grids import Cell, Grid, numbered
from flowtwin.twin.files.records import cell_of

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def workbook_grids(data: bytes, place: Fault) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = []
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            rows: list[list[Cell]] = [[cell_of(value) for value in row] for row in sheet.to_python(False)]
            grids.append(Grid(name, replace(place, sheet=name), numbered(rows)))
    except InputError:
        raise
    except Exception:
        raise refusal(place, "the workbook cannot be opened.") from None
    return grids
