"""NEH (Nawaz, Enscore and Ham, 1983): take the lots longest first, and put each where it does least harm."""

import math
from dataclasses import replace

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.data.line import Line
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.data.problem_data import ProblemData, Solution, problem_data_of
from flowtwin.scheduler.evaluate.blocking import BlockingState
from flowtwin.scheduler.evaluate.costs import Cost, Objective, measure
from flowtwin.scheduler.evaluate.dispatching import (
    DecoderState,
    Priorities,
    decoder_state_for,
    dispatch,
    priorities_of,
)
from flowtwin.scheduler.kernels.arrays import shift
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.params import SolveParams

_PLACES_AT_A_TIME = 64  # between two looks at the clock


def neh(plant: Plant, params: SolveParams) -> Schedule:
    """Orders are cut into as few lots as they allow. A count of iterations does not cut it short."""
    data = problem_data_of(plant, params.objective, spares=False)
    longest_first = np.argsort(-data.stage_work().sum(axis=1), kind="stable")
    priorities = priorities_of(data.lots, longest_first)
    state = decoder_state_for(data.line, data.lots, data.keeps_order)
    count = len(longest_first)
    if data.calendars is not None:
        data = data.with_horizon(3 * (_decoded(data, priorities, state).makespan_ticks or 0))
    for rank in range(1, count):
        priorities.length[0] = rank + 1
        if not _insert_last(data, priorities, state, params):
            note = f"NEH was stopped after {rank} of {count} lots. The rest follow, longest first."
            return replace(_decoded(data, priorities, state), notes=(note,))
        params.report(0, None)
    return _decoded(data, priorities, state)


def _insert_last(data: ProblemData, priorities: Priorities, state: DecoderState, params: SolveParams) -> bool:
    last = int(priorities.length[0]) - 1
    best = math.inf, math.inf, last
    for first in range(0, last + 1, _PLACES_AT_A_TIME):
        if params.stop.cancelled.is_set() or params.stop.seconds_left == 0:
            return False
        best = min(best, _try(data, priorities, state, first, min(first + _PLACES_AT_A_TIME, last + 1)))
    priorities.order[best[2] : last + 1] = np.roll(priorities.order[best[2] : last + 1], 1)
    return True


def _decoded(data: ProblemData, priorities: Priorities, state: DecoderState) -> Schedule:
    count = priorities.length[0] = len(data.lots.order)
    objective, makespan, _ = _try(data, priorities, state, count - 1, count)
    return data.schedule(Solution(Cost(objective, makespan), data.lots, state.sequences))


def _try(
    data: ProblemData, priorities: Priorities, state: DecoderState, first: int, end: int
) -> tuple[float, float, int]:
    return _best_place(
        data.line, data.lots, data.calendars, data.blocking, data.goal, priorities, state, first, end
    )


@tight_kernel
def _best_place(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState | None,
    goal: Objective,
    priorities: Priorities,
    state: DecoderState,
    first: int,
    end: int,
) -> tuple[float, float, int]:
    """The cost with the last lot at the best of these ranks, and that rank."""
    last = priorities.length[0] - 1
    best = math.inf, math.inf, last
    for rank in range(first, end):
        shift(priorities.order, last, rank)
        dispatch(line, lots, calendars, blocking, priorities, state)
        objective, makespan, _ = measure(line, lots, goal, state.sequences, state.times)
        shift(priorities.order, rank, last)
        if (objective, makespan, rank) < best:
            best = objective, makespan, rank
    return best
