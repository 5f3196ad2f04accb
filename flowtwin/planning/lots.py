"""Lots for an order that no search has cut yet."""

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order


def largest_lot(plant: Plant, product: str) -> int | None:
    """The most that gets through the ovens on its route; None if none limits it."""
    ovens = [machines for machines in plant.step_machines(product) if all(one.max_load for one in machines)]
    return min((max(one.max_load or 0 for one in machines) for machines in ovens), default=None)


def allowed_sizes(plant: Plant, order: Order) -> range:
    sizes = order.lot_sizes
    return range(sizes.start, min(sizes.stop, (largest_lot(plant, order.product) or sizes.stop) + 1))


def cut_evenly(plant: Plant, order: Order, quantity: int | None = None, count: int = 1) -> list[int] | None:
    """Into as near to `count` lots as are allowed. None if no allowed lots make the quantity."""
    quantity, sizes = quantity or order.quantity, allowed_sizes(plant, order)
    if not sizes or (fewest := -(-quantity // sizes[-1])) > (most := quantity // sizes[0]):
        return None
    count = min(most, max(fewest, count))
    size, larger = divmod(quantity, count)
    return [size + 1] * larger + [size] * (count - larger)
