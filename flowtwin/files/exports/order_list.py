"""A list of orders as an ERP has it: with finished ones, other spellings, and dates elsewhere."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from flowtwin.files.cells.grids import Cell, Cells, Grid, Table
from flowtwin.files.exports.columns import JOB_OPERATIONS, JOBS
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.tables.cell_parser import joined_names, split_names
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key

_OVER = frozenset(
    [
        "done",
        "complete",
        "completed",
        "finished",
        "ended",
        "closed",
        "toclose",
        "technicallycompleted",
        "reportedasfinished",
        "delivered",
        "shipped",
        "cancel",
        "cancelled",
        "canceled",
        "void",
        "voided",
        "deleted",
        "stopped",
        "erledigt",
        "fertig",
        "abgeschlossen",
        "storniert",
        "已完成",
        "完成",
        "已关闭",
        "已取消",
        "完了",
        "取消",
    ]
)
_SAP_OVER = frozenset(["TECO", "CLSD", "DLV", "CNF", "DLFL", "DLT", "TABG", "ABGS", "GLFT", "LÖVM"])
_FACTS = ("due", "release", "weight", "quantity", "status")


def open_rows(table: Table, done: Collection[str], findings: Findings) -> tuple[Table, set[str]]:
    """The rows that are neither done nor cancelled, and the keys of the orders that were left out."""
    if "status" not in table.columns:
        return table, set()
    statuses, words = table.columns["status"].values, _OVER | set(map(header_key, done))
    over = {
        cell
        for cell in set(statuses) - {None}
        if header_key(cell) in words or _SAP_OVER & set(str(cell).split())
    }
    if not over:
        return table, set()
    rest = table.only([at for at, cell in enumerate(statuses) if cell not in over])
    key = "order" if "order" in table.columns else "product"
    names = {cell_key(cell): str(cell) for cell in table.values(key) if cell is not None}
    gone = set(names) - set(map(cell_key, rest.values(key)))
    place = replace(table.place_of(0, "status"), row=None)
    what = listed([name for key, name in names.items() if key in gone]) or "operations"
    findings.remark(place, f"left out as done or cancelled ({listed(sorted(map(str, over)))}): {what}.")
    if "after" in rest.columns:
        rest = rest.with_values("after", [_without(cell, gone) for cell in rest.values("after")])
    return rest, gone


def _without(cell: Cell, gone: set[str]) -> Cell:
    return (
        cell and joined_names(name for name in split_names(str(cell)) if cell_key(name) not in gone)
    ) or None


def with_products_of(orders: Table, products: Iterable[Cell]) -> Table:
    """Spells each order's product as the routing does: "000123" for 123, or "[T-1] Table" for a variant."""
    if "product" not in orders.columns:
        return orders
    known = {cell for cell in products if cell is not None}
    exact = {str(cell).casefold() for cell in known}
    unknown = {
        cell for cell in orders.values("product") if cell is not None and str(cell).casefold() not in exact
    }
    spelled: defaultdict[str, set[Cell]] = defaultdict(set)
    for cell in known if unknown else ():
        for key in _spellings(str(cell)):
            spelled[key].add(cell)
    found: dict[Cell, Cell] = {}
    for cell in unknown:
        text = str(cell)
        # Odoo adds a variant's attributes in brackets to a name that has a code.
        keys = [*_spellings(text), *(_spellings(text.rpartition(" (")[0]) if text.startswith("[") else ())]
        if len(match := next((spelled[key] for key in keys if key in spelled), set())) == 1:
            found[cell] = next(iter(match))
    return orders.with_values("product", [found.get(cell, cell) for cell in orders.values("product")])


def _spellings(name: str) -> list[str]:
    coded = re.fullmatch(r"(?:[^\[]+: )?\[(.+?)\] (.+)", name)
    return [cell_key(each) for each in (name, *(coded.groups() if coded else ()))]


def with_facts_from(orders: Table, grid: Grid, findings: Findings) -> Table | None:
    """The orders with the due dates and the like from another sheet, or None if it has none for them."""
    headed = HeadedGrid.of(grid, JOBS)
    key = next(
        (name for name in ("order", "product") if name in headed.found and name in orders.columns), None
    )
    facts = [name for name in _FACTS if name in headed.found and not any(orders.values(name))]
    is_dated = {"due", "release"} & set(facts) or grid.name == "due_dates"
    if not key or not is_dated or {"stage", "machine"} & set(HeadedGrid.of(grid, JOB_OPERATIONS).found):
        return None
    keys = list(map(cell_key, orders.values(key)))
    if not set(keys) & set(map(cell_key, headed.cells(headed.found[key][0]).values)):
        return None
    table = replace(headed, columns=JOBS[:1] if key == "order" else ()).table(findings)
    rows: dict[str, int] = {}
    for index, cell in enumerate(table.values(key)):
        first = rows.setdefault(cell_key(cell), index)
        if any(table.columns[name].values[first] != table.columns[name].values[index] for name in facts):
            message = f"{quoted(cell)} is in row {table.rows[first]} already. Keep only one."
            findings.fault(table.place_of(index, key), message)
    picks = [rows.get(each) for each in keys]
    joined = {
        name: Cells(
            cells.header,
            [None if at is None else cells.values[at] for at in picks],
            cells.unit,
            [table.place if at is None else table.place_of(at, name) for at in picks],
        )
        for name in facts
        for cells in [table.columns[name]]
    }
    lacking = [str(cell) for cell, at in zip(orders.values(key), picks, strict=True) if at is None]
    rest = f" It has no row for {listed(lacking)}." if lacking else ""
    findings.remark(grid.place, f"the orders take {listed(facts)} from here.{rest}")
    return orders.with_columns(**joined)


def with_lines_named(orders: Table, findings: Findings) -> Table:
    """Names the lines of an order "S1/1" and "S1/2", and likewise a product's rows without order numbers."""
    names = orders.values("order")
    repeated = {name for name, count in Counter(names).items() if count > 1 and name is not None}
    has_lines = "line" in orders.columns and all(str(cell).isdecimal() for cell in orders.values("line"))
    if not repeated or not (has_lines or orders.columns["order"] is orders.columns.get("product")):
        if any(orders.values("line")):
            findings.remark(replace(orders.place, column=orders.header("line")), "this column is ignored.")
        return orders
    seen: Counter[Cell] = Counter()
    named: list[Cell] = []
    for name, line in zip(names, orders.values("line"), strict=True):
        seen[name] += 1
        named.append(f"{name}/{line or seen[name]}" if name in repeated or line else name)
    example = next(new for old, new in zip(names, named, strict=True) if old in repeated)
    findings.remark(orders.place, f"each row is an order of its own, named like {quoted(example)}.")
    return orders.with_values("order", named)
