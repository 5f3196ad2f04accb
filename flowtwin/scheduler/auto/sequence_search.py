"""Anneal the machines' sequences themselves, timing each move in full.

List decoders cannot reach every schedule, and this can. It serves every objective, calendars and buffers.
"""

import math

import numpy as np

from flowtwin.scheduler.auto.annealing import Annealer, Walk, accepts, cooled, keep_if_best
from flowtwin.scheduler.auto.exchanges import Stretch, exchange, exchanged
from flowtwin.scheduler.blocking import Traffic, time_sequences
from flowtwin.scheduler.chance import Chance, below
from flowtwin.scheduler.compiling import inlined, tight_kernel
from flowtwin.scheduler.costs import Goal, measure
from flowtwin.scheduler.hours import Hours
from flowtwin.scheduler.line import NONE, Ints, Line
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.sequences import Sequences, Times, times_for
from flowtwin.scheduler.sizing import Sizing, resize, sibling, units_to_shift
from flowtwin.scheduler.workload import Workload

_UPHILL_SHARES = 0.05, 0.002
_OPERATIONS_IN_A_SLICE = 400_000


class SequenceSearch(Annealer):
    def __init__(self, workload: Workload, lots: Lots, sequences: Sequences, chance: Chance) -> None:
        work = workload.for_one_thread(lots)
        self._sequences = sequences.copy()
        self._times = times_for(work.line, workload.lots)
        self._spare = np.zeros(len(lots.order), dtype=np.int64)
        super().__init__(work, sequences, chance)

    def advance(self, progress: float) -> int:
        work = self._workload
        effort = int(self._sequences.length.sum()) + 30
        effort *= 1 + (work.hours is not None) + 6 * (work.traffic is not None)
        self._anneal(max(1, _OPERATIONS_IN_A_SLICE // effort), cooled(*_UPHILL_SHARES, progress))
        return max(1, effort // _OPERATIONS_IN_A_SLICE)

    def _anneal(self, moves: int, uphill_share: float) -> None:
        work = self._workload
        _anneal(
            work.line, work.lots, work.hours, work.traffic, work.sizing, work.goal,
            self._sequences, self._times, self._walk, self._spare, moves, uphill_share,
        )  # fmt: skip


@tight_kernel
def _anneal(
    line: Line,
    lots: Lots,
    hours: Hours | None,
    traffic: Traffic | None,
    sizing: Sizing,
    goal: Goal,
    sequences: Sequences,
    times: Times,
    walk: Walk,
    spare: Ints,
    moves: int,
    uphill_share: float,
) -> None:
    chance, sized = walk.chance, len(sizing.open_lots) > 0
    stale = 0  # the first stage whose times are those of a move that was undone
    # The first turn times the sequences as they are.
    for turn in range(moves + 1):
        one = other = Stretch(0, 0, 0)
        giver = taker = units = stage = 0
        if turn and sized and not below(chance, 5):
            giver = sizing.open_lots[below(chance, len(sizing.open_lots))]
            taker = sibling(chance, sizing, giver)
            units = units_to_shift(chance, lots, sizing, giver, taker) if lots.quantity[taker] else 0
            if not units:
                continue
            _shift_units(lots, sizing, giver, taker, units)
        elif turn:
            one, other = _two_stretches(chance, line, sequences, times)
            if not (
                _can_go(line, lots, sequences, one, other) and _can_go(line, lots, sequences, other, one)
            ):
                continue
            exchange(sequences, one, other, spare)
            stage = line.stage_of[one.machine]
        objective = makespan = energy = math.inf
        if time_sequences(line, lots, hours, traffic, sequences, times, min(stage, stale)):
            objective, makespan, energy = measure(line, lots, goal, sequences, times)
            keep_if_best(walk, objective, makespan, lots, sequences, sized)
        stale = len(line.attached)
        if not accepts(walk, energy, uphill_share) and turn:
            stale = stage
            if units:
                _shift_units(lots, sizing, taker, giver, units)
            else:
                one, other = exchanged(one, other)
                exchange(sequences, one, other, spare)


@inlined
def _shift_units(lots: Lots, sizing: Sizing, giver: int, taker: int, units: int) -> None:
    resize(lots, sizing, giver, lots.quantity[giver] - units)
    resize(lots, sizing, taker, lots.quantity[taker] + units)


@inlined
def _two_stretches(chance: Chance, line: Line, sequences: Sequences, times: Times) -> tuple[Stretch, Stretch]:
    """On machines of one stage, mostly at about the same time. They may reach past the ends."""
    machine = below(chance, len(line.ready))
    stage, length = line.stage_of[machine], sequences.length[machine]
    rival = line.first_machine[stage] + below(
        chance, line.first_machine[stage + 1] - line.first_machine[stage]
    )
    first = below(chance, length)
    size = 1 if below(chance, 3) else 2 + below(chance, 1 + below(chance, 6))
    rival_size = below(chance, 2) if below(chance, 4) else 2 + below(chance, 3)
    reach = 1 + (below(chance, 2) if below(chance, 4) else below(chance, sequences.length[rival]))
    if rival == machine:
        if below(chance, 2):
            size, rival_size = rival_size, size
        later = first + size + reach - (size > 0 and rival_size > 0)
        return Stretch(machine, first, first + size), Stretch(machine, later, later + rival_size)
    when = times.through[stage + 1, sequences.lot_at[machine, first]]
    beside = 0
    while (
        beside < sequences.length[rival] and times.through[stage + 1, sequences.lot_at[rival, beside]] < when
    ):
        beside += 1
    beside += below(chance, 2 * reach) - reach
    if not below(chance, 8):
        return Stretch(machine, first, length), Stretch(rival, beside, sequences.length[rival])
    return Stretch(machine, first, first + size), Stretch(rival, beside, beside + rival_size)


@inlined
def _can_go(line: Line, lots: Lots, sequences: Sequences, stretch: Stretch, instead_of: Stretch) -> bool:
    if not int(line.prepared[stretch.machine] != NONE) <= stretch.first <= stretch.end:
        return False
    if stretch.end > sequences.length[stretch.machine]:
        return False
    for position in range(stretch.first, stretch.end):
        if lots.run[sequences.lot_at[stretch.machine, position], instead_of.machine] == NONE:
            return False
    return True
