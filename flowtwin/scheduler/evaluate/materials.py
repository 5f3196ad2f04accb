"""When a run has its materials, and how it enters what it takes and makes.

A material has a profile, as a resource has. A run may take from it once enough is left at all later times,
so it never takes what work that was placed before it counts on. The sequence thus decides who gets what.
"""

from typing import Any

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.resources import claim
from flowtwin.scheduler.evaluate.state import UNPLACED, DecoderState
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step

FOR_GOOD = 2 * NEVER  # where a claim on a material ends


@inlined
def stock_of(data: ProblemData, state: DecoderState, material: int) -> Any:
    return state.resources[len(data.resources) + material]


@step
def materials_from(data: ProblemData, state: DecoderState, number: int, time: int) -> int:
    """The first moment from `time` on at which the run can take its materials. NEVER if a lot must come."""
    operation = data.operations[number]
    for index in range(operation.first_use, operation.end_use):
        use = data.uses[index]
        stock, amount = stock_of(data, state, use.material), use.per_unit * state.timings[number].processed
        bought, purchase = max(0, stock.shortfall), data.materials[use.material].purchase
        at, since = stock.end - 3, NEVER  # The last two breakpoints are FOR_GOOD and the guard.
        while since > time:
            point = state.profile[at]
            if point.used + amount > bought * (point.time >= purchase):
                break
            since, at = point.time, at - 1
        time = max(time, since)
    return time


@step
def enter_materials(data: ProblemData, state: DecoderState, number: int) -> bool:
    """Enters what the run takes and, if it is the last of its lot to be placed, what the lot supplies."""
    operation, timing, first = data.operations[number], state.timings[number], len(data.resources)
    for index in range(operation.first_use, operation.end_use):
        use = data.uses[index]
        if not claim(
            state, first + use.material, use.per_unit * timing.processed, timing.start, FOR_GOOD, NONE
        ):
            return False
    if operation.supplies == NONE:
        return True
    lot = data.lots[operation.lot]
    end = lot.facts_end
    for other in range(lot.first_operation, lot.end_operation):
        if other != number and state.timings[other].position == UNPLACED:
            return True
        end = max(end, state.timings[other].end)
    amount = state.quantities[operation.lot] * data.materials[operation.supplies].unit
    return claim(state, first + operation.supplies, -amount, end, FOR_GOOD, NONE)
