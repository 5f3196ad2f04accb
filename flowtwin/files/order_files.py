"""A table of orders alone, for a plant that is already known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowtwin.files.assembly.plant_builder import PlantBuilder
from flowtwin.files.cells.records import records_grid
from flowtwin.files.findings import Findings, Notify
from flowtwin.files.schedule_files import find_table, open_source
from flowtwin.files.tables.columns import ORDERS
from flowtwin.files.tables.settings import overriding_cells
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order


def read_orders(
    source: Any, plant: Plant, notify: Notify | None = None, settings: Mapping[str, Any] | None = None
) -> tuple[Order, ...]:
    """`source` is a path, pasted text, a DataFrame or records. `after` may name an order of the plant."""
    findings = Findings(notify)
    overrides = overriding_cells(settings, findings)
    place, grids, document = open_source(source, overrides, findings)
    if isinstance(document, Mapping):
        document = document.get("orders", [document])
    grids = grids or [records_grid(document, "orders", replace(place, table="orders"))]
    headed = find_table(grids, ORDERS, "orders")
    if not headed.body:
        findings.fault(place, "there are no orders. Add a header, and a row for each order.")
    return PlantBuilder({"orders": [headed.table(findings)]}, overrides, place, findings).orders_for(plant)
