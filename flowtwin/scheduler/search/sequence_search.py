"""Anneal the machines' sequences themselves, timing each move in full.

List decoders cannot reach every schedule, and this can. It serves every objective, calendars and buffers.
"""

import math

import numpy as np

from flowtwin.scheduler.data.calendars import Calendars
from flowtwin.scheduler.data.line import Line
from flowtwin.scheduler.data.lots import Lots
from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.sizing import Sizing, resize, sibling, units_to_shift
from flowtwin.scheduler.evaluate.blocking import BlockingState, time_sequences
from flowtwin.scheduler.evaluate.costs import Objective, measure
from flowtwin.scheduler.evaluate.sequences import Sequences, Times, times_for
from flowtwin.scheduler.fast.paths.exchanges import Stretch, exchange, exchanged
from flowtwin.scheduler.kernels.arrays import NONE, Ints
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below
from flowtwin.scheduler.search.annealing import Annealer, AnnealingState, accepts, cooled, keep_if_best

_UPHILL_SHARES = 0.05, 0.002
_OPERATIONS_IN_A_SLICE = 400_000


class SequenceSearch(Annealer):
    def __init__(self, data: ProblemData, lots: Lots, sequences: Sequences, rng: Rng) -> None:
        work = data.for_one_thread(lots)
        self._sequences = sequences.copy()
        self._times = times_for(work.line, data.lots)
        self._spare = np.zeros(len(lots.order), dtype=np.int64)
        super().__init__(work, sequences, rng)

    def advance(self, progress: float) -> int:
        work = self._data
        effort = int(self._sequences.length.sum()) + 30
        effort *= 1 + (work.calendars is not None) + 6 * (work.blocking is not None)
        self._anneal(max(1, _OPERATIONS_IN_A_SLICE // effort), cooled(*_UPHILL_SHARES, progress))
        return max(1, effort // _OPERATIONS_IN_A_SLICE)

    def _anneal(self, moves: int, uphill_share: float) -> None:
        work = self._data
        _anneal(
            work.line, work.lots, work.calendars, work.blocking, work.sizing, work.goal,
            self._sequences, self._times, self._walk, self._spare, moves, uphill_share,
        )  # fmt: skip


@tight_kernel
def _anneal(
    line: Line,
    lots: Lots,
    calendars: Calendars | None,
    blocking: BlockingState | None,
    sizing: Sizing,
    goal: Objective,
    sequences: Sequences,
    times: Times,
    walk: AnnealingState,
    spare: Ints,
    moves: int,
    uphill_share: float,
) -> None:
    rng, sized = walk.rng, len(sizing.open_lots) > 0
    stale = 0  # the first stage whose times are those of a move that was undone
    # The first turn times the sequences as they are.
    for turn in range(moves + 1):
        one = other = Stretch(0, 0, 0)
        giver = taker = units = stage = 0
        if turn and sized and not below(rng, 5):
            giver = sizing.open_lots[below(rng, len(sizing.open_lots))]
            taker = sibling(rng, sizing, giver)
            units = units_to_shift(rng, lots, sizing, giver, taker) if lots.quantity[taker] else 0
            if not units:
                continue
            _shift_units(lots, sizing, giver, taker, units)
        elif turn:
            one, other = _two_stretches(rng, line, sequences, times)
            if not (
                _can_go(line, lots, sequences, one, other) and _can_go(line, lots, sequences, other, one)
            ):
                continue
            exchange(sequences, one, other, spare)
            stage = line.stage_of[one.machine]
        objective = makespan = energy = math.inf
        if time_sequences(line, lots, calendars, blocking, sequences, times, min(stage, stale)):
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
def _two_stretches(rng: Rng, line: Line, sequences: Sequences, times: Times) -> tuple[Stretch, Stretch]:
    """On machines of one stage, mostly at about the same time. They may reach past the ends."""
    machine = below(rng, len(line.ready))
    stage, length = line.stage_of[machine], sequences.length[machine]
    rival = line.first_machine[stage] + below(rng, line.first_machine[stage + 1] - line.first_machine[stage])
    first = below(rng, length)
    size = 1 if below(rng, 3) else 2 + below(rng, 1 + below(rng, 6))
    rival_size = below(rng, 2) if below(rng, 4) else 2 + below(rng, 3)
    reach = 1 + (below(rng, 2) if below(rng, 4) else below(rng, sequences.length[rival]))
    if rival == machine:
        if below(rng, 2):
            size, rival_size = rival_size, size
        later = first + size + reach - (size > 0 and rival_size > 0)
        return Stretch(machine, first, first + size), Stretch(machine, later, later + rival_size)
    when = times.through[stage + 1, sequences.lot_at[machine, first]]
    beside = 0
    while (
        beside < sequences.length[rival] and times.through[stage + 1, sequences.lot_at[rival, beside]] < when
    ):
        beside += 1
    beside += below(rng, 2 * reach) - reach
    if not below(rng, 8):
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
