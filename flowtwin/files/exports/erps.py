"""The exports of Odoo, ERPNext and SAP, known by headings that only they have.

Each is a column map of our own. Headings are separated by commas, the best first.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from flowtwin.files.cells.grids import IGNORE, Cell, Grid, Line
from flowtwin.files.exports.column_map import is_mapped, with_meanings
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.tables.headers import LINES_ABOVE_A_HEADER, holds_numbers
from flowtwin.files.tables.headings import header_key, heading


class Export(NamedTuple):
    title: str
    table: str
    signs: str  # any of these sets of headings, each joined by +
    meanings: dict[str, str]
    counted_in: str = ""  # an export whose times include this one's figures already


_ODOO_PRODUCT = "Bill of Material/Product, Product Variant, product_id, Product, product_tmpl_id"
_SAP_MATERIAL = "Material, Material Number, MATNR, PLNBEZ"
_SAP_OPERATION = {
    "order": "Order, AUFNR",
    "product": _SAP_MATERIAL,
    "sequence": "Operation/Activity, Activity, Operation, Oper./Act., OpAc, VORNR",
    "stage": "Work center, Work ctr, ARBPL",
    "status": "System Status",
    "version": "Group Counter, PLNAL",
    "queue": "Standard Queue Time, Queue time, ZWNOR",
    "queue_unit": "ZEIWN",
    "cooling": "Minimum Wait Time, Wait time, ZLPRO",
    "cooling_unit": "ZEILP",
    "move": "Standard Move Time, Move time, ZTNOR",
    "move_unit": "ZEITN",
}
EXPORTS = (
    Export(
        "Odoo's operations",
        "times",
        "Manual Duration, time_cycle_manual, Bill of Material + Work Center, bom_id + workcenter_id, "
        "Operations/Work Center, operation_ids/workcenter_id",
        {
            "product": f"{_ODOO_PRODUCT}, Bill of Material, bom_id",
            "version": "Bill of Material, bom_id",
            "operation": "Operation, name",
            "sequence": "Sequence",
            "stage": "Work Center, workcenter_id",
            "time (min)": "Duration, Duration (minutes), time_cycle, Manual Duration, time_cycle_manual, "
            "Default Duration",
            "active": "Active",
        },
    ),
    Export(
        "Odoo's work orders",
        "times",
        "Manufacturing Order + Expected Duration, production_id + duration_expected",
        {
            "order": "Manufacturing Order, production_id",
            "product": _ODOO_PRODUCT,
            "quantity": "Original Production Quantity, qty_production, Quantity",
            "operation": "Work Order, Operation, name",
            "stage": "Work Center, workcenter_id",
            "fixed (min)": "Expected Duration, duration_expected",
            "status": "Status, State",
        },
    ),
    Export(
        "Odoo's work centres",
        "stages",
        "Time Efficiency",
        {
            "stage": "Work Center, Work Center Name, name",
            "efficiency (%)": "Time Efficiency",
            "pieces": "Capacity, default_capacity",
            "setup (min)": "Setup Time, Time before prod., time_start",
            "teardown (min)": "Cleanup Time, Time after prod., time_stop",
        },
        counted_in="Odoo's work orders",
    ),
    Export(
        "Odoo's manufacturing orders",
        "orders",
        "Reference + Product + State, Reference + Product + Quantity To Produce, "
        "product_id + product_qty + name",
        {
            "order": "Reference, name",
            "product": "Product, product_id",
            "quantity": "Quantity To Produce, product_qty, Quantity, Total Quantity",
            "due": "Deadline, date_deadline, Due date",
            "status": "State, Status",
        },
    ),
    Export(
        "ERPNext's BOM operations",
        "times",
        "Operation Time (Operations), time_in_mins + workstation, time_in_mins + workstation_type, "
        "Operation Time + Hour Rate",
        {
            "product": "Item, Item Code",
            "version": "ID, name, Parent",
            "active": "Is Default, Is Active",
            "operation": "Operation",
            "sequence": "Sequence ID",
            "stage": "Workstation, Workstation Type",
            "time (min)": "Operation Time, time_in_mins",
            "per": "Quantity",
            "pieces": "Batch Size",
            "is_fixed": "Fixed Time",
        },
    ),
    Export(
        "ERPNext's workstations",
        "stages",
        "Workstation Name + Job Capacity, Workstation Name + Production Capacity",
        {"stage": "Workstation Name", "machines": "Job Capacity, Production Capacity"},
    ),
    Export(
        "ERPNext's work orders",
        "orders",
        "Item To Manufacture, Qty To Manufacture, production_item",
        {
            "order": "ID, name, Work Order",
            "product": "Item To Manufacture, production_item, Item",
            "quantity": "Qty To Manufacture, qty",
            "due": "Expected Delivery Date, Planned End Date",
            "status": "Status",
        },
    ),
    Export(
        "SAP's routing",
        "times",
        "VGW02, VGW03, Standard value 2 (VGE02), Standard Value 2, Base Quantity + Work center + Machine, "
        "Base Quantity + Work center + Labor",
        _SAP_OPERATION
        | {
            "per": "Base Quantity, BMSCH",
            "quantity": "Operation Quantity (MEINH), Operation Quantity, MGVRG",
            "setup": "Setup, Setup time, VGW01, Standard value 1 (VGE01), Standard Value 1",
            "setup_unit": "VGE01",
            "time": "Machine, Machine time, VGW02, Standard value 2 (VGE02), Standard Value 2, Labor, VGW03",
            "time_unit": "VGE02, VGE03",
        },
    ),
    Export(
        "SAP's order operations",
        "times",
        "Processing time (BEAZE)",
        _SAP_OPERATION | {"setup": "Setup time (RSTZE)", "fixed": "Processing time (BEAZE)"},
    ),
    Export(
        "SAP's order headers",
        "orders",
        "AUFNR + GAMNG, Order + Basic finish date, Order + Order quantity (GMEIN), Order + Target quantity",
        {
            "order": "Order, AUFNR",
            "product": _SAP_MATERIAL,
            "quantity": "Order quantity (GMEIN), Order quantity, Target quantity, "
            "Total order quantity, GAMNG, Quantity",
            "due": "Basic finish date, Basic fin. date, Bsc finish, GLTRP, Due date",
            "status": "System Status, STTXT, Status",
        },
    ),
)

# A bill of materials lists its operations as a table within the table.
_INNER = re.compile(r"(?:operations|operation_ids)[/.](.+)|(.+) \(operations\)", re.IGNORECASE)
_OF_AN_OPERATION = ("operation", "sequence", "stage", "time (min)", "pieces")
# These headings mean the same in every export, or are added by hand.
_KEPT = re.compile(
    r"unit\d*|un\d*|uom|family|minbatch|maxbatch|release|due|after|minwait|maxwait|machines|cv"
)


def with_erp_names(grids: list[Grid], findings: Findings) -> list[Grid]:
    """The grids with an ERP's headings mapped to ours. Each table comes from the first export with it."""
    grids = [_without_instructions(grid) for grid in grids]
    taken = {grid.name for grid in grids if is_mapped(grid)}
    headers = [[] if is_mapped(grid) else _possible_headers(grid) for grid in grids]
    for export in EXPORTS:
        signs = [{header_key(text) for text in sign.split(" + ")} for sign in export.signs.split(", ")]
        fitting = [
            (at, index)
            for at, lines in enumerate(headers)
            for index, keys in enumerate(lines)
            if any(sign <= keys for sign in signs) and _is_complete(grids[at], index, export)
        ]
        if fitting and export.table not in taken:
            at, index = fitting[0]
            if export.counted_in in taken:
                export = export._replace(meanings={"stage": export.meanings["stage"]})
            grids[at], headers[at] = _named(grids[at], index, export, findings), []
            taken |= {export.table, export.title}
    return grids


