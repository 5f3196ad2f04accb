"""The ways in which `msga` and `ga` may cut each order into even lots, as arrays."""

from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.kernels.arrays import Floats, Ints, ints
from flowtwin.scheduler.papers.shop import Shop, stage_times

MAX_EXTRA_LOTS = 100_000  # in all orders together


class Splits(NamedTuple):
    """The ways to cut orders. The shop has one lot for each order and size, which a sequence repeats."""

    first: Ints  # [order + 1], an order's splits are numbered from here
    lot_count: Ints  # [split]
    larger: Ints  # [split], how many of them hold one piece more
    lot: Ints  # [split], the shop's lot of the smaller size; the next lot is of the larger
    bottleneck_time: Floats  # [split], of one lot


def lot_counts(plant: Plant, extra_lots: int) -> list[range]:
    extra_lots = min(extra_lots, MAX_EXTRA_LOTS // len(plant.orders))
    return [order.lot_counts[: extra_lots + 1] for order in plant.orders]


def possible_sizes(plant: Plant, counts: list[range]) -> list[list[int]]:
    """The lot sizes that each order may have, ascending."""
    return [
        sorted({size for count in choices for size in _sizes(order.quantity, count)})
        for order, choices in zip(plant.orders, counts, strict=True)
    ]


def _sizes(quantity: int, count: int) -> tuple[int, int]:
    return quantity // count, -(-quantity // count)


def splits_of(plant: Plant, counts: list[range], shop: Shop, lots: Lots) -> Splits:
    lot_of = {
        key: lot for lot, key in enumerate(zip(lots.order.tolist(), lots.quantity.tolist(), strict=True))
    }
    order = ints([number for number, choices in enumerate(counts) for _ in choices])
    count = ints([count for choices in counts for count in choices])
    size, larger = np.divmod(ints([row.quantity for row in plant.orders])[order], count)
    lot = ints([lot_of[key] for key in zip(order.tolist(), size.tolist(), strict=True)])
    first = ints(np.cumsum([0, *map(len, counts)]))
    times = stage_times(shop)[lot]
    load = (times * count[:, None])[first[:-1]].sum(axis=0) / np.diff(shop.line.first_machine)
    return Splits(first, count, larger, lot, times[:, load.argmax()].copy())
