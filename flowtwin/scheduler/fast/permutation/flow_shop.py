"""A line of single machines that all take the lots in one sequence."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.grid.grid import Grid, GridCost
from flowtwin.scheduler.kernels.arrays import Ints, ints
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.portfolio import Cost


class FlowShop(NamedTuple):
    """A flow shop whose times are in grains: the largest number of ticks that divides them all."""

    grain: int
    run: Ints  # [lot, stage]
    # [lot + 1, lot + 1, stage], anticipatory; empty if there are none. The extra lot stands for both ends.
    setups: Ints
    release: Ints  # [lot]
    ready: Ints  # [stage]
    no_buffer: Ints  # [stage], 1 where a lot blocks the machine before until this one takes it


class Permutation(NamedTuple):
    cost: Cost
    sequence: Ints


def flow_shop_of(grid: Grid, *other_times: Ints) -> FlowShop:
    """The grid as a flow shop, in a grain that divides `other_times` too."""
    line, lots = grid.line, grid.lots
    times = lots.run, lots.release, line.ready, line.setup, line.repeat_setup, *other_times
    grain = max(1, int(np.gcd.reduce([np.gcd.reduce(ticks, axis=None) for ticks in times])))
    (count, stages), products = lots.run.shape, lots.product
    setups = np.zeros((count + 1, count + 1, stages) if grid.has_setups else (0, 0, stages), dtype=np.int64)
    for stage in range(stages if grid.has_setups else 0):
        sources = np.append(products, line.initial_product[stage])
        ticks = line.setup[line.setup_row[stage, sources][:, None] + line.setup_kind[stage, products]]
        ticks = np.where(sources[:, None] == products, line.repeat_setup[stage, products], ticks)
        setups[:, :count, stage] = ticks // grain
    no_buffer = ints([0] + [stage.buffer == 0 for stage in grid.plant.stages[1:]])
    return FlowShop(grain, lots.run // grain, setups, lots.release // grain, line.ready // grain, no_buffer)


def mirrored(shop: FlowShop) -> FlowShop:
    """The shop with its stages reversed. Without setups or releases, a reversed sequence takes as long."""
    return shop._replace(run=shop.run[:, ::-1].copy(), no_buffer=np.roll(shop.no_buffer[::-1], 1))


def timed(shop: FlowShop, sequence: Ints) -> Permutation:
    return Permutation(GridCost(0, int(heads_after(shop, sequence)[-1]) * shop.grain), sequence)


def heads_after(shop: FlowShop, sequence: Ints) -> Ints:
    """When each stage's machine is free of these lots."""
    free = shop.ready.copy()
    _run_through(shop, ints(sequence), free)
    return free


@tight_kernel
def _run_through(shop: FlowShop, sequence: Ints, free: Ints) -> None:
    previous = len(shop.run)
    for rank in range(len(sequence)):
        lot = sequence[rank]
        end = shop.release[lot]
        for stage in range(len(free)):
            start = max(end, free[stage] + (shop.setups[previous, lot, stage] if len(shop.setups) else 0))
            if shop.no_buffer[stage]:
                free[stage - 1] = start
            free[stage] = end = start + shop.run[lot, stage]
        previous = lot
