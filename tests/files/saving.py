"""Files written as other programs write them, and small plants to put in them."""

import csv
import io
from datetime import date, datetime, time

import pytest

from flowtwin.files.plant_files import plant_to_tables, read_plant
from flowtwin.model.errors import InputError

LINE = {
    "stages": "stage\nCut\nPaint",
    "machines": "machine,stage\nSaw,Cut\nBooth 1,Paint\nBooth 2,Paint",
    "products": "product,family\nDoor,wood\nGate,steel",
    "orders": "order,product,quantity\nA,Door,4\nB,Gate,2",
    "times": "product,stage,time\nDoor,Cut,1.5\nDoor,Paint,3\nGate,Paint,5",
}
STARTED = "setting,value\nstart,2027-03-01 06:00"


def folder(tmp_path, **changes):
    """The small line as CSV files. A table is text, or None to leave it out."""
    path = tmp_path / "plant"
    path.mkdir(exist_ok=True)
    for old in path.iterdir():
        old.unlink()
    for name, text in (LINE | changes).items():
        if text is not None:
            (path / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def single(tmp_path, text, name="jobs.csv"):
    path = tmp_path / name
    path.write_text(text, encoding="utf-8")
    return path


def files(tmp_path, encoding="utf-8", **texts):
    """A CSV file for each text."""
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_bytes(text.encode(encoding))
    return [tmp_path / f"{name}.csv" for name in texts]


def work(plant):
    """Each order's operations as (stage, run time on its first machine)."""
    return {
        order.name: [
            (machines[0].stage, plant.run_ticks(order.product, machines[0], order.quantity, step) / 1000)
            for step, machines in zip(
                plant.steps(order.product), plant.step_machines(order.product), strict=True
            )
        ]
        for order in plant.orders
    }


def rows_of(text):
    return [[cell or None for cell in row] for row in csv.reader(io.StringIO(text))]


def sheets(**changes):
    """The same line as rows. A table is CSV text, rows, or None."""
    tables = {name: table for name, table in (LINE | changes).items() if table is not None}
    return {name: rows_of(table) if isinstance(table, str) else table for name, table in tables.items()}


def sheets_of(plant):
    tables = plant_to_tables(plant)
    found = {"settings": [["setting", "value"], *map(list, tables["settings"].items())]}
    for name, records in tables.items():
        if records and isinstance(records, list):
            keys = list(dict.fromkeys(key for record in records for key in record))
            found[name] = [keys, *([record.get(key) for key in keys] for record in records)]
    return found


def faults(source, settings=None):
    with pytest.raises(InputError) as refused:
        read_plant(source, settings)
    return refused.value.faults


def only_fault(source, settings=None):
    (fault,) = faults(source, settings)
    return fault


def remarks(source, settings=None):
    heard = []
    read_plant(source, settings, heard.append)
    return "\n".join(map(str, heard))


def workbook(path, tables, merged=()):
    """By the ending. `merged` are (sheet, first row, last row, column), counted from 0."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, tables, merged)
    return path


def _xlsx(path, tables, merged):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, first, last, column in merged:
        book[name].merge_cells(None, first + 1, column + 1, last + 1, column + 1)
    book.save(path)


def _xls(path, tables, merged):
    import xlwt

    book = xlwt.Workbook()
    styles = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=pattern) for kind, pattern in styles.items()}
    for name, rows in tables.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == "#REF!":
                    sheet.row(number).set_cell_error(column, cell)
                elif cell is not None:
                    sheet.write(number, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    for name, first, last, column in merged:
        book.get_sheet(name).merge(first, last, column, column)
    book.save(path)


def _ods(path, tables, merged):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import CoveredTableCell, Table, TableRow

    book = OpenDocumentSpreadsheet()
    spans = {(name, first, column): last - first + 1 for name, first, last, column in merged}
    covered = {
        (name, row, column) for name, first, last, column in merged for row in range(first + 1, last + 1)
    }
    for name, rows in tables.items():
        sheet = Table(name=name)
        for number, row in enumerate(rows):
            line = TableRow()
            for column, cell in enumerate(row or [None]):
                at = name, number, column
                line.addElement(CoveredTableCell() if at in covered else _ods_cell(cell, spans.get(at, 1)))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(path)


def _ods_cell(cell, span):
    from odf.table import TableCell
    from odf.text import P

    if cell is None:
        return TableCell()
    if isinstance(cell, bool):
        return TableCell(valuetype="boolean", booleanvalue=str(cell).lower())
    if isinstance(cell, date):
        return TableCell(valuetype="date", datevalue=cell.isoformat())
    if isinstance(cell, time):
        return TableCell(valuetype="time", timevalue=f"PT{cell:%HH%MM%SS}")
    if not isinstance(cell, str):
        return TableCell(valuetype="float", value=cell)
    element = TableCell(valuetype="string", numberrowsspanned=span)
    element.addElement(P(text=cell))
    return element
