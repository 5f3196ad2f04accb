"""A schedule's own orders, as one table. A row without a product supersedes the plant's order.

A second table has what archived orders did to the stock.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flowtwin.files.cells.grids import Grid
from flowtwin.files.findings import Findings
from flowtwin.files.tables.cell_parser import joined_names
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import ORDERS, Column
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.writing.sheets import Sheet
from flowtwin.model.rows import Order
from flowtwin.model.schedule import OrderBook, StockChange, StockEntry
from flowtwin.model.ticks import to_units, units_or_none

NAME, STOCK_NAME = "order_book", "stock_book"

_COLUMNS = tuple(
    column._replace(
        kind="stated" if column.name in ("release", "due") else column.kind, required=column.name == "order"
    )
    for column in ORDERS[: len(Order._fields)]
)
_STOCK_COLUMNS = (
    Column("material", "name", required=True),
    Column("change", "number", required=True),
    Column("deliveries_until", "stated"),
    Column("file_stock", "number", required=True),
    Column("file_start", "stated", required=True),
)


def order_book_sheets(book: OrderBook) -> dict[str, Sheet]:
    rows = [
        [material, _exact(quantity), units_or_none(until), _exact(stock), to_units(start)]
        for (material, quantity, until), stock, start in book.stock
    ]
    stock: dict[str, Sheet] = {STOCK_NAME: ([column.name for column in _STOCK_COLUMNS], rows)} if rows else {}
    return {NAME: _orders_sheet(book), **stock}


def _exact(number: Fraction) -> str | int:
    return str(number) if Fraction(number).denominator > 1 else int(number)


def _orders_sheet(book: OrderBook) -> Sheet:
    def cells(order: Order) -> list[object]:
        due = None if order.due_ticks is None else to_units(order.due_ticks)
        return [
            *order[:5],
            to_units(order.release_ticks),
            due,
            _exact(order.weight),
            joined_names(order.after) or None,
        ]

    blank: list[object] = [None] * (len(_COLUMNS) - 1)
    rows = [*map(cells, book.orders), *([name, *blank] for name in book.superseded)]
    return [column.name for column in _COLUMNS], rows


def read_order_book(grids: Mapping[str, Grid], column_parser: ColumnParser, findings: Findings) -> OrderBook:
    def columns(name: str, known: tuple[Column, ...]) -> list[list[Any]]:
        tables = [HeadedGrid.of(grids[name], known).table(findings)] if name in grids else []
        return [column_parser.column(tables, column) if tables else [] for column in known]

    rows = list(map(Order, *columns(NAME, _COLUMNS)))
    *changes, stocks, starts = columns(STOCK_NAME, _STOCK_COLUMNS)
    findings.raise_faults()
    orders = tuple(row for row in rows if row.product is not None)
    stock = tuple(map(StockEntry, map(StockChange, *changes), stocks, starts))
    return OrderBook(orders, tuple(row.name for row in rows if row.product is None), stock)
