"""What a timed set of sequences is worth, by each objective."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.compiling import inlined, step
from flowtwin.scheduler.line import Floats, Line, setup_time
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.search import OBJECTIVES, Objective
from flowtwin.scheduler.sequences import Sequences, Times
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule
from flowtwin.twin.ticks import TICKS_PER_UNIT

MAKESPAN, TARDINESS, SETUPS = range(len(OBJECTIVES))

# In an annealer's energy a tick of the objective counts for so many of the makespan, which only breaks ties.
_OBJECTIVE_WEIGHT = 20.0
# Most moves leave the makespan as it is. Preferring those that free machines earlier gives the plateau a slope.
_SLOPE = 0.25


class Goal(NamedTuple):
    objective: int
    weight: Floats  # [order]


class Cost(NamedTuple):
    """Compares as a tuple."""

    objective: float  # weighted tardiness or total setup time; 0 when the makespan is all that counts
    makespan: float


def goal_of(plant: Plant, objective: Objective) -> Goal:
    weights = np.array([float(order.weight) for order in plant.orders])
    # Usual weights become whole numbers, whose sums are exact, so that ties are ties.
    scale = TICKS_PER_UNIT if (weights % 1).any() else 1
    return Goal(OBJECTIVES.index(objective), np.round(weights * scale, 9))


@step
def measure(
    line: Line, lots: Lots, goal: Goal, sequences: Sequences, times: Times
) -> tuple[float, float, float]:
    """The two parts of a `Cost`, and a single energy for annealing."""
    last = len(line.attached)
    makespan, ends = 0, 0.0
    for lot in range(len(lots.order)):
        makespan = max(makespan, times.through[last, lot])
    for machine in range(len(line.ready)):
        if sequences.length[machine]:
            lot = sequences.lot_at[machine, sequences.length[machine] - 1]
            ends += times.through[line.stage_of[machine] + 1, lot]
    objective, scale = 0.0, 1.0
    if goal.objective == TARDINESS:
        objective, scale = _weighted_tardiness(lots, goal, times)
    elif goal.objective == SETUPS:
        objective = float(_total_setups(line, lots, sequences))
    energy = _OBJECTIVE_WEIGHT * objective / scale + makespan + _SLOPE * ends / len(line.ready)
    return objective, float(makespan), energy


@inlined
def _weighted_tardiness(lots: Lots, goal: Goal, times: Times) -> tuple[float, float]:
    """And the mean weight."""
    total, weights, late = 0.0, 1e-9, 0
    count = len(lots.order)
    for lot in range(count):
        late = max(late, times.through[-1, lot] - lots.due[lot])
        if lot + 1 == count or lots.order[lot + 1] != lots.order[lot]:
            total += goal.weight[lots.order[lot]] * late
            weights += goal.weight[lots.order[lot]]
            late = 0
    return total, weights / len(goal.weight)


@inlined
def _total_setups(line: Line, lots: Lots, sequences: Sequences) -> int:
    total = 0
    for machine in range(len(line.ready)):
        made = line.initial_product[machine]
        for position in range(sequences.length[machine]):
            product = lots.product[sequences.lot_at[machine, position]]
            total += setup_time(line, machine, made, product)
            made = product
    return total


def cost_of(plant: Plant, objective: Objective, schedule: Schedule) -> tuple[Fraction, int]:
    """Exact, for choosing between finished schedules. Each machine's operations are in sequence."""
    total = Fraction(0)
    if objective == "tardiness":
        ends: dict[str, int] = {}
        for operation in schedule.operations:
            ends[operation.order] = max(ends.get(operation.order, 0), operation.end_ticks or 0)
        for order in plant.orders:
            if order.due_ticks is not None:
                total += order.weight * max(0, ends[order.name] - order.due_ticks)
    elif objective == "setups":
        made = {machine.name: machine.initial_product for machine in plant.machines}
        for operation in schedule.operations:
            machine, product = (
                plant.machine_named[operation.machine],
                plant.order_named[operation.order].product,
            )
            total += plant.setup_ticks(machine, made[machine.name], product)
            made[machine.name] = product
    return total, schedule.makespan_ticks or 0
