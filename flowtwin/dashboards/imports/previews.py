"""Enough of what was read to see whether it was read rightly."""

from collections.abc import Sequence

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.wording import rough_duration, when

_ORDERS_SHOWN = 5


def plant_preview(plant: Plant) -> html.Div:
    """A preview of a plant with some run times, in which a wrong unit shows."""
    counts = {
        "Orders": len(plant.orders),
        "Products": len({order.product for order in plant.orders}),
        "Stages": len(plant.stages),
        "Machines": len(plant.real_machines),
    }
    rows = [
        [order.name, f"{order.quantity:,} × {order.product}", _due(plant, order), _route(plant, order)]
        for order in plant.orders[:_ORDERS_SHOWN]
    ]
    return blocks.stack(
        blocks.tiles(*(blocks.tile(f"{label} read", f"{count:,}") for label, count in counts.items())),
        blocks.table(
            ["Order", "To make", "Due", "Its way, with the run times as one lot"], rows, text_columns=4
        ),
    )


def orders_preview(orders: Sequence[Order]) -> html.Div:
    units = sum(order.quantity for order in orders)
    return blocks.tiles(
        blocks.tile("Orders read", f"{len(orders):,}"), blocks.tile("Units in all", f"{units:,}")
    )


def log_preview(log: Sequence[LogEntry]) -> html.Div:
    places = {entry.machine or entry.stage for entry in log}
    return blocks.tiles(
        blocks.tile("Rows read", f"{len(log):,}"), blocks.tile("Machines named", f"{len(places):,}")
    )


def _due(plant: Plant, order: Order) -> str:
    return "" if order.due_ticks is None else when(plant, order.due_ticks)


def _route(plant: Plant, order: Order) -> str:
    route = zip(plant.steps(order.product), plant.step_machines(order.product), strict=True)
    runs = [
        (first.stage, plant.run_ticks(order.product, first, order.quantity, step))
        for step, (first, *_) in route
    ]
    return " → ".join(f"{stage} {rough_duration(plant, ticks)}" for stage, ticks in runs)
