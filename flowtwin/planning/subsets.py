"""A plant or a schedule with only some of its orders."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from flowtwin.model.complete import AnySchedule
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order


def with_orders(plant: Plant, orders: Collection[Order]) -> Plant:
    """The plant with these orders, and without the pins of any others and the links to them."""
    names = {order.name for order in orders}
    rows = tuple(order._replace(after=tuple(filter(names.__contains__, order.after))) for order in orders)
    return replace(plant, orders=rows, pins=tuple(pin for pin in plant.pins if pin.order in names))


def plant_without(plant: Plant, names: Iterable[str]) -> Plant:
    """The plant without those orders, their pins and the links to them."""
    absent = set(names)
    return with_orders(plant, [each for each in plant.orders if each.name not in absent]) if absent else plant


def without_orders(schedule: AnySchedule, names: Collection[str]) -> AnySchedule:
    rows = tuple(row for row in schedule.operations if row.order not in names)
    if len(rows) == len(schedule.operations):
        return schedule
    ends = (row.end_ticks for row in rows if row.end_ticks is not None)
    return replace(schedule, operations=rows, makespan_ticks=max(ends, default=0))


def with_uses_of(plant: Plant, earlier: Plant, products: Collection[str]) -> Plant:
    """The plant with the uses that those products had, where it has none and still has their steps."""
    lacking = set(products) - {use.product for use in plant.uses}
    uses = [
        use
        for use in earlier.uses
        if use.product in lacking and plant.network.route(use.product).step_for(use)
    ]
    if not uses:
        return plant
    unknown = sorted({use.material for use in uses} - plant.material_named.keys()) if plant.materials else ()
    materials = (earlier.material_named[name] for name in unknown)
    return replace(plant, uses=(*plant.uses, *uses), materials=(*plant.materials, *materials))


def with_all_orders(changed: Plant, whole: Plant) -> Plant:
    """Undo `plant_without` in a plant that has been changed since."""
    orders = tuple(
        changed.order_named.get(order.name, order)._replace(after=order.after) for order in whole.orders
    )
    return replace(changed, orders=orders, pins=whole.pins)
