"""Lots for an order that no search has cut yet."""

from flowtwin.model.lot_sizes import allowed_sizes, largest_lot, remainder_sizes
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order

__all__ = ["cut_evenly", "largest_lot"]


def cut_evenly(plant: Plant, order: Order, quantity: int | None = None, count: int = 1) -> list[int] | None:
    """Into as near to `count` lots as are allowed. None if no allowed lots make the order.

    A `quantity` is what is left of a begun order, and is made in smaller lots if need be.
    """
    quantity, sizes = quantity or order.quantity, allowed_sizes(plant, order)
    if not sizes:
        return None
    fewest, most = -(-quantity // sizes[-1]), quantity // sizes[0]
    if fewest > most and not remainder_sizes(plant, order, quantity):
        return None
    count = max(fewest, min(most, count))
    size, larger = divmod(quantity, count)
    return [size + 1] * larger + [size] * (count - larger)
