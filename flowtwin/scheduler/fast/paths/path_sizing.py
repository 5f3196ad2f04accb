"""The path search with moves on whole lots. They change every stage, so each is weighed in full."""

from typing import NamedTuple, Self

import numpy as np

from flowtwin.scheduler.fast.grid.grid import Grid, GridSolution
from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sequences import Sequences
from flowtwin.scheduler.fast.grid.sizing import Sizing, resize, sibling, units_to_shift
from flowtwin.scheduler.fast.paths.path_search import Cooling, PathSearch, Sweep
from flowtwin.scheduler.fast.paths.path_weights import Paths, total_weight
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below

_OPERATIONS_IN_A_SLICE = 600_000
_NEAR = 3  # positions


class LotMove(NamedTuple):
    """Units go from the giver to the taker. With none, the two trade places all along the line."""

    giver: int
    taker: int
    units: int


class SizingPathSearch(PathSearch):
    """A path search that shifts units between lots. Each order keeps as many lots as it starts with."""

    def __init__(self, grid: Grid, start: GridSolution, cooling: Cooling, rng: Rng) -> None:
        own_lots = grid.for_one_thread(start.lots).lots
        super().__init__(grid, start._replace(lots=own_lots), cooling, rng)
        open_lots = grid.sizing.open_lots
        self._sizing = grid.sizing._replace(open_lots=open_lots[own_lots.quantity[open_lots] > 0])
        self._best_lots = start.lots

    def best(self) -> GridSolution:
        return super().best()._replace(lots=self._best_lots)

    def follow(self, leader: Self) -> None:
        super().follow(leader)
        self._lots.quantity[:], self._lots.run[:] = leader._lots.quantity, leader._lots.run
        self._weigh_afresh()

    def _work(self) -> int:
        slices = super()._work()
        moves = slices * _OPERATIONS_IN_A_SLICE // self._operations
        _anneal_lots(self._line, self._lots, self._sizing, self._paths, self._sweep, self._smoothing, moves)
        return 2 * slices

    def _sweep_the_line(self, sweeps: int) -> None:
        lots, before = self._lots, self.cost
        super()._sweep_the_line(sweeps)
        if self.cost < before:
            self._best_lots = lots._replace(quantity=lots.quantity.copy(), run=lots.run.copy())


@tight_kernel
def _anneal_lots(
    line: Line, lots: Lots, sizing: Sizing, paths: Paths, sweep: Sweep, smoothing: float, moves: int
) -> None:
    rng, sequences = sweep.rng, sweep.sequences
    total = total_weight(line, lots, paths, sequences)
    for _ in range(moves):
        if len(sizing.open_lots) and below(rng, 5) < 2:
            move = a_shift(rng, lots, sizing)
        else:
            move = _a_swap(rng, line, lots, sequences)
        if move.giver == move.taker:
            continue
        _make(lots, sizing, paths, sequences, smoothing, move)
        moved = total_weight(line, lots, paths, sequences)
        if is_accepted(sweep, total, moved):
            total = moved
        else:
            _make(lots, sizing, paths, sequences, smoothing, LotMove(move.taker, move.giver, move.units))


@inlined
def is_accepted(sweep: Sweep, total: float, moved: float) -> bool:
    return bool(moved <= total * (1 + sweep.thresholds[below(sweep.rng, len(sweep.thresholds))]))


@inlined
def a_shift(rng: Rng, lots: Lots, sizing: Sizing) -> LotMove:
    giver = sizing.open_lots[below(rng, len(sizing.open_lots))]
    taker = sibling(rng, sizing, giver)
    units = units_to_shift(rng, lots, sizing, giver, taker) if lots.quantity[taker] else 0
    return LotMove(giver, taker if units else giver, units)


@inlined
def _a_swap(rng: Rng, line: Line, lots: Lots, sequences: Sequences) -> LotMove:
    """A random swap of two lots that pass some stage at about the same time."""
    machine = below(rng, len(line.ready))
    stage = line.stage_of[machine]
    first = line.first_machine[stage]
    rival = first + below(rng, line.first_machine[stage + 1] - first)
    position = below(rng, sequences.length[machine])
    beside = position + below(rng, 2 * _NEAR + 1) - _NEAR
    if not sequences.length[machine] or not 0 <= beside < sequences.length[rival]:
        return LotMove(0, 0, 0)
    one, other = sequences.lot_at[machine, position], sequences.lot_at[rival, beside]
    return LotMove(one, other if _can_trade_places(line, lots, one, other) else one, 0)


@step
def _can_trade_places(line: Line, lots: Lots, one: int, other: int) -> bool:
    for machine in range(len(line.ready)):
        stage = line.stage_of[machine]
        if lots.visits[one, stage] != lots.visits[other, stage] or (lots.run[one, machine] == NONE) != (
            lots.run[other, machine] == NONE
        ):
            return False
    return True


@step
def _make(
    lots: Lots, sizing: Sizing, paths: Paths, sequences: Sequences, smoothing: float, move: LotMove
) -> None:
    giver, taker, units = move
    if units:
        shift_units(lots, sizing, paths, smoothing, move)
        return
    for machine in range(len(sequences.length)):
        lot_at = sequences.lot_at[machine]
        for position in range(sequences.length[machine]):
            lot = lot_at[position]
            lot_at[position] = taker if lot == giver else giver if lot == taker else lot


@step
def shift_units(lots: Lots, sizing: Sizing, paths: Paths, smoothing: float, move: LotMove) -> None:
    for lot, change in (move.giver, -move.units), (move.taker, move.units):
        resize(lots, sizing, lot, lots.quantity[lot] + change)
        for machine in range(lots.run.shape[1]):
            if lots.run[lot, machine] != NONE:
                paths.run[machine, lot] = np.exp(min(700.0, lots.run[lot, machine] / smoothing))
