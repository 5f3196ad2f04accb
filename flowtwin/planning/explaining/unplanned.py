"""Orders that the plant has and the schedule does not have yet. They are set aside, and hold nothing up."""

from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule


def unplanned_orders(plant: Plant, schedule: Schedule) -> tuple[str, ...]:
    planned = {row.order for row in schedule.operations}
    return tuple(order.name for order in plant.orders if order.name not in planned)


def planned_part(plant: Plant, unplanned: tuple[str, ...]) -> Plant:
    """The plant without those orders, their pins and the links to them."""
    if not unplanned:
        return plant
    absent = set(unplanned)
    orders = tuple(
        order._replace(after=tuple(name for name in order.after if name not in absent))
        for order in plant.orders
        if order.name not in absent
    )
    return replace(plant, orders=orders, pins=tuple(pin for pin in plant.pins if pin.order not in absent))


def with_all_orders(changed: Plant, whole: Plant) -> Plant:
    """Undoes `planned_part`, for a part that a remedy has changed since."""
    orders = tuple(
        changed.order_named.get(order.name, order)._replace(after=order.after) for order in whole.orders
    )
    return replace(changed, orders=orders, pins=whole.pins)
