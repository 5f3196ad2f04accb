"""What timed sequences cost inside a search. `objectives` has the exact figures of a finished schedule."""

from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.line import Line, setup_time
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.evaluate.sequences import Sequences, Times
from flowtwin.scheduler.kernels.arrays import Floats
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.params import OBJECTIVES, ObjectiveName

MAKESPAN, TARDINESS, SETUPS = range(len(OBJECTIVES))

# In an annealer's energy a tick of the objective counts for so many of the makespan, which only breaks ties.
_OBJECTIVE_WEIGHT = 20.0
# Most moves leave the makespan as it is. Preferring those that free machines early tilts that plateau.
_SLOPE = 0.25


class Objective(NamedTuple):
    objective: int
    weight: Floats  # [order]


class Cost(NamedTuple):
    """Compares as a tuple."""

    objective: float  # weighted tardiness or total setup time; 0 when the makespan is all that counts
    makespan: float


def objective_of(plant: Plant, objective: ObjectiveName) -> Objective:
    weights = np.array([float(order.weight) for order in plant.orders])
    # Usual weights become whole numbers, whose sums are exact, so that ties are ties.
    scale = TICKS_PER_UNIT if (weights % 1).any() else 1
    return Objective(OBJECTIVES.index(objective), np.round(weights * scale, 9))


@step
def measure(
    line: Line, lots: Lots, goal: Objective, sequences: Sequences, times: Times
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
def _weighted_tardiness(lots: Lots, goal: Objective, times: Times) -> tuple[float, float]:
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