def _possible_headers(grid: Grid) -> list[set[str]]:
    lines = grid.lines[: 1 if grid.keyed else LINES_ABOVE_A_HEADER // 3]
    return [
        {
            key
            for cell in set(line.cells)
            if isinstance(cell, str)
            for key in (header_key(cell), _inner_key(cell))
        }
        for line in lines
    ]


def _inner_key(cell: Cell) -> str:
    inner = _INNER.fullmatch(heading(cell))
    return header_key(inner[1] or inner[2]) if inner else ""


def _meanings(grid: Grid, index: int, export: Export) -> list[str | None]:
    cells, body = grid.lines[index].cells, grid.lines[index + 1 :]
    outer, inner = list(map(header_key, cells)), list(map(_inner_key, cells))
    meanings: list[str | None] = [None if _KEPT.fullmatch(key) else IGNORE for key in outer]
    for meaning, headings in export.meanings.items():
        keys = inner if any(inner) and meaning in (*_OF_AN_OPERATION, "is_fixed") else outer
        spots = (keys.index(key) for key in map(header_key, headings.split(", ")) if key in keys)
        for at in spots:
            values = [line.cells[at] for line in body]
            is_free = meanings[at] in (None, IGNORE)
            if is_free and any(values) and (meaning != "time" or holds_numbers(body, at)):
                # Odoo shows minutes and seconds, and exports them as either that or a number of minutes.
                has_colons = meaning.endswith("(min)") and any(":" in str(value) for value in values)
                meanings[at] = meaning.replace("(min)", "(mm:ss)") if has_colons else meaning
                break
    return meanings


def _is_complete(grid: Grid, index: int, export: Export) -> bool:
    found = {meaning.partition(" ")[0] for meaning in _meanings(grid, index, export) if meaning}
    if export.table == "times":
        is_sap_machine = "Machine" in export.meanings.get("time", "") and _names_machines(grid, index)
        return "stage" in found and bool(found & {"time", "fixed"}) and not is_sap_machine
    has_work_centre = "workcenter" in map(header_key, grid.lines[index].cells)
    if export.table == "stages":
        return "stage" in found and "machine" not in map(header_key, grid.lines[index].cells)
    return {"order", "product"} <= found and not has_work_centre


def _names_machines(grid: Grid, index: int) -> bool:
    """Whether "Machine" holds machines, as it does beside a column of times. In SAP it is a time."""
    keys = list(map(header_key, grid.lines[index].cells))
    return "machine" in keys and any(key.startswith(("run", "time", "cycle")) for key in keys)


def _named(grid: Grid, index: int, export: Export, findings: Findings) -> Grid:
    meanings = _meanings(grid, index, export)
    used = [
        f"{quoted(heading(cell))} is {meaning}"
        for cell, meaning in zip(grid.lines[index].cells, meanings, strict=True)
        if meaning and meaning != IGNORE
    ]
    findings.remark(
        grid.place, f"this is read as {export.title}: {', '.join(used)}. Other columns are ignored."
    )
    return with_meanings(grid, index, export.table, meanings)


def _without_instructions(grid: Grid) -> Grid:
    """The grid without the instructions and the quotes around IDs that ERPNext's "Export Data" adds."""
    firsts = [header_key(line.cells[0]) for line in grid.lines[:LINES_ABOVE_A_HEADER] if line.cells]
    if "columnname" not in firsts or "startenteringdatabelowthisline" not in firsts:
        return grid
    header = grid.lines[firsts.index("columnname")]
    # A "~" stands before the columns of each inner table.
    names, inner = list(header.cells), False
    tables = grid.lines[firsts.index("doctype")].cells if "doctype" in firsts else names
    for at, name in enumerate(header.cells):
        if name == "~":
            inner = header_key(tables[min(at + 1, len(names) - 1)]) == "bomoperation"
        elif name is not None and "~" in header.cells[:at]:
            names[at] = f"operations/{name}" if inner else f"other/{name}"
    body = [
        Line(line.number, [cell.strip('"') or None if isinstance(cell, str) else cell for cell in line.cells])
        for line in grid.lines[firsts.index("startenteringdatabelowthisline") + 1 :]
    ]
    return replace(grid, lines=[Line(header.number, names), *body])
