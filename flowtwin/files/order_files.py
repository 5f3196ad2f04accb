"""A table of orders alone, for a plant that is already known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowtwin.files.assembly.checks import check_listed, place_in_code
from flowtwin.files.exports.columns import ORDER_LIST
from flowtwin.files.exports.erps import with_erp_names
from flowtwin.files.exports.frepple import with_frepple_joined
from flowtwin.files.exports.order_list import open_rows, with_facts_from
from flowtwin.files.findings import Notify, refusal
from flowtwin.files.layouts.table_names import table_named
from flowtwin.files.schedule_files import find_table, opened
from flowtwin.files.updating.statement_builder import StatementBuilder
from flowtwin.files.updating.update_finder import order_list_for
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order, Settings


def read_orders(
    source: Any,
    plant: Plant,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
    column_map: Any = None,
) -> tuple[Order, ...]:
    """The orders that `source` lists: a path, pasted text, a DataFrame or records.

    An order that the plant has keeps its values in the columns that the source lacks. `after` may name one.
    """
    findings, answers, overrides, place, grids, _ = opened(source, notify, settings, column_map, "orders")
    grids = with_erp_names(
        with_frepple_joined(answers.applied(grids, only=["orders", "due_dates"]), findings), findings
    )
    named = [grid for grid in grids if table_named(grid.name) == "orders"]
    headed = find_table(named or grids, ORDER_LIST, "orders")
    if not headed.body:
        raise refusal(place, "there are no orders. Add a header, and a row for each order.")
    table = order_list_for(plant, headed, findings)
    for grid in grids:
        table = (grid is not headed.grid and with_facts_from(table, grid, findings)) or table
    table, _ = open_rows(table, answers.done, findings)
    reading = {
        name: cells for name, cells in overrides.items() if name not in Settings._fields or name == "due_time"
    }
    builder = StatementBuilder({"orders": [table]}, reading, place, findings)
    stated = builder.statement(plant, plant.settings).rows.get("orders", [])
    orders = tuple(each.over(plant.order_named.get(each.row.name), findings) for each in stated)

    def locate(table: str, index: int | None, column: str | None) -> Fault:
        is_listed = table == "orders" and index is not None
        return stated[index or 0].place(column) if is_listed else place_in_code(table, index, column)

    if orders and all(order.product for order in orders):
        unread = {("orders", index) for index, each in enumerate(stated) if each.is_unread}
        check_listed(replace(plant, orders=orders, pins=()), plant.order_named, findings, locate, unread)
    findings.raise_faults()
    return orders
