"""A table of orders alone, for a plant that is already known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowtwin.files.assembly.plant_builder import PlantBuilder
from flowtwin.files.cells.records import records_grid
from flowtwin.files.exports.column_map import ColumnMap
from flowtwin.files.exports.columns import JOBS, ORDER_LIST
from flowtwin.files.exports.erps import with_erp_names
from flowtwin.files.exports.frepple import with_frepple_joined
from flowtwin.files.exports.order_list import open_rows, with_facts_from, with_lines_named, with_products_of
from flowtwin.files.findings import Findings, Notify, refusal
from flowtwin.files.layouts.table_names import table_named
from flowtwin.files.schedule_files import find_table, open_source
from flowtwin.files.tables.settings import overriding_cells
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order


def read_orders(
    source: Any,
    plant: Plant,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
    column_map: Any = None,
) -> tuple[Order, ...]:
    """`source` is a path, pasted text, a DataFrame or records. `after` may name an order of the plant."""
    findings, answers = Findings(notify), ColumnMap.of(column_map)
    overrides = overriding_cells({**answers.settings, **(settings or {})}, findings)
    place, grids, document = open_source(source, overrides, findings)
    if isinstance(document, Mapping):
        document = document.get("orders", [document])
    grids = grids or [records_grid(document, "orders", replace(place, table="orders"))]
    grids = with_erp_names(
        with_frepple_joined(answers.applied(grids, only=["orders", "due_dates"]), findings), findings
    )
    named = [grid for grid in grids if table_named(grid.name) == "orders"]
    headed = find_table(named or grids, ORDER_LIST, "orders")
    if not headed.body:
        raise refusal(place, "there are no orders. Add a header, and a row for each order.")
    products = {row.product for row in plant.times}
    if headed.missing == ["product"] and all(order.name == order.product for order in plant.orders):
        headed = replace(headed, columns=JOBS, found=headed.found | {"product": headed.found["order"]})
    table = with_products_of(with_lines_named(headed.table(findings), findings), products)
    for grid in grids:
        table = (grid is not headed.grid and with_facts_from(table, grid, findings)) or table
    table, _ = open_rows(table, answers.done, findings)
    return PlantBuilder({"orders": [table]}, overrides, place, findings).orders_for(plant)
