"""The orders, cut into lots, as arrays that kernels can read."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.line import Line
from flowtwin.scheduler.data.numbering import machines_of, products_of
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, ints


class Lots(NamedTuple):
    """Lots are numbered order by order."""

    order: Ints  # [lot]
    product: Ints  # [lot]
    quantity: Ints  # [lot]
    release: Ints  # [lot]
    due: Ints  # [lot], NEVER without a due date
    visits: Ints  # [lot, stage], 0 or 1
    run: Ints  # [lot, machine], NONE where the lot may not use the machine


def even_sizes(order: Order, count: int) -> list[int]:
    size, larger = divmod(order.quantity, count)
    return [size + 1] * larger + [size] * (count - larger)


def fewest_lots(plant: Plant) -> list[list[int]]:
    return [even_sizes(order, order.lot_counts[0]) for order in plant.orders]


def lots_of(plant: Plant, line: Line, sizes: Sequence[Sequence[int]] | None = None) -> Lots:
    """`sizes` has the quantities of each order's lots. By default they are as few and as even as can be."""
    sizes = fewest_lots(plant) if sizes is None else sizes
    order = ints([number for number, quantities in enumerate(sizes) for _ in quantities])
    quantity = [size for quantities in sizes for size in quantities]
    orders = [plant.orders[number] for number in order.tolist()]
    products = products_of(plant)
    run = run_table(plant, [(lot.product, size) for lot, size in zip(orders, quantity, strict=True)])
    return Lots(
        order=order,
        product=ints([products[lot.product] for lot in orders]),
        quantity=ints(quantity),
        release=ints([lot.release_ticks for lot in orders]),
        due=ints([NEVER if lot.due_ticks is None else lot.due_ticks for lot in orders]),
        visits=ints(np.maximum.reduceat(run, line.first_machine[:-1], axis=1) != NONE),
        run=run,
    )


def run_table(plant: Plant, lots: Sequence[tuple[str, int]]) -> Ints:
    """[lot, machine], for lots given as (product, quantity)."""
    machines = machines_of(plant)
    distinct = {lot: number for number, lot in enumerate(dict.fromkeys(lots))}
    special = {row.machine for row in plant.times}
    columns: dict[object, list[int]] = {}
    table = np.empty((len(distinct), len(machines)), dtype=np.int64)
    for number, machine in enumerate(machines):
        alike = machine.name if machine.name in special else (machine.stage, machine.speed)
        if alike not in columns:
            columns[alike] = [
                plant.run_ticks(product, machine, quantity) if plant.time_row(product, machine) else NONE
                for product, quantity in distinct
            ]
        table[:, number] = columns[alike]
    return table[ints([distinct[lot] for lot in lots])]


def decisions_of(plant: Plant, lots: Lots, placed: Iterable[tuple[int, int]]) -> list[Operation]:
    """Operations without times, from (lot, machine) pairs that list each machine's lots in sequence."""
    machines = machines_of(plant)
    order, quantity = lots.order.tolist(), lots.quantity.tolist()
    batch = (np.arange(len(order)) - np.searchsorted(lots.order, lots.order) + 1).tolist()
    return [
        Operation(
            plant.orders[order[lot]].name, machines[on].name, machines[on].stage, batch[lot], quantity[lot]
        )
        for lot, on in placed
    ]
