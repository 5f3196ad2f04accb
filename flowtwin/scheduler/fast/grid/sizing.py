"""Lot sizes that a search can change. An order has spare lots of quantity 0, which visit no stage."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.numbering import machine_numbers, products_of
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, ints
from flowtwin.scheduler.kernels.compiling import inlined
from flowtwin.scheduler.kernels.rng import Rng, below, uniform


class Sizing(NamedTuple):
    """The lots of an order that may trade units are numbered from `first` up to `end`."""

    open_lots: Ints  # those that have another to trade with
    first: Ints  # [lot]
    end: Ints  # [lot]
    smallest: Ints  # [lot]
    largest: Ints  # [lot]
    route: Ints  # [lot, stage]
    # Floats are good enough to search by: the schedule's own times are worked out exactly afterwards.
    per_lot: Floats  # [product, machine], ticks
    per_unit: Floats  # [product, machine], ticks


def sizing_of(plant: Plant, lots: Lots) -> Sizing:
    sizes = [plant.orders[order].lot_sizes for order in lots.order.tolist()]
    first = np.searchsorted(lots.order, lots.order)
    end = np.searchsorted(lots.order, lots.order, side="right")
    smallest, largest = ints([size[0] for size in sizes]), ints([size[-1] for size in sizes])
    open_lots = np.flatnonzero((end - first > 1) & (largest > smallest))
    products, machines = products_of(plant), machine_numbers(plant)
    per_lot, per_unit = np.zeros((2, len(products), len(machines)))
    for product in {plant.orders[order].product for order in lots.order[open_lots].tolist()}:
        for mode in (mode for step in plant.network.route(product) for mode in step.modes):
            cells = products[product], [machines[machine.name] for machine in mode.machines]
            ticks = TICKS_PER_UNIT / float(mode.machines[0].speed)
            per_lot[cells], per_unit[cells] = float(mode.row.fixed) * ticks, float(mode.row.time) * ticks
    return Sizing(
        ints(open_lots), ints(first), ints(end), smallest, largest, lots.visits.copy(), per_lot, per_unit
    )


@inlined
def resize(lots: Lots, sizing: Sizing, lot: int, quantity: int) -> None:
    product = lots.product[lot]
    lots.quantity[lot] = quantity
    for stage in range(lots.visits.shape[1]):
        lots.visits[lot, stage] = sizing.route[lot, stage] if quantity else 0
    for machine in range(lots.run.shape[1]):
        if lots.run[lot, machine] != NONE:
            ticks = sizing.per_lot[product, machine] + sizing.per_unit[product, machine] * quantity
            lots.run[lot, machine] = math.ceil(ticks * (1 - 1e-14))


@inlined
def sibling(rng: Rng, sizing: Sizing, lot: int) -> int:
    """Another lot of the same order, which may be a spare one."""
    other = sizing.first[lot] + below(rng, sizing.end[lot] - sizing.first[lot] - 1)
    return other + (other >= lot)


@inlined
def units_to_shift(rng: Rng, lots: Lots, sizing: Sizing, giver: int, taker: int) -> int:
    """How many units to shift so that both lots stay within their limits, or 0. Few are likelier."""
    least = max(1, sizing.smallest[taker] - lots.quantity[taker])
    most = min(lots.quantity[giver] - sizing.smallest[giver], sizing.largest[taker] - lots.quantity[taker])
    if most < least:
        return 0
    return least - 1 + int(math.exp(uniform(rng) * math.log(most - least + 2.0)))
