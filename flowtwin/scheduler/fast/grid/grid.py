"""A plant as a grid, and the way back from a search's result to a schedule."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.lots import Spares, cut_orders
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.numbering import machine_numbers, machines_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.fast.grid.line import Line, line_of
from flowtwin.scheduler.fast.grid.lots import Lots, lots_of
from flowtwin.scheduler.fast.grid.sequences import Sequences, makespan_of, sequences_of
from flowtwin.scheduler.fast.grid.sizing import Sizing, sizing_of
from flowtwin.scheduler.fast.hints import hinted_operations
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints

_SPARES = Spares(in_all=1200, for_an_order=40)


class GridCost(NamedTuple):
    """The cost of a fast search's solution in ticks, which compares as a tuple."""

    objective: float  # 0 when the makespan is all that counts
    makespan: float


class GridSolution(NamedTuple):
    """A search's result. Nothing writes to its arrays."""

    cost: GridCost
    lots: Lots
    sequences: Sequences


@dataclass(frozen=True)
class Grid:
    plant: Plant
    line: Line
    lots: Lots
    sizing: Sizing
    start: Sequences | None  # of the schedule to start from, whose lot sizes are those of `lots`

    @property
    def has_setups(self) -> bool:
        return bool(self.line.setup.any() or self.line.repeat_setup.any())

    def for_one_thread(self, lots: Lots | None = None) -> "Grid":
        """The grid with its own copy of all that kernels write to."""
        return replace(self, lots=(lots or self.lots).copy())

    def lots_in_use(self) -> Ints:
        return np.flatnonzero(self.lots.quantity)

    def stage_work(self) -> Floats:
        """The mean run [lot, stage] over the machines that the lot may use."""
        run, firsts = self.lots.run, self.line.first_machine[:-1]
        usable = np.add.reduceat((run != NONE).astype(np.int64), firsts, axis=1)
        return np.add.reduceat(run.clip(0), firsts, axis=1) / usable.clip(1) * self.lots.visits

    def timed(self, lots: Lots, sequences: Sequences) -> GridSolution:
        makespan = makespan_of(self.line, lots, sequences, np.zeros_like(lots.order))
        return GridSolution(GridCost(0, makespan), lots, sequences)

    def schedule(self, lots: Lots, sequences: Sequences) -> CompleteSchedule:
        """The exactly timed schedule of these sequences. An order's lots are numbered as they appear."""
        machines, orders = machines_of(self.plant), self.plant.orders
        order_of, quantity = lots.order.tolist(), lots.quantity.tolist()
        batches: defaultdict[int, dict[int, int]] = defaultdict(dict)
        operations = []
        for lot, number in sequences.placed():
            order, machine = order_of[lot], machines[number]
            batch = batches[order].setdefault(lot, len(batches[order]) + 1)
            operations.append(
                Operation(orders[order].name, machine.name, machine.stage, batch, quantity[lot])
            )
        return timetable(self.plant, operations)


def grid_of(plant: Plant, start: Schedule | None = None) -> Grid:
    operations = hinted_operations(plant, start)
    cuts = cut_orders(plant, operations, spares=_SPARES)
    sizes = [[lot.quantity for lot in cut] for cut in cuts]
    line = line_of(plant)
    lots = lots_of(plant, line, sizes)
    sizing = sizing_of(plant, lots)
    lots.visits[lots.quantity == 0] = 0
    if not operations:
        return Grid(plant, line, lots, sizing, None)
    firsts = np.cumsum([0, *map(len, sizes)]).tolist()
    numbers = {
        (order.name, lot.batch): number
        for order, first, cut in zip(plant.orders, firsts, cuts, strict=False)
        for number, lot in enumerate(cut, first)
        if lot.quantity
    }
    machines = machine_numbers(plant)
    placed = [(numbers[op.order, op.batch], machines[op.machine]) for op in operations]
    return Grid(plant, line, lots, sizing, sequences_of(lots, placed))
