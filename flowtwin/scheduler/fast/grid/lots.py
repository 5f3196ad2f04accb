"""The orders, cut into lots, as arrays that kernels can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowtwin.model.lots import fewest_lots
from flowtwin.model.plant import Plant
from flowtwin.scheduler.data.numbering import machine_numbers, products_of, runs_along
from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.kernels.arrays import NONE, Ints, ints


class Lots(NamedTuple):
    """The lots and their run times. They are numbered order by order."""

    order: Ints  # [lot]
    product: Ints  # [lot]
    quantity: Ints  # [lot]
    release: Ints  # [lot]
    # [lot], the release less the transport to its first stage, so that this stage is no special case
    dispatched: Ints
    visits: Ints  # [lot, stage], 0 or 1
    run: Ints  # [lot, machine], NONE where the lot may not use the machine

    def copy(self) -> "Lots":
        """A copy of the arrays that a change of sizes writes to, which shares the others."""
        return self._replace(quantity=self.quantity.copy(), visits=self.visits.copy(), run=self.run.copy())


def lots_of(plant: Plant, line: Line, sizes: Sequence[Sequence[int]] | None = None) -> Lots:
    """The lots whose quantities `sizes` gives for each order, or by default as few as can be."""
    sizes = fewest_lots(plant) if sizes is None else sizes
    order = ints([number for number, quantities in enumerate(sizes) for _ in quantities])
    quantity = [size for quantities in sizes for size in quantities]
    orders = [plant.orders[number] for number in order.tolist()]
    products = products_of(plant)
    run = _run_table(plant, [(lot.product, size) for lot, size in zip(orders, quantity, strict=True)])
    release = ints([lot.release_ticks for lot in orders])
    visits = ints(np.maximum.reduceat(run, line.first_machine[:-1], axis=1) != NONE)
    return Lots(
        order=order,
        product=ints([products[lot.product] for lot in orders]),
        quantity=ints(quantity),
        release=release,
        dispatched=release - line.transport[visits.argmax(axis=1)],
        visits=visits,
        run=run,
    )


def _run_table(plant: Plant, lots: Sequence[tuple[str, int]]) -> Ints:
    """The runs [lot, machine] of lots that are given as a product and a quantity."""
    numbers, distinct = machine_numbers(plant), {lot: row for row, lot in enumerate(dict.fromkeys(lots))}
    table = np.full((len(distinct), len(numbers)), NONE, dtype=np.int64)
    for (product, quantity), row in distinct.items():
        route = plant.network.route(product)
        table[row, [numbers[each.name] for step in route for each in step.machines]] = runs_along(
            route, quantity
        )
    return table[ints([distinct[lot] for lot in lots])]
