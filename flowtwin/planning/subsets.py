"""A plant with only some of its orders, for a question that the others have no part in."""

from collections.abc import Set
from dataclasses import replace

from flowtwin.model.plant import Plant


def plant_without(plant: Plant, absent: Set[str]) -> Plant:
    """The plant without those orders, their pins and the links to them."""
    if not absent:
        return plant
    orders = tuple(
        order._replace(after=tuple(name for name in order.after if name not in absent))
        for order in plant.orders
        if order.name not in absent
    )
    return replace(plant, orders=orders, pins=tuple(pin for pin in plant.pins if pin.order not in absent))


def with_all_orders(changed: Plant, whole: Plant) -> Plant:
    """Undoes `plant_without`, for a plant that has been changed since."""
    orders = tuple(
        changed.order_named.get(order.name, order)._replace(after=order.after) for order in whole.orders
    )
    return replace(changed, orders=orders, pins=whole.pins)
