"""NEH (Nawaz, Enscore and Ham, 1983): take the lots longest first, and put each where it does least harm."""

import math
from dataclasses import replace

import numpy as np

from flowtwin.scheduler.blocking import Traffic
from flowtwin.scheduler.compiling import tight_kernel
from flowtwin.scheduler.costs import Cost, Goal, measure
from flowtwin.scheduler.dispatching import Board, Priorities, board_for, dispatch, priorities_of, shift
from flowtwin.scheduler.hours import Hours
from flowtwin.scheduler.line import Line
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.search import Search
from flowtwin.scheduler.workload import Draft, Workload, workload_of
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule

_PLACES_AT_A_TIME = 64  # between two looks at the clock


def neh(plant: Plant, search: Search) -> Schedule:
    """Orders are cut into as few lots as they allow. A count of iterations does not cut it short."""
    work = workload_of(plant, search.objective, spares=False)
    longest_first = np.argsort(-work.stage_work().sum(axis=1), kind="stable")
    priorities = priorities_of(work.lots, longest_first)
    board = board_for(work.line, work.lots, work.keeps_order)
    count = len(longest_first)
    if work.hours is not None:
        work = work.with_horizon(3 * (_decoded(work, priorities, board).makespan_ticks or 0))
    for rank in range(1, count):
        priorities.length[0] = rank + 1
        if not _insert_last(work, priorities, board, search):
            note = f"NEH was stopped after {rank} of {count} lots. The rest follow, longest first."
            return replace(_decoded(work, priorities, board), notes=(note,))
        search.report(0, None)
    return _decoded(work, priorities, board)


def _insert_last(work: Workload, priorities: Priorities, board: Board, search: Search) -> bool:
    last = int(priorities.length[0]) - 1
    best = math.inf, math.inf, last
    for first in range(0, last + 1, _PLACES_AT_A_TIME):
        if search.stop.cancelled.is_set() or search.stop.seconds_left == 0:
            return False
        best = min(best, _try(work, priorities, board, first, min(first + _PLACES_AT_A_TIME, last + 1)))
    priorities.order[best[2] : last + 1] = np.roll(priorities.order[best[2] : last + 1], 1)
    return True


def _decoded(work: Workload, priorities: Priorities, board: Board) -> Schedule:
    count = priorities.length[0] = len(work.lots.order)
    objective, makespan, _ = _try(work, priorities, board, count - 1, count)
    return work.schedule(Draft(Cost(objective, makespan), work.lots, board.sequences))


def _try(
    work: Workload, priorities: Priorities, board: Board, first: int, end: int
) -> tuple[float, float, int]:
    return _best_place(
        work.line, work.lots, work.hours, work.traffic, work.goal, priorities, board, first, end
    )


@tight_kernel
def _best_place(
    line: Line,
    lots: Lots,
    hours: Hours | None,
    traffic: Traffic | None,
    goal: Goal,
    priorities: Priorities,
    board: Board,
    first: int,
    end: int,
) -> tuple[float, float, int]:
    """The cost with the last lot at the best of these ranks, and that rank."""
    last = priorities.length[0] - 1
    best = math.inf, math.inf, last
    for rank in range(first, end):
        shift(priorities.order, last, rank)
        dispatch(line, lots, hours, traffic, priorities, board)
        objective, makespan, _ = measure(line, lots, goal, board.sequences, board.times)
        shift(priorities.order, rank, last)
        if (objective, makespan, rank) < best:
            best = objective, makespan, rank
    return best
