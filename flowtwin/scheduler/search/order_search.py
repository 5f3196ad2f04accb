"""Anneal the order of the lots, their sizes, and the list decoder's own settings. It serves every plant."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.data.line import Line
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.sizing import Sizing, resize
from flowtwin.scheduler.evaluate.blocking import BlockingState
from flowtwin.scheduler.evaluate.costs import Objective, measure
from flowtwin.scheduler.evaluate.dispatching import DecoderState, Priorities, decoder_state_for, dispatch
from flowtwin.scheduler.kernels.arrays import NONE, Ints, copy_values, shift
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below, uniform
from flowtwin.scheduler.search.annealing import (
    ENERGY,
    Annealer,
    AnnealingState,
    accepts,
    cooled,
    keep_if_best,
)
from flowtwin.scheduler.search.resizing import resize_an_order

_UPHILL_SHARES = 0.12, 0.004
_MACHINE_VISITS_IN_A_SLICE = 200_000


class MoveMix(NamedTuple):
    """What the search may change."""

    first_rank: int  # lots before it have begun, and a permutation plant must keep their order
    decoder_settings: float  # the share of moves that change the decoder's setup weight and lookahead
    pinning: float  # the share of moves that pin a lot to a machine


class OrderSearch(Annealer):
    def __init__(self, data: ProblemData, priorities: Priorities, first_rank: int, rng: Rng) -> None:
        work = data.for_one_thread()
        self._priorities = Priorities(*(array.copy() for array in priorities))
        self._state = decoder_state_for(work.line, work.lots, work.keeps_order)
        self._before = np.zeros((2, len(priorities.order)), dtype=np.int64)
        self._overtakes = not work.keeps_order and work.blocking is None
        has_choice = len(work.line.ready) > len(work.line.attached)
        # Where lots cannot overtake, no search of the sequences follows, so machines are chosen here.
        pinning = 0.3 if work.keeps_order else 0.1 if work.blocking else 0.0
        self._freedom = MoveMix(first_rank, 0.03 * (has_choice or not work.keeps_order), pinning * has_choice)
        super().__init__(work, self._state.sequences, rng)

    def advance(self, progress: float) -> int:
        work = self._data
        looks = int(np.diff(work.line.first_machine) @ (1 + self._priorities.lookahead * self._overtakes))
        effort = (looks + 2 * len(work.line.attached)) * (
            int(self._priorities.length[0]) + 10
        ) + work.lots.visits.size
        effort *= 1 + (work.calendars is not None) + 2 * (work.blocking is not None)
        self._anneal(max(1, _MACHINE_VISITS_IN_A_SLICE // effort), cooled(*_UPHILL_SHARES, progress))
        return max(1, effort // _MACHINE_VISITS_IN_A_SLICE)

    def _anneal(self, moves: int, uphill_share: float) -> None:
        work = self._data
        _anneal(
            work.line, work.lots, work.calendars, work.blocking, work.sizing, work.goal,
            self._priorities, self._state, self._freedom, self._walk, self._before, moves, uphill_share,
        )  # fmt: skip


@tight_kernel
def _anneal(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState | None,
    sizing: Sizing,
    goal: Objective,
    priorities: Priorities,
    state: DecoderState,
    mix: MoveMix,
    walk: AnnealingState,
    before: Ints,
    moves: int,
    uphill_share: float,
) -> None:
    """`before` is scratch for undoing a move."""
    sized = len(sizing.open_lots) > 0
    rng, order_before, quantity_before = walk.rng, before[0], before[1]
    for _ in range(max(1, moves)):
        count = priorities.length[0]
        copy_values(priorities.order, order_before, count)
        dial, setting_before, resized = priorities.length, count, NONE
        draw = uniform(rng)
        if not moves:
            pass
        elif draw < mix.decoder_settings + mix.pinning:
            habit = draw < mix.decoder_settings
            dial, setting = (
                _a_decoder_setting(rng, priorities) if habit else _a_machine(rng, line, lots, priorities)
            )
            setting_before, dial[0] = dial[0], setting
            if setting == setting_before:
                continue
        elif sized and draw > 0.6:
            resized = resize_an_order(rng, lots, sizing, priorities, mix.first_rank, quantity_before)
            if resized == NONE:
                continue
        else:
            _reorder(rng, priorities.order, mix.first_rank, count)
        objective = makespan = energy = math.inf
        if dispatch(line, lots, calendars, blocking, priorities, state):
            objective, makespan, energy = measure(line, lots, goal, state.sequences, state.times)
            keep_if_best(walk, objective, makespan, lots, state.sequences, sized)
        if walk.values[ENERGY] == math.inf:
            walk.values[ENERGY] = energy
        elif not accepts(walk, energy, uphill_share):
            dial[0] = setting_before
            priorities.length[0] = count
            copy_values(order_before, priorities.order, count)
            if resized != NONE:
                for lot in range(sizing.first[resized], sizing.end[resized]):
                    if lots.quantity[lot] != quantity_before[lot]:
                        resize(lots, sizing, lot, quantity_before[lot])


@inlined
def _a_decoder_setting(rng: Rng, priorities: Priorities) -> tuple[Ints, int]:
    """A setting of the decoder, as a view that begins with it, and a new value: 0, 1, 3, and so on."""
    habit, values = (priorities.setup_weight, 4) if below(rng, 2) else (priorities.lookahead, 3)
    return habit[below(rng, len(habit)) :], (1 << below(rng, values)) - 1


@inlined
def _a_machine(rng: Rng, line: Line, lots: Lots, priorities: Priorities) -> tuple[Ints, int]:
    """Likewise. Half of these moves give the choice back to the decoder."""
    lot, machine = priorities.order[below(rng, priorities.length[0])], below(rng, len(line.ready))
    pinned = lots.run[lot, machine] != NONE and below(rng, 2)
    return priorities.pinned[line.stage_of[machine]][lot:], machine + 1 if pinned else 0


@inlined
def _reorder(rng: Rng, order: Ints, first: int, count: int) -> None:
    """Swap two lots, or move one or a block. Near moves are as likely as far ones."""
    if count - first < 2:
        return
    source = first + below(rng, count - first)
    low, high = (first, count) if below(rng, 2) else (max(first, source - 5), min(count, source + 6))
    target = low + below(rng, high - low - 1)
    target += target >= source
    kind = below(rng, 8)
    if kind < 3:
        order[source], order[target] = order[target], order[source]
        return
    # Lots that are well ordered among themselves, such as a campaign of one family, move together.
    block = 1 if kind < 6 else 2 + below(rng, 1 + below(rng, 10))
    for _ in range(min(block, abs(target - source))):
        shift(order, source, target)
