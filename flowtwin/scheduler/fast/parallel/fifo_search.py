"""Anneal the sequence of the lots on a plain line, weighing sixteen moves at a time."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.cooling import cooled
from flowtwin.scheduler.fast.grid.grid import Grid, GridCost, GridSolution
from flowtwin.scheduler.fast.parallel.fifo_decoder import (
    FifoLine,
    fifo_line_of,
    flow,
    flow_lanes,
    grain_and_runs,
    sequences_behind,
)
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, ints, shift
from flowtwin.scheduler.kernels.compiling import inlined, tight_kernel
from flowtwin.scheduler.kernels.lanes import LANES, spread, store
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

_OPERATIONS_IN_A_SLICE = 120_000
_TEMPERATURES = 0.055, 0.005  # in typical runs
_MEAN_END_WEIGHT = 0.8
_NEAR = 8  # ranks
SWAP, LATER, EARLIER = range(3)


class Moves(NamedTuple):
    rng: Rng
    tried: Ints  # [lane, 3]: kind, first rank, last rank
    best: Ints  # [rank]
    best_makespan: Ints  # [1], in keys


class FifoSearch:
    def __init__(self, grid: Grid, sequence: Ints, mirrored: bool, rng: Rng) -> None:
        self._grid, self.mirrored = grid, mirrored
        self._fifo = fifo_line_of(grid, sequence, mirrored)
        self._grain, run = grain_and_runs(grid)
        self._typical_run = float(run.mean()) * (self._fifo.lot_bits + 1)
        self._moves = Moves(rng, np.zeros((LANES, 3), np.int64), sequence.copy(), ints([NEVER]))
        self.recent_cost = _anneal(self._fifo, self._moves, 0, 0.0)

    @property
    def cost(self) -> GridCost:
        return GridCost(0, float(self._moves.best_makespan[0] // (self._fifo.lot_bits + 1)) * self._grain)

    def best(self) -> GridSolution:
        sequences = sequences_behind(self._grid, self._fifo, self._moves.best, self.mirrored)
        return GridSolution(self.cost, self._grid.lots, sequences)

    def follow(self, leader: "FifoSearch") -> None:
        self._fifo.streams[0], self.recent_cost = leader._fifo.streams[0], leader.recent_cost

    def advance(self, progress: float) -> int:
        batches = 1 + _OPERATIONS_IN_A_SLICE // (self._fifo.added.size + 200)
        temperature = self._typical_run * cooled(*_TEMPERATURES, progress)
        energy = _anneal(self._fifo, self._moves, batches, temperature)
        self.recent_cost += 0.05 * (energy - self.recent_cost)
        return 1


@tight_kernel
def _anneal(fifo: FifoLine, moves: Moves, batches: int, temperature: float) -> float:
    """Anneals on an energy that is the last machines' mean end by `_MEAN_END_WEIGHT`, and else the makespan.

    Any change shuffles how evenly those machines finish, which would drown what the change is worth.
    """
    margin, lots, last = fifo.margin, fifo.added.shape[1], len(fifo.machines) - 1
    sequence, machines, time_bits = fifo.streams[0][margin:], fifo.machines[last], ~fifo.lot_bits
    changed, energy = 0, 0.0
    for batch in range(batches + 1):
        if changed != NONE:
            flow(fifo, changed)
            ends = fifo.held[last, lots]
            energy = _energy(ends, machines, time_bits)
            if ends[machines - 1] & time_bits < moves.best_makespan[0]:
                moves.best_makespan[0] = ends[machines - 1] & time_bits
                for rank in range(lots):
                    moves.best[rank] = sequence[rank]
        if batch == batches:
            break
        first = _propose(fifo, moves)
        for stage in range(last + 1):
            flow_lanes(fifo, stage, first)
            first = max(0, first + 1 - fifo.machines[stage])
        chosen, best_margin, changed = NONE, 0.0, NONE
        for lane in range(LANES):
            ends = fifo.held_lanes[:, lane]
            rise = _energy(ends, machines, time_bits) - energy
            if ends[machines - 1] & time_bits < moves.best_makespan[0]:
                rise = -math.inf
            if rise < 12 * temperature:
                rise += temperature * math.log(uniform(moves.rng))
                if rise < best_margin:
                    chosen, best_margin = lane, rise
        if chosen != NONE:
            kind, changed, end = moves.tried[chosen, 0], moves.tried[chosen, 1], moves.tried[chosen, 2]
            if kind == SWAP:
                sequence[changed], sequence[end] = sequence[end], sequence[changed]
            else:
                shift(sequence, changed if kind == LATER else end, end if kind == LATER else changed)
    return energy


@inlined
def _energy(ends: Ints, machines: int, time_bits: int) -> float:
    total = 0
    for machine in range(machines):
        total += ends[machine] & time_bits
    return _MEAN_END_WEIGHT * total / machines + (1 - _MEAN_END_WEIGHT) * (ends[machines - 1] & time_bits)


@inlined
def _propose(fifo: FifoLine, moves: Moves) -> int:
    """Fill the lanes with moves that begin at about one rank, so that all before it is decoded already."""
    rng, margin, lots = moves.rng, fifo.margin, fifo.added.shape[1]
    sequence, stream = fifo.streams[0], fifo.stream_lanes
    # How the line fills and empties matters most.
    draw = uniform(rng)
    if draw > 0.2:
        first = below(rng, lots - 1)
    elif draw < 0.14:
        first = lots - 2 - below(rng, min(lots - 1, 15))
    else:
        first = below(rng, min(lots - 1, 6))
    for row in range(margin + first, margin + lots):
        store(stream, row, spread(stream, sequence[row]))
    for lane in range(LANES):
        low = first + below(rng, min(4, lots - 1 - first))
        room = lots - 1 - low
        high = low + 1 + below(rng, room if below(rng, 5) < 3 else min(room, _NEAR))
        kind = SWAP if below(rng, 2) else LATER + below(rng, 2)
        moves.tried[lane, 0], moves.tried[lane, 1], moves.tried[lane, 2] = kind, low, high
        low, high = margin + low, margin + high
        if kind != SWAP:
            into, out_of = int(kind == EARLIER), int(kind == LATER)
            for row in range(low, high):
                stream[np.uint64(row + into), lane] = sequence[np.uint64(row + out_of)]
        if kind != LATER:
            stream[low, lane] = sequence[high]
        if kind != EARLIER:
            stream[high, lane] = sequence[low]
    return first
