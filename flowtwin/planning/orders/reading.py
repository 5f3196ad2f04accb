"""A plant with a list of orders that comes by itself."""

from collections.abc import Mapping
from typing import Any

from flowtwin.files.findings import Notify
from flowtwin.files.order_files import read_orders
from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.planning.orders.carrying_over import carry_over
from flowtwin.planning.orders.changes import OrderChanges
from flowtwin.planning.orders.pairing import Pairing, paired


def plant_with_orders(
    source: Any,
    orders: Any,
    notify: Notify,
    settings: Mapping[str, Any] | None = None,
    column_map: Any = None,
) -> tuple[Pairing, Plant, OrderChanges | None]:
    """Read a plant and a list of `orders`, which replace the plant's own if both are there."""
    remarks: list[Fault] = []
    try:
        plant = (
            source if isinstance(source, Plant) else read_plant(source, settings, remarks.append, column_map)
        )
    except InputError as alone:
        if orders is None or not isinstance(source, list):
            raise
        remarks.clear()
        try:  # a routing has no orders of its own
            plant, orders = read_plant([*source, orders], settings, remarks.append, column_map), None
        except InputError as together:
            raise together if any(fault.file == str(orders) for fault in together.faults) else alone from None
    finally:
        for remark in remarks:
            notify(remark)
    if orders is None:
        return paired(plant), plant, None
    carried = carry_over(plant, read_orders(orders, plant, notify, settings, column_map))
    return paired(plant), carried.plant, carried.changes
