"""Build a sequence operation by operation, in the order of time: a parallel schedule generation scheme.

Placing lot after lot cuts the time of shared people and tools into gaps that nothing fits. Here whatever can
start soonest goes next, and priorities decide among the work that could start at about the same time.
"""

import math
from typing import NamedTuple

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.decoder import decode_up_to, extend, retreat
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, Records, shift
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel
from flowtwin.scheduler.kernels.references import by_reference


class Priorities(NamedTuple):
    """An operation is ranked by when its setup could start, plus these. The least goes next."""

    penalties: Floats  # [operation], in ticks
    setup_weight: float
    run_weight: float
    idle_weight: float  # of the time for which its machine has stood
    reach: int  # how many of the lots before each stage are looked at


@tight_kernel
def dispatch_operations(
    whole_data: ProblemData,
    whole_state: DecoderState,
    sequence: Records,
    first: int,
    waiting: Ints,
    priorities: Priorities,
    seen: Ints,
) -> bool:
    """Fills the sequence from `first` on. `waiting` has each lot's next operation; `seen` is scratch."""
    data, state = by_reference(whole_data), by_reference(whole_state)
    if not decode_up_to(data, state, sequence, 0, first, False):
        return False
    front = 0
    for position in range(first, len(sequence)):
        for stage in range(len(seen)):
            seen[stage] = 0
        chosen, least = NONE, math.inf
        for at in range(front, len(waiting)):
            stage = data.machines[data.modes[data.operations[waiting[at]].first_mode].machine].stage
            if seen[stage] < priorities.reach:
                if _place(data, state, sequence, position, waiting[at]):
                    seen[stage] += 1
                    rank = _rank(state, priorities, waiting[at])
                    if rank < least:
                        chosen, least = at, rank
                retreat(data, state, position)
        state.cursor[0].work += (len(waiting) - front) >> 5
        if chosen == NONE or not _place(data, state, sequence, position, waiting[chosen]):
            return False
        waiting[chosen] = data.operations[waiting[chosen]].following
        if waiting[chosen] == NONE:
            shift(waiting, chosen, front)
            front += 1
    return True


@inlined
def _place(data: ProblemData, state: DecoderState, sequence: Records, position: int, operation: int) -> bool:
    entry = sequence[position]
    entry.operation, entry.choice, entry.joins, entry.least_end = operation, NONE, False, 0
    return extend(data, state, sequence, False)


@inlined
def _rank(state: DecoderState, priorities: Priorities, operation: int) -> float:
    timing = state.timings[operation]
    if timing.machine == NONE:  # an empty lot
        return -math.inf
    return (
        timing.setup_start
        + priorities.penalties[operation]
        + priorities.setup_weight * timing.setup
        + priorities.run_weight * timing.run
        + priorities.idle_weight * (timing.setup_start - timing.free_before)
    )
