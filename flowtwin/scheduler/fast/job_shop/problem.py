"""A flexible job shop as chains of operations, and the way back to a schedule."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.lots import fewest_lots
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.fast.grid.problem import GridCost
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints

BEFORE, AFTER = range(2)

Operations = NDArray[np.uint32]  # unsigned, since they index each other in the innermost loops


class JobShop(NamedTuple):
    """Times are in grains. A release, transport or wait is an operation of its own, whose machine is NONE.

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


def delays(plant: Plant, product: str) -> list[set[int]]:
    """For each step: the least times from the end of the step before, over the machines that may take it."""
    return [
        {
            max(plant.stage_named[machine.stage].transport_ticks, plant.waits(product, machine, step)[0])
            for machine in machines
        }
        for step, machines in zip(plant.steps(product), plant.step_machines(product), strict=True)
    ]


def job_shop_of(plant: Plant) -> tuple[JobShop, list[Operation | None]]:
    """And for each option the row that it makes in a schedule, if any."""
    numbers = {machine.name: number for number, machine in enumerate(machines_of(plant))}
    lots = [
        (order, batch, quantity)
        for order, sizes in zip(plant.orders, fewest_lots(plant), strict=True)
        for batch, quantity in enumerate(sizes, 1)
    ]
    lot_of: list[int] = []
    options: list[tuple[int, int, int]] = []  # operation, machine, ticks
    rows: list[Operation | None] = []
    for lot, (order, batch, quantity) in enumerate(lots):
        product = order.product
        waits = [order.release_ticks, *map(max, delays(plant, product)[1:])]
        for wait, step, machines in zip(
            waits, plant.steps(product), plant.step_machines(product), strict=True
        ):
            if wait:
                options.append((len(lot_of), NONE, wait))
                rows.append(None)
                lot_of.append(lot)
            for machine in machines:
                options.append(
                    (len(lot_of), numbers[machine.name], plant.run_ticks(product, machine, quantity, step))
                )
                rows.append(Operation(order.name, machine.name, machine.stage, batch, quantity, step=step))
            lot_of.append(lot)
    operation, machine_of, ticks = ints(options).T.copy()
    count, grain = len(lot_of), math.gcd(*ticks.tolist())
    route = np.full((2, count + 1), count, np.uint32)
    linked = np.flatnonzero(np.diff(lot_of) == 0)
    route[AFTER, linked], route[BEFORE, linked + 1] = linked + 1, linked
    last, first_option = (
        np.flatnonzero(route[AFTER, :count] == count),
        np.searchsorted(operation, np.arange(count + 1)),
    )
    return JobShop(
        grain, ints(lot_of), route, ints(last), ints(first_option), machine_of, ticks // grain
    ), rows
