"""How orders are cut into lots, and which sizes those may have."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation

LotName = tuple[str, int | None]  # as a row has it, which may not number its lot


class Lot(NamedTuple):
    """A lot as a search is given it."""

    batch: int | None  # None for a lot that nobody has numbered
    quantity: int  # 0 for a spare, which a search may fill
    is_settled: bool  # it keeps its number and its size


class Spares(NamedTuple):
    """Spare lots cost a search time even while they are empty, so a plant's orders share a budget."""

    in_all: int
    for_an_order: int


def even_sizes(quantity: int, lots: int) -> list[int]:
    """The sizes of so many lots that differ by one unit at most, the larger ones first."""
    size, larger = divmod(quantity, lots)
    return [size + 1] * larger + [size] * (lots - larger)


def largest_lot(plant: Plant, product: str) -> int | None:
    """The most units that get through the ovens on the product's route, or None if no oven limits them."""
    return plant.network.route(product).largest_lot


def allowed_sizes(plant: Plant, order: Order) -> range:
    """The sizes that the order's own limits and the ovens on its route allow a lot."""
    sizes = order.lot_sizes
    return range(sizes.start, min(sizes.stop, (largest_lot(plant, order.product) or sizes.stop) + 1))


def possible_sizes(order: Order, fewest: int, most: int) -> range:
    """The sizes that a lot can have among `fewest` to `most`: the others take some, and only so much."""
    sizes = order.lot_sizes
    smallest = max(sizes[0], order.quantity - (most - 1) * sizes[-1])
    return range(smallest, min(sizes[-1], order.quantity - (fewest - 1) * smallest) + 1)


def remainder_sizes(plant: Plant, order: Order, rest: int) -> range:
    """The sizes of the fewest even lots that make the `rest` of a begun order, if no allowed lots can.

    The range is empty if allowed lots can, or if nothing has begun.
    """
    allowed = allowed_sizes(plant, order)
    if not allowed or not 0 < rest < order.quantity:
        return range(0)
    fewest = -(-rest // allowed[-1])
    return range(0) if fewest * allowed[0] <= rest else range(rest // fewest, -(-rest // fewest) + 1)


def cut_evenly(plant: Plant, order: Order, quantity: int | None = None, lots: int = 1) -> list[int] | None:
    """The sizes of as near to so many `lots` as are allowed, or None if no allowed lots make the order.

    A `quantity` is what is left of a begun order, and is made in smaller lots if need be.
    """
    quantity, sizes = quantity or order.quantity, allowed_sizes(plant, order)
    if not sizes:
        return None
    fewest, most = -(-quantity // sizes[-1]), quantity // sizes[0]
    if fewest > most and not remainder_sizes(plant, order, quantity):
        return None
    return even_sizes(quantity, max(fewest, min(most, lots)))


def cut_rest(plant: Plant, order: Order, rest: int, planned: Sequence[int]) -> list[int] | None:
    """The `planned` sizes if they still make the `rest` of the order, or else about as many even ones."""
    allowed = allowed_sizes(plant, order)
    if sum(planned) == rest and all(size in allowed for size in planned):
        return list(planned)
    if rest <= 0:
        return None if rest else []
    return cut_evenly(plant, order, rest, len(planned))


def cut_for_pins(plant: Plant, order: Order, fixed: Mapping[int, int]) -> dict[int, int] | None:
    """Sizes by batch for all but the `fixed` lots, with the pinned ones small, or None if there are none.

    A small lot is soon at its pin, and soon out of the way.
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


def pinned_lots(plant: Plant) -> dict[str, int]:
    """The highest batch number that a pin names, by order. A pinned start means the first lot by default."""
    highest: dict[str, int] = {}
    for pin in plant.pins:
        if pin.batch is not None or pin.start_ticks is not None:
            highest[pin.order] = max(highest.get(pin.order, 1), pin.batch or 1)
    return highest


def fewest_lots(plant: Plant) -> list[list[int]]:
    """The sizes of each order's lots, as few and as even as its limits, its ovens and its pins allow."""
    pinned, has_ovens = pinned_lots(plant), any(machine.max_load for machine in plant.machines)
    cuts = []
    for order in plant.orders:
        largest = (has_ovens and largest_lot(plant, order.product)) or order.quantity
        counts, wanted = order.lot_counts, max(pinned.get(order.name, 1), -(-order.quantity // largest))
        cuts.append(even_sizes(order.quantity, min(max(counts[0], wanted), counts[-1])))
    return cuts


def sizes_in(rows: Iterable[Operation]) -> defaultdict[str, dict[int | None, int]]:
    """The size of each lot that the rows name, by order and batch. It is 0 where they do not say."""
    sizes: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for row in rows:
        sizes[row.order][row.batch] = row.quantity or 0
    return sizes


def cut_orders(
    plant: Plant,
    rows: Iterable[Operation] = (),
    settled: Collection[LotName] = (),
    spares: Spares | None = None,
) -> list[list[Lot]]:
    """Each order's lots for a search, the settled ones first: as the rows have them, or else the fewest."""
    given, pinned = sizes_in(rows), pinned_lots(plant)
    choosy = sum(len(order.lot_counts) > 1 for order in plant.orders)
    most_spares = min(spares.for_an_order, max(1, spares.in_all // max(1, choosy))) if spares else 0
    cuts = []
    for order, fewest in zip(plant.orders, fewest_lots(plant), strict=True):
        name = order.name
        sizes = given[name] or dict(enumerate(fewest, 1))
        # The remainder of a begun order may be too small for its limits, and then has only one cut.
        is_fixed = name in pinned or any(
            size not in order.lot_sizes and (name, batch) not in settled
            for batch, size in given[name].items()
        )
        lots = [Lot(batch, size, is_fixed or (name, batch) in settled) for batch, size in sizes.items()]
        lots.sort(key=lambda lot: not lot.is_settled)
        if most_spares and not lots[-1].is_settled:
            lots += [Lot(None, 0, False)] * min(order.lot_counts[-1] - len(lots), most_spares)
        cuts.append(lots)
    return cuts
