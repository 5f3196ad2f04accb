"""Anneal the order of the lots, their sizes, and the list decoder's own habits. It serves every plant."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.auto.annealing import ENERGY, Annealer, Walk, accepts, cooled, keep_if_best
from flowtwin.scheduler.auto.resizing import resize_an_order
from flowtwin.scheduler.blocking import Traffic
from flowtwin.scheduler.chance import Chance, below, uniform
from flowtwin.scheduler.compiling import inlined, tight_kernel
from flowtwin.scheduler.costs import Goal, measure
from flowtwin.scheduler.dispatching import Board, Priorities, board_for, dispatch, shift
from flowtwin.scheduler.hours import Hours
from flowtwin.scheduler.line import NONE, Ints, Line
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.sequences import copy_values
from flowtwin.scheduler.sizing import Sizing, resize
from flowtwin.scheduler.workload import Workload

_UPHILL_SHARES = 0.12, 0.004
_MACHINE_VISITS_IN_A_SLICE = 200_000


class Freedom(NamedTuple):
    """What the search may change."""

    first_rank: int  # lots before it have begun, and a permutation plant must keep their order
    habits: float  # the share of moves that change the decoder's thrift and lookahead
    insisting: float  # the share of moves that pin a lot to a machine


class OrderSearch(Annealer):
    def __init__(self, workload: Workload, priorities: Priorities, first_rank: int, chance: Chance) -> None:
        work = workload.for_one_thread()
        self._priorities = Priorities(*(array.copy() for array in priorities))
        self._board = board_for(work.line, work.lots, work.keeps_order)
        self._before = np.zeros((2, len(priorities.order)), dtype=np.int64)
        self._overtakes = not work.keeps_order and work.traffic is None
        has_choice = len(work.line.ready) > len(work.line.attached)
        # Where lots cannot overtake, no search of the sequences follows, so machines are chosen here.
        insisting = 0.3 if work.keeps_order else 0.1 if work.traffic else 0.0
        self._freedom = Freedom(
            first_rank, 0.03 * (has_choice or not work.keeps_order), insisting * has_choice
        )
        super().__init__(work, self._board.sequences, chance)

    def advance(self, progress: float) -> int:
        work = self._workload
        looks = int(np.diff(work.line.first_machine) @ (1 + self._priorities.lookahead * self._overtakes))
        effort = (looks + 2 * len(work.line.attached)) * (
            int(self._priorities.length[0]) + 10
        ) + work.lots.visits.size
        effort *= 1 + (work.hours is not None) + 2 * (work.traffic is not None)
        self._anneal(max(1, _MACHINE_VISITS_IN_A_SLICE // effort), cooled(*_UPHILL_SHARES, progress))
        return max(1, effort // _MACHINE_VISITS_IN_A_SLICE)

    def _anneal(self, moves: int, uphill_share: float) -> None:
        work = self._workload
        _anneal(
            work.line, work.lots, work.hours, work.traffic, work.sizing, work.goal,
            self._priorities, self._board, self._freedom, self._walk, self._before, moves, uphill_share,
        )  # fmt: skip


@tight_kernel
def _anneal(
    line: Line,
    lots: Lots,
    hours: Hours | None,
    traffic: Traffic | None,
    sizing: Sizing,
    goal: Goal,
    priorities: Priorities,
    board: Board,
    freedom: Freedom,
    walk: Walk,
    before: Ints,
    moves: int,
    uphill_share: float,
) -> None:
    """`before` is scratch for undoing a move."""
    sized = len(sizing.open_lots) > 0
    chance, order_before, quantity_before = walk.chance, before[0], before[1]
    for _ in range(max(1, moves)):
        count = priorities.length[0]
        copy_values(priorities.order, order_before, count)
        dial, setting_before, resized = priorities.length, count, NONE
        luck = uniform(chance)
        if not moves:
            pass
        elif luck < freedom.habits + freedom.insisting:
            habit = luck < freedom.habits
            dial, setting = (
                _a_habit(chance, priorities) if habit else _a_machine(chance, line, lots, priorities)
            )
            setting_before, dial[0] = dial[0], setting
            if setting == setting_before:
                continue
        elif sized and luck > 0.6:
            resized = resize_an_order(chance, lots, sizing, priorities, freedom.first_rank, quantity_before)
            if resized == NONE:
                continue
        else:
            _reorder(chance, priorities.order, freedom.first_rank, count)
        objective = makespan = energy = math.inf
        if dispatch(line, lots, hours, traffic, priorities, board):
            objective, makespan, energy = measure(line, lots, goal, board.sequences, board.times)
            keep_if_best(walk, objective, makespan, lots, board.sequences, sized)
        if walk.gauges[ENERGY] == math.inf:
            walk.gauges[ENERGY] = energy
        elif not accepts(walk, energy, uphill_share):
            dial[0] = setting_before
            priorities.length[0] = count
            copy_values(order_before, priorities.order, count)
            if resized != NONE:
                for lot in range(sizing.first[resized], sizing.end[resized]):
                    if lots.quantity[lot] != quantity_before[lot]:
                        resize(lots, sizing, lot, quantity_before[lot])


@inlined
def _a_habit(chance: Chance, priorities: Priorities) -> tuple[Ints, int]:
    """A setting of the decoder, as a view that begins with it, and a new value: 0, 1, 3, and so on."""
    habit, values = (priorities.thrift, 4) if below(chance, 2) else (priorities.lookahead, 3)
    return habit[below(chance, len(habit)) :], (1 << below(chance, values)) - 1


@inlined
def _a_machine(chance: Chance, line: Line, lots: Lots, priorities: Priorities) -> tuple[Ints, int]:
    """Likewise. Half of these moves give the choice back to the decoder."""
    lot, machine = priorities.order[below(chance, priorities.length[0])], below(chance, len(line.ready))
    insists = lots.run[lot, machine] != NONE and below(chance, 2)
    return priorities.insists[line.stage_of[machine]][lot:], machine + 1 if insists else 0


@inlined
def _reorder(chance: Chance, order: Ints, first: int, count: int) -> None:
    """Swap two lots, or move one or a block. Near moves are as likely as far ones."""
    if count - first < 2:
        return
    source = first + below(chance, count - first)
    low, high = (first, count) if below(chance, 2) else (max(first, source - 5), min(count, source + 6))
    target = low + below(chance, high - low - 1)
    target += target >= source
    kind = below(chance, 8)
    if kind < 3:
        order[source], order[target] = order[target], order[source]
        return
    # Lots that are well ordered among themselves, such as a campaign of one family, move together.
    block = 1 if kind < 6 else 2 + below(chance, 1 + below(chance, 10))
    for _ in range(min(block, abs(target - source))):
        shift(order, source, target)
