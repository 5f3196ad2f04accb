"""How finely to cut the orders before the search begins.

The longest lot sets how long the line takes to fill and to drain. Cutting one order finer gains nothing while
another has as long a lot, so a search that changes one order at a time stays with too few lots.
"""

import numpy as np

from flowtwin.scheduler.fast.grid.grid import Grid
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sizing import Sizing, resize
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints
from flowtwin.scheduler.kernels.compiling import tight_kernel

_CAPS = 40


def split_into_lots(grid: Grid) -> Grid:
    """The grid in even lots, under the cap on a lot's time that promises the shortest makespan."""
    line, lots, sizing = grid.line, grid.lots, grid.sizing
    if not sizing.open_lots.size:
        return grid

    def by_stage(ticks: Floats | Ints) -> Floats:
        """The least ticks [lot, stage] on any machine that the lot may use."""
        usable = np.where(lots.run == NONE, np.inf, ticks)
        return np.where(sizing.route, np.minimum.reduceat(usable, line.first_machine[:-1], axis=1), 0)

    per_lot, per_unit = by_stage(sizing.per_lot[lots.product]), by_stage(sizing.per_unit[lots.product])
    setups, machines = by_stage(_cheap_setups(grid)[lots.product]), np.diff(line.first_machine)
    is_open = np.isin(np.arange(len(lots.order)), sizing.open_lots)[:, None]
    as_given = by_stage(lots.run)

    def runs(quantity: Ints) -> Floats:
        return np.where(is_open, (per_lot + per_unit * quantity[:, None]) * (quantity > 0)[:, None], as_given)

    def promise(quantity: Ints) -> float:
        """A likely makespan: a stage's load, and the way of the longest lot to that stage and on from it."""
        run = runs(quantity)
        load = (run + setups * (quantity > 0)[:, None]).sum(axis=0) / machines
        return float((load + (run.sum(axis=1, keepdims=True) - run).max(axis=0)).max())

    longest = runs(lots.quantity).sum(axis=1).max() + 1
    cuts = (
        _cut(grid, (cap - per_lot.sum(axis=1)) / per_unit.sum(axis=1).clip(1e-9))
        for cap in np.geomspace(longest, longest / _CAPS, _CAPS)
    )
    recut = grid.for_one_thread()
    _resize_all(recut.lots, sizing, min(cuts, key=promise))
    return recut


def _cheap_setups(grid: Grid) -> Floats:
    """The setup [product, machine] for one more lot, after its like or a product that suits it well."""
    line, products = grid.line, np.unique(grid.lots.product)
    some = products[:: 1 + len(products) // 64]
    cheap = np.zeros(grid.sizing.per_lot.shape)
    for machine, stage in enumerate(line.stage_of):
        repeat = line.repeat_setup[machine, products]
        after = line.setup[line.setup_row[machine, some, None] + line.setup_kind[stage, products]]
        after = np.where(some[:, None] == products, repeat, after)
        cheap[products, machine] = np.minimum(repeat, np.quantile(after, 0.15, axis=0))
    return cheap


def _cut(grid: Grid, most_units: Floats) -> Ints:
    """The lot sizes that cut each order into as few even lots as keep to `most_units`, within its limits."""
    quantity, (open_lots, first, end, smallest, largest, *_) = grid.lots.quantity.copy(), grid.sizing
    first, end = first[open_lots], end[open_lots]
    total = np.bincount(first, quantity[open_lots]).astype(np.int64)[first]
    size = most_units[open_lots].clip(1, largest[open_lots]).astype(np.int64)
    count = np.minimum(-(-total // size), np.minimum(end - first, total // smallest[open_lots])).clip(1)
    rank = open_lots - first
    quantity[open_lots] = (total // count + (rank < total % count)) * (rank < count)
    return quantity


@tight_kernel
def _resize_all(lots: Lots, sizing: Sizing, quantity: Ints) -> None:
    for number in range(len(sizing.open_lots)):
        resize(lots, sizing, sizing.open_lots[number], quantity[sizing.open_lots[number]])
