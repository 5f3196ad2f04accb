"""The way back: planned dates and machines for each work order and operation, under the ERP's own names."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from flowtwin.files.tables.cell_parser import split_names
from flowtwin.files.writing.moments import as_planned, when
from flowtwin.files.writing.output import PathLike, check_output
from flowtwin.files.writing.sheets import Sheet, write_csv, write_sheets
from flowtwin.files.writing.shortages import Shortages, shortages_sheet
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule

ERP_ENDINGS = (".csv", ".xlsx")


def write_erp_dates(schedule: Schedule, path: PathLike, plant: Plant, shortages: Shortages = ()) -> None:
    """Writes a timed schedule's dates for an ERP. A workbook also lists the orders, and what to buy."""
    check_output(path, [], ERP_ENDINGS)
    sheets = erp_sheets(schedule, plant)
    if Path(path).suffix.lower() == ".csv":
        write_csv(path, *sheets["operations"])
    else:
        write_sheets(path, sheets | shortages_sheet(plant, shortages))


def erp_sheets(schedule: Schedule, plant: Plant) -> dict[str, Sheet]:
    """The sheets for an ERP. An operation in several lots has one row, from first start to last end."""
    theirs = dict(entry.partition("=")[::2] for entry in split_names(plant.settings.headings or ""))
    dated = as_planned(plant, schedule)
    unit = "" if dated and dated.clock else f" ({plant.settings.time_unit})"
    lots: defaultdict[str, defaultdict[int, list[Operation]]] = defaultdict(lambda: defaultdict(list))
    for operation in schedule.operations:
        if order := plant.order_named.get(operation.order):
            stage = plant.machine_named[operation.machine].stage
            lots[order.name][plant.position(order.product, stage, operation.step) or 0].append(operation)

    def span(operations: list[Operation]) -> list[Any]:
        starts = [
            ticks
            for each in operations
            for ticks in (each.setup_start_ticks, each.start_ticks)
            if ticks is not None
        ]
        ends = [each.end_ticks for each in operations if each.end_ticks is not None]
        return [when(dated, min(starts, default=None)), when(dated, max(ends, default=None))]

    operation_rows, order_rows = [], []
    for order in plant.orders:
        # Where each order has operations of its own, the ERP's product is its family.
        product = plant.family_of.get(order.product, order.product) if "family" in theirs else order.product
        its = sorted(lots[order.name].items())
        for position, operations in its:
            names = _names(plant, order, position, operations)
            operation_rows.append([order.name, product, *names, order.quantity, *span(operations)])
        everything = [operation for _, operations in its for operation in operations]
        order_rows.append(
            [order.name, product, order.quantity, *span(everything), when(plant, order.due_ticks)]
        )

    def headers(*names: str) -> list[str]:
        ours = {"product": theirs.get("family", "product")} | {
            name: name + unit for name in ("planned start", "planned end", "due")
        }
        chosen = [theirs.get(name) or ours.get(name, name) for name in names]
        return [
            name if text in chosen[:at] else text
            for at, (name, text) in enumerate(zip(names, chosen, strict=True))
        ]

    dates = "planned start", "planned end"
    return {
        "operations": (
            headers("order", "product", "operation", "stage", "machine", "quantity", *dates),
            operation_rows,
        ),
        "orders": (headers("order", "product", "quantity", *dates, "due"), order_rows),
    }


def _names(plant: Plant, order: Order, position: int, operations: list[Operation]) -> list[Any]:
    """The names of an operation, its work centre and its machines, as the ERP knows them."""
    machines = [plant.machine_named[name] for name in dict.fromkeys(each.machine for each in operations)]
    step = plant.steps(order.product)[position]
    row = plant.time_row(order.product, machines[0], step)
    label = (row and row.operation) or (position + 1 if step is None else step)
    return [
        label,
        "; ".join(dict.fromkeys(each.stage for each in machines)),
        "; ".join(each.name for each in machines),
    ]
