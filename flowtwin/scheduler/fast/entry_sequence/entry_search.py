"""Anneal the sequence of entry, the lot sizes, and the list decoder's own settings."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.cooling import cooled
from flowtwin.scheduler.fast.entry_sequence.list_decoder import ListState, Priorities, decode, list_state_for
from flowtwin.scheduler.fast.entry_sequence.resizing import resize_an_order
from flowtwin.scheduler.fast.grid.grid import Grid, GridCost, GridSolution
from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sequences import Sequences, copy_sequences
from flowtwin.scheduler.fast.grid.sizing import Sizing, resize
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, copy_values, shift
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

_UPHILL_SHARES = 0.12, 0.004
_MACHINE_VISITS_IN_A_SLICE = 200_000
_SETTING_MOVES = 0.03
_GAIN = 0.05  # of the control of the temperature
# Most moves leave the makespan as it is. Preferring those that free machines early tilts that plateau.
_SLOPE = 0.25
ENERGY, TEMPERATURE, CEILING, BEST = range(4)


class Annealing(NamedTuple):
    rng: Rng
    values: Floats  # by the names above
    best: Sequences
    best_lots: Lots
    before: Ints  # [2, rank], the sequence and the quantities, for undoing a move


class EntrySearch:
    def __init__(self, grid: Grid, priorities: Priorities, rng: Rng) -> None:
        self._grid = grid.for_one_thread()
        self._priorities = Priorities(*(array.copy() for array in priorities))
        self._state = list_state_for(grid.lots)
        typical_run = max(1.0, float(grid.lots.run.clip(0).mean()))
        values = np.array([math.inf, typical_run / 1000, 50 * typical_run, math.inf], dtype=np.float64)
        before = np.zeros((2, len(priorities.sequence)), dtype=np.int64)
        self._annealing = Annealing(rng, values, self._state.sequences.copy(), grid.lots.copy(), before)
        self._anneal(0, 0.0)

    @property
    def cost(self) -> GridCost:
        return GridCost(0, self._annealing.values[BEST])

    def best(self) -> GridSolution:
        return GridSolution(self.cost, self._annealing.best_lots.copy(), self._annealing.best.copy())

    def advance(self, progress: float) -> int:
        line, priorities = self._grid.line, self._priorities
        looks = int(np.diff(line.first_machine) @ (1 + priorities.lookahead))
        effort = (looks + 2 * len(line.attached)) * (
            int(priorities.length[0]) + 10
        ) + self._grid.lots.visits.size
        self._anneal(max(1, _MACHINE_VISITS_IN_A_SLICE // effort), cooled(*_UPHILL_SHARES, progress))
        return max(1, effort // _MACHINE_VISITS_IN_A_SLICE)

    def _anneal(self, moves: int, uphill_share: float) -> None:
        line, lots, sizing = self._grid.line, self._grid.lots, self._grid.sizing
        _anneal(line, lots, sizing, self._priorities, self._state, self._annealing, moves, uphill_share)


@tight_kernel
def _anneal(
    line: Line,
    lots: Lots,
    sizing: Sizing,
    priorities: Priorities,
    state: ListState,
    annealing: Annealing,
    moves: int,
    uphill_share: float,
) -> None:
    """Tries so many moves. With none, it only evaluates where the search stands."""
    rng, sequence_before, quantity_before = annealing.rng, annealing.before[0], annealing.before[1]
    for _ in range(max(1, moves)):
        count = priorities.length[0]
        copy_values(priorities.sequence, sequence_before, count)
        setting, value_before, resized = priorities.length, count, NONE
        draw = uniform(rng)
        if not moves:
            pass
        elif draw < _SETTING_MOVES:
            setting, value = _a_setting(rng, priorities)
            value_before, setting[0] = setting[0], value
            if value == value_before:
                continue
        elif len(sizing.open_lots) and draw > 0.6:
            resized = resize_an_order(rng, lots, sizing, priorities, quantity_before)
            if resized == NONE:
                continue
        else:
            _reorder(rng, priorities.sequence, count)
        decode(line, lots, priorities, state)
        energy = _evaluate(lots, state, annealing)
        if not _accepts(annealing, energy, uphill_share):
            setting[0] = value_before
            priorities.length[0] = count
            copy_values(sequence_before, priorities.sequence, count)
            if resized != NONE:
                for lot in range(sizing.first[resized], sizing.end[resized]):
                    if lots.quantity[lot] != quantity_before[lot]:
                        resize(lots, sizing, lot, quantity_before[lot])


@inlined
def _evaluate(lots: Lots, state: ListState, annealing: Annealing) -> float:
    """The energy of what has been decoded, which is kept if it is the best."""
    makespan, ends, best = 0, 0.0, annealing.best_lots
    for machine in range(len(state.free)):
        if state.sequences.length[machine]:
            makespan, ends = max(makespan, state.free[machine]), ends + state.free[machine]
    if makespan < annealing.values[BEST]:
        annealing.values[BEST] = makespan
        copy_sequences(state.sequences, annealing.best)
        for lot in range(len(lots.order)):
            if best.quantity[lot] != lots.quantity[lot]:
                best.quantity[lot] = lots.quantity[lot]
                copy_values(lots.visits[lot], best.visits[lot], lots.visits.shape[1])
                copy_values(lots.run[lot], best.run[lot], lots.run.shape[1])
    return makespan + _SLOPE * ends / len(state.free)


@inlined
def _accepts(annealing: Annealing, energy: float, uphill_share: float) -> bool:
    """Whether Metropolis's rule takes a move. The temperature is steered to this share of worse moves."""
    values = annealing.values
    rise = energy - values[ENERGY]
    if rise > 0:
        values[TEMPERATURE] = min(values[TEMPERATURE] * (1 + _GAIN * uphill_share), values[CEILING])
        if rise > -values[TEMPERATURE] * math.log(uniform(annealing.rng)):
            return False
        values[TEMPERATURE] *= 1 - _GAIN
    values[ENERGY] = energy
    return True


@inlined
def _a_setting(rng: Rng, priorities: Priorities) -> tuple[Ints, int]:
    """A setting of the decoder, as a view that begins with it, and a new value: 0, 1, 3, and so on."""
    by_stage, values = (priorities.setup_weight, 4) if below(rng, 2) else (priorities.lookahead, 3)
    return by_stage[below(rng, len(by_stage)) :], (1 << below(rng, values)) - 1


@inlined
def _reorder(rng: Rng, sequence: Ints, count: int) -> None:
    """Swap two lots, or move one or a block. Near moves are as likely as far ones."""
    if count < 2:
        return
    source = below(rng, count)
    low, high = (0, count) if below(rng, 2) else (max(0, source - 5), min(count, source + 6))
    target = low + below(rng, high - low - 1)
    target += target >= source
    kind = below(rng, 8)
    if kind < 3:
        sequence[source], sequence[target] = sequence[target], sequence[source]
        return
    # Lots that are well ordered among themselves, such as a campaign of one family, move together.
    block = 1 if kind < 6 else 2 + below(rng, 1 + below(rng, 10))
    for _ in range(min(block, abs(target - source))):
        shift(sequence, source, target)
