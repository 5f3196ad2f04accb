"""Everything that a search needs of a plant, as arrays; and the way back from its result to a schedule."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.calendars import Calendars, calendars_of, for_one_thread
from flowtwin.scheduler.data.history import LotName, after_history
from flowtwin.scheduler.data.line import Line, line_of
from flowtwin.scheduler.data.lots import Lots, even_sizes, lots_of
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.data.sizing import Sizing, sizing_of
from flowtwin.scheduler.evaluate.blocking import BlockingState, blocking_state_of
from flowtwin.scheduler.evaluate.costs import Cost, Objective, objective_of
from flowtwin.scheduler.evaluate.sequences import Sequences, sequences_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints
from flowtwin.scheduler.params import ObjectiveName

# Spare lots cost time even while they are empty, so a plant gets about this many to share among its orders.
_SPARE_LOTS = 1200
_MOST_SPARES_FOR_AN_ORDER = 40


class Solution(NamedTuple):
    """A search's result. Nothing writes to its arrays."""

    cost: Cost
    lots: Lots
    sequences: Sequences


@dataclass(frozen=True)
class ProblemData:
    """What is left to plan. With history, `line` and `lots` are as they stand at `now_ticks`."""

    plant: Plant
    whole_line: Line
    line: Line
    lots: Lots
    calendars: Calendars | None
    blocking: BlockingState | None
    sizing: Sizing
    goal: Objective
    history: tuple[Operation, ...]
    now_ticks: int | None
    begun_lots: dict[int, int | None]  # lot: its batch number
    ran: list[tuple[int, int]]  # (lot, machine) of the runs in history, each machine's in sequence
    start: Sequences | None  # of the schedule to start from, whose lot sizes are those of `lots`

    @property
    def keeps_order(self) -> bool:
        return self.plant.settings.permutation

    def for_one_thread(self, lots: Lots | None = None) -> "ProblemData":
        """With its own copy of all that kernels write to."""
        lots = lots or self.lots
        own = lots._replace(quantity=lots.quantity.copy(), visits=lots.visits.copy(), run=lots.run.copy())
        blocking = self.blocking and BlockingState(*(array.copy() for array in self.blocking))
        return replace(self, lots=own, calendars=for_one_thread(self.calendars), blocking=blocking)

    def with_horizon(self, horizon: int) -> "ProblemData":
        return replace(self, calendars=calendars_of(self.plant, horizon))

    def lots_in_use(self) -> Ints:
        return np.flatnonzero(self.lots.visits.any(axis=1))

    def stage_work(self) -> Floats:
        """[lot, stage]: the mean run, over the machines that the lot may use."""
        run, firsts = self.lots.run, self.line.first_machine[:-1]
        usable = np.add.reduceat((run != NONE).astype(np.int64), firsts, axis=1)
        return np.add.reduceat(run.clip(0), firsts, axis=1) / usable.clip(1) * self.lots.visits

    def schedule(self, solution: Solution) -> Schedule:
        machines, orders = machines_of(self.plant), self.plant.orders
        order_of, quantity = solution.lots.order.tolist(), solution.lots.quantity.tolist()
        begun = {(op.order, op.batch, op.machine): op for op in self.history}
        batches = dict(self.begun_lots)
        last_batch: defaultdict[int, int] = defaultdict(int)
        for lot, batch in batches.items():
            last_batch[order_of[lot]] = max(last_batch[order_of[lot]], batch or 0)
        operations = [operation for operation in self.history if operation.begun == "run"]
        for lot, number in solution.sequences.placed():
            if lot not in batches:
                batches[lot] = last_batch[order_of[lot]] = last_batch[order_of[lot]] + 1
            name, machine = orders[order_of[lot]].name, machines[number]
            fresh = Operation(name, machine.name, machine.stage, batches[lot], quantity[lot])
            operations.append(begun.get((name, batches[lot], machine.name), fresh))
        return timetable(self.plant, operations, self.now_ticks, self.whole_line)


def problem_data_of(
    plant: Plant, objective: ObjectiveName, start: Schedule | None = None, *, spares: bool = True
) -> ProblemData:
    """`start` lists each machine's operations in sequence, and fits the plant."""
    operations = start.operations if start else ()
    history = tuple(operation for operation in operations if operation.begun)
    # Lots that have begun come first in their order.
    given: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for operation in history + operations:
        given[operation.order][operation.batch] = operation.quantity or 0
    in_use = [
        list(given[order.name].values()) or even_sizes(order, order.lot_counts[0]) for order in plant.orders
    ]
    choosy = sum(order.lot_counts[-1] > order.lot_counts[0] for order in plant.orders)
    most_spares = min(_MOST_SPARES_FOR_AN_ORDER, max(1, _SPARE_LOTS // max(1, choosy))) if spares else 0
    sizes = [
        used + _spares(order, used, most_spares) for order, used in zip(plant.orders, in_use, strict=True)
    ]
    firsts = np.cumsum([0, *map(len, sizes)]).tolist()
    numbers: dict[LotName, int] = {
        (order.name, batch): first + index
        for order, first in zip(plant.orders, firsts, strict=False)
        for index, batch in enumerate(given[order.name])
    }

    whole_line = line_of(plant)
    now_ticks = start.now_ticks if start else None
    initial = after_history(
        plant, whole_line, lots_of(plant, whole_line, sizes), numbers, history, now_ticks or 0
    )
    line, lots = initial.line, initial.lots
    begun_lots = {numbers[operation.order, operation.batch]: operation.batch for operation in history}
    sizing, blocking = sizing_of(plant, lots, set(begun_lots)), blocking_state_of(*initial)
    lots.visits[lots.quantity == 0] = 0
    machines = {machine.name: number for number, machine in enumerate(machines_of(plant))}
    ran: list[tuple[int, int]] = []
    placed: list[tuple[int, int]] = []
    for op in operations:
        (ran if op.begun == "run" else placed).append((numbers[op.order, op.batch], machines[op.machine]))
    sequences = sequences_of(lots, placed) if start else None
    goal = objective_of(plant, objective)
    calendars = calendars_of(plant, 0)
    return ProblemData(
        plant,
        whole_line,
        line,
        lots,
        calendars,
        blocking,
        sizing,
        goal,
        history,
        now_ticks,
        begun_lots,
        ran,
        sequences,
    )


def _spares(order: Order, used: list[int], most: int) -> list[int]:
    return [0] * min(order.lot_counts[-1] - len(used), most)
