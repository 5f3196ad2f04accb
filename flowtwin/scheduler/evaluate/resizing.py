"""The run times of a lot whose size a search changes."""

import math

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.compiling import step


@step
def resize(data: ProblemData, state: DecoderState, lot: int, quantity: int) -> None:
    """Sets a lot's size and run times. Floats will do, as the final schedule is timed exactly."""
    state.quantities[lot] = quantity
    for number in range(data.lots[lot].first_operation, data.lots[lot].end_operation):
        operation = data.operations[number]
        for choice in range(operation.mode_count):
            mode, at = data.modes[operation.first_mode + choice], operation.first_run + choice
            max_load = data.machines[mode.machine].max_load
            is_barred = operation.pinned_machine not in (NONE, mode.machine) or 0 < max_load < quantity
            state.runs[at] = (
                NONE if is_barred else math.ceil((mode.per_lot + mode.per_unit * quantity) * (1 - 1e-14))
            )
