"""The sizes that an order's lots may have, given the ovens on its route and what has already run."""

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order


def largest_lot(plant: Plant, product: str) -> int | None:
    """The most that gets through the ovens on the product's route; None if none limits it."""
    ovens = [machines for machines in plant.step_machines(product) if all(one.max_load for one in machines)]
    return min((max(one.max_load or 0 for one in machines) for machines in ovens), default=None)


def allowed_sizes(plant: Plant, order: Order) -> range:
    sizes = order.lot_sizes
    return range(sizes.start, min(sizes.stop, (largest_lot(plant, order.product) or sizes.stop) + 1))


def remainder_sizes(plant: Plant, order: Order, rest: int) -> range:
    """The sizes of the fewest even lots that make the `rest` of a begun order, if no allowed lots can.

    The range is empty if allowed lots can, or if nothing has begun.
    """
    allowed = allowed_sizes(plant, order)
    if not allowed or not 0 < rest < order.quantity:
        return range(0)
    fewest = -(-rest // allowed[-1])
    return range(0) if fewest * allowed[0] <= rest else range(rest // fewest, -(-rest // fewest) + 1)
