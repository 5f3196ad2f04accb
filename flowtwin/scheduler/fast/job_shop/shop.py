"""A flexible job shop as chains of operations, and the way back to a schedule."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.lots import fewest_lots
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.numbering import machine_numbers
from flowtwin.scheduler.fast.grid.grid import GridCost
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints

BEFORE, AFTER = range(2)

Operations = NDArray[np.uint32]  # unsigned, since they index each other in the innermost loops


class JobShop(NamedTuple):
    """A job shop in grains. A release or a lag is an operation of its own, whose machine is NONE.

    The operation after the last stands for none, and takes no time.
    """

    grain: int
    lot: Ints  # [operation]
    route: Operations  # [BEFORE or AFTER, operation]
    last: Ints  # [lot]
    first_option: Ints  # [operation + 1]
    machine: Ints  # [option]
    run: Ints  # [option]


class Assignment(NamedTuple):
    cost: GridCost
    option: Ints  # [operation]
    end: Ints  # [operation]


def job_shop_of(plant: Plant) -> tuple[JobShop, list[Operation | None]]:
    """The plant as a job shop, and for each option the row that it makes in a schedule, if any."""
    numbers = machine_numbers(plant)
    lots = [
        (order, batch, quantity)
        for order, sizes in zip(plant.orders, fewest_lots(plant), strict=True)
        for batch, quantity in enumerate(sizes, 1)
    ]
    lot_of: list[int] = []
    options: list[tuple[int, int, int]] = []  # operation, machine, ticks
    rows: list[Operation | None] = []
    for lot, (order, batch, quantity) in enumerate(lots):
        for step in plant.network.route(order.product):
            wait = step.modes[0].arcs.least_lag if step.position else order.release_ticks
            if wait:
                options.append((len(lot_of), NONE, wait))
                rows.append(None)
                lot_of.append(lot)
            for mode in step.modes:
                for name in (machine.name for machine in mode.machines):
                    options.append((len(lot_of), numbers[name], mode.run_ticks(quantity)))
                    rows.append(Operation(order.name, name, mode.stage, batch, quantity, step=step.number))
            lot_of.append(lot)
    operation, machine_of, ticks = ints(options).T.copy()
    count, grain = len(lot_of), math.gcd(*ticks.tolist())
    route = np.full((2, count + 1), count, np.uint32)
    linked = np.flatnonzero(np.diff(lot_of) == 0)
    route[AFTER, linked], route[BEFORE, linked + 1] = linked + 1, linked
    last = ints(np.flatnonzero(route[AFTER, :count] == count))
    first_option = ints(np.searchsorted(operation, np.arange(count + 1)))
    return JobShop(grain, ints(lot_of), route, last, first_option, machine_of, ticks // grain), rows
