"""The path search with moves on whole lots. They change every stage, so each is weighed in full."""

from typing import NamedTuple, Self

import numpy as np

from flowtwin.scheduler.auto.path_search import Cooling, PathSearch, Sweep
from flowtwin.scheduler.auto.paths import Paths, total_weight
from flowtwin.scheduler.chance import Chance, below
from flowtwin.scheduler.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.line import NONE, Line
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.sequences import Sequences
from flowtwin.scheduler.sizing import Sizing, resize, sibling, units_to_shift
from flowtwin.scheduler.workload import Draft, Workload

_OPERATIONS_IN_A_SLICE = 600_000
_NEAR = 3  # positions


class LotMove(NamedTuple):
    """Units go from the giver to the taker. With none, the two trade places all along the line."""

    giver: int
    taker: int
    units: int


class SizingPathSearch(PathSearch):
    """Lots are neither split nor merged: each order keeps as many as it starts with."""

    def __init__(self, workload: Workload, start: Draft, cooling: Cooling, chance: Chance) -> None:
        own_lots = workload.for_one_thread(start.lots).lots
        super().__init__(workload, start._replace(lots=own_lots), cooling, chance)
        open_lots = workload.sizing.open_lots
        self._sizing = workload.sizing._replace(open_lots=open_lots[own_lots.quantity[open_lots] > 0])
        self._best_lots = start.lots

    def best(self) -> Draft:
        return super().best()._replace(lots=self._best_lots)

    def follow(self, leader: Self) -> None:
        super().follow(leader)
        self._lots.quantity[:], self._lots.run[:] = leader._lots.quantity, leader._lots.run
        self._weigh_afresh()

    def _work(self) -> int:
        slices = super()._work()
        moves = slices * _OPERATIONS_IN_A_SLICE // self._operations
        _anneal_lots(self._line, self._lots, self._sizing, self._paths, self._sweep, self._blur, moves)
        return 2 * slices

    def _sweep_the_line(self, sweeps: int) -> None:
        lots, before = self._lots, self.cost
        super()._sweep_the_line(sweeps)
        if self.cost < before:
            self._best_lots = lots._replace(quantity=lots.quantity.copy(), run=lots.run.copy())


@tight_kernel
def _anneal_lots(
    line: Line, lots: Lots, sizing: Sizing, paths: Paths, sweep: Sweep, blur: float, moves: int
) -> None:
    chance, sequences = sweep.chance, sweep.sequences
    total = total_weight(line, lots, paths, sequences)
    for _ in range(moves):
        if len(sizing.open_lots) and below(chance, 5) < 2:
            move = a_shift(chance, lots, sizing)
        else:
            move = _a_swap(chance, line, lots, sequences)
        if move.giver == move.taker:
            continue
        _make(lots, sizing, paths, sequences, blur, move)
        moved = total_weight(line, lots, paths, sequences)
        if is_allowed(sweep, total, moved):
            total = moved
        else:
            _make(lots, sizing, paths, sequences, blur, LotMove(move.taker, move.giver, move.units))


@inlined
def is_allowed(sweep: Sweep, total: float, moved: float) -> bool:
    return bool(moved <= total * (1 + sweep.allowances[below(sweep.chance, len(sweep.allowances))]))


@inlined
def a_shift(chance: Chance, lots: Lots, sizing: Sizing) -> LotMove:
    giver = sizing.open_lots[below(chance, len(sizing.open_lots))]
    taker = sibling(chance, sizing, giver)
    units = units_to_shift(chance, lots, sizing, giver, taker) if lots.quantity[taker] else 0
    return LotMove(giver, taker if units else giver, units)


@inlined
def _a_swap(chance: Chance, line: Line, lots: Lots, sequences: Sequences) -> LotMove:
    """Of two lots that pass some stage at about the same time."""
    machine = below(chance, len(line.ready))
    stage = line.stage_of[machine]
    first = line.first_machine[stage]
    rival = first + below(chance, line.first_machine[stage + 1] - first)
    position = below(chance, sequences.length[machine])
    beside = position + below(chance, 2 * _NEAR + 1) - _NEAR
    if not sequences.length[machine] or not 0 <= beside < sequences.length[rival]:
        return LotMove(0, 0, 0)
    one, other = sequences.lot_at[machine, position], sequences.lot_at[rival, beside]
    return LotMove(one, other if _can_trade_places(line, lots, one, other) else one, 0)


@step
def _can_trade_places(line: Line, lots: Lots, one: int, other: int) -> bool:
    for machine in range(len(line.ready)):
        stage = line.stage_of[machine]
        if (
            lots.visits[one, stage] != lots.visits[other, stage]
            or (lots.run[one, machine] == NONE) != (lots.run[other, machine] == NONE)
            or line.prepared[machine] == one
            or line.prepared[machine] == other
        ):
            return False
    return True


@step
def _make(lots: Lots, sizing: Sizing, paths: Paths, sequences: Sequences, blur: float, move: LotMove) -> None:
    giver, taker, units = move
    if units:
        shift_units(lots, sizing, paths, blur, move)
        return
    for machine in range(len(sequences.length)):
        lot_at = sequences.lot_at[machine]
        for position in range(sequences.length[machine]):
            lot = lot_at[position]
            lot_at[position] = taker if lot == giver else giver if lot == taker else lot


@step
def shift_units(lots: Lots, sizing: Sizing, paths: Paths, blur: float, move: LotMove) -> None:
    for lot, change in (move.giver, -move.units), (move.taker, move.units):
        resize(lots, sizing, lot, lots.quantity[lot] + change)
        for machine in range(lots.run.shape[1]):
            if lots.run[lot, machine] != NONE:
                paths.run[machine, lot] = np.exp(min(700.0, lots.run[lot, machine] / blur))
