"""A schedule's own orders, as one table. A row without a product supersedes the plant's order."""

from fractions import Fraction

from flowtwin.files.cells.grids import Grid
from flowtwin.files.findings import Findings
from flowtwin.files.tables.cell_parser import joined_names
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import ORDERS
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.writing.sheets import Sheet
from flowtwin.model.rows import Order
from flowtwin.model.schedule import OrderBook
from flowtwin.model.ticks import to_units

NAME = "order_book"

_COLUMNS = tuple(
    column._replace(
        kind="stated" if column.name in ("release", "due") else column.kind, required=column.name == "order"
    )
    for column in ORDERS[: len(Order._fields)]
)


def order_book_sheet(book: OrderBook) -> Sheet:
    def cells(order: Order) -> list[object]:
        due = None if order.due_ticks is None else to_units(order.due_ticks)
        weight = str(order.weight) if Fraction(order.weight).denominator > 1 else int(order.weight)
        return [*order[:5], to_units(order.release_ticks), due, weight, joined_names(order.after) or None]

    blank: list[object] = [None] * (len(_COLUMNS) - 1)
    rows = [*map(cells, book.orders), *([name, *blank] for name in book.superseded)]
    return [column.name for column in _COLUMNS], rows


def read_order_book(grid: Grid, column_parser: ColumnParser, findings: Findings) -> OrderBook:
    table = HeadedGrid.of(grid, _COLUMNS).table(findings)
    rows = list(map(Order, *(column_parser.column([table], column) for column in _COLUMNS)))
    findings.raise_faults()
    orders = tuple(row for row in rows if row.product is not None)
    return OrderBook(orders, tuple(row.name for row in rows if row.product is None))
