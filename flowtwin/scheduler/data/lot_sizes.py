"""The lots that the orders are cut into at the outset, and which of them a search may resize."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import count
from typing import NamedTuple

from flowtwin.model.lot_sizes import allowed_sizes
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.routes import Routes

LotName = tuple[str, int | None]  # order and batch

# Spare lots cost time even while they are empty, so a plant gets about this many to share among its orders.
_SPARE_LOTS = 200
_MOST_SPARES_FOR_AN_ORDER = 12


class Lot(NamedTuple):
    batch: int | None  # None for a lot that nobody has numbered
    quantity: int  # 0 for a spare
    is_settled: bool  # it keeps its number and its size


def even_sizes(order: Order, count: int) -> list[int]:
    size, larger = divmod(order.quantity, count)
    return [size + 1] * larger + [size] * (count - larger)


def with_small_pinned_lots(plant: Plant, order: Order, fixed: Mapping[int, int]) -> dict[int, int] | None:
    """Sizes by batch, for all but the `fixed` lots. A small lot is soon at its pin, and soon out of the way.

    None if the order has no such cut.
    """
    sizes, rest = allowed_sizes(plant, order), order.quantity - sum(fixed.values())

    def can_be_cut(quantity: int) -> bool:
        return -(-quantity // sizes[-1]) * sizes[0] <= quantity

    cut, batches = {}, (batch for batch in count(1) if batch not in fixed)
    last = max(pin.batch or 1 for pin in plant.pins if pin.order == order.name)
    while rest > 0:
        batch = next(batches)
        wanted = sizes if batch <= last else sizes[::-1]
        size = next((each for each in wanted if each <= rest and can_be_cut(rest - each)), None)
        if size is None:
            return None
        cut[batch], rest = size, rest - size
    return cut


def cut_orders(
    plant: Plant, routes: Routes, rows: Iterable[Operation], settled: Collection[LotName], spares: bool
) -> list[list[Lot]]:
    """Each order's lots, the settled ones first: as the rows have them, or else as few and even as can be."""
    given: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for row in rows:
        given[row.order][row.batch] = row.quantity or 0
    pinned: defaultdict[str, int] = defaultdict(int)
    for pin in plant.pins:
        if pin.batch is not None or pin.start_ticks is not None:
            pinned[pin.order] = max(pinned[pin.order], pin.batch or 1)
    choosy = sum(len(order.lot_counts) > 1 for order in plant.orders)
    most_spares = min(_MOST_SPARES_FOR_AN_ORDER, max(1, _SPARE_LOTS // max(1, choosy))) if spares else 0
    cuts = []
    for order in plant.orders:
        counts, name = order.lot_counts, order.name
        fewest = max(counts[0], pinned[name], -(-order.quantity // routes[order.product].largest_lot))
        sizes = given[name] or dict(enumerate(even_sizes(order, min(fewest, counts[-1])), 1))
        # The remainder of a begun order may be too small for its limits, and then has only one cut.
        is_fixed = bool(pinned[name]) or any(
            size not in order.lot_sizes and (name, batch) not in settled
            for batch, size in given[name].items()
        )
        lots = [Lot(batch, size, is_fixed or (name, batch) in settled) for batch, size in sizes.items()]
        lots.sort(key=lambda lot: not lot.is_settled)
        if not lots[-1].is_settled:
            lots += [Lot(None, 0, False)] * min(counts[-1] - len(lots), most_spares)
        cuts.append(lots)
    return cuts
