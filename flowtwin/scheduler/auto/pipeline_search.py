"""Anneal the order of the lots on a plain line, weighing sixteen moves at a time."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.auto.annealing import cooled
from flowtwin.scheduler.auto.pipeline import Pipeline, flow, flow_lanes, pipeline_of, sequences_behind
from flowtwin.scheduler.auto.plain_line import grain_and_runs
from flowtwin.scheduler.chance import Chance, below, uniform
from flowtwin.scheduler.compiling import inlined, tight_kernel
from flowtwin.scheduler.costs import Cost
from flowtwin.scheduler.dispatching import shift
from flowtwin.scheduler.lanes import LANES, spread, store
from flowtwin.scheduler.line import NEVER, NONE, Ints, ints
from flowtwin.scheduler.workload import Draft, Workload

_OPERATIONS_IN_A_SLICE = 120_000
_TEMPERATURES = 0.055, 0.005  # in typical runs
_EVENNESS = 0.8
_NEAR = 8  # ranks
SWAP, LATER, EARLIER = range(3)


class Moves(NamedTuple):
    chance: Chance
    tried: Ints  # [lane, 3]: kind, first rank, last rank
    best: Ints  # [rank]
    best_makespan: Ints  # [1], in keys


class PipelineSearch:
    def __init__(self, workload: Workload, order: Ints, mirrored: bool, chance: Chance) -> None:
        self._workload, self.mirrored = workload, mirrored
        self._pipeline = pipeline_of(workload, order, mirrored)
        self._grain, run = grain_and_runs(workload)
        self._typical_run = float(run.mean()) * (self._pipeline.lot_bits + 1)
        self._moves = Moves(chance, np.zeros((LANES, 3), np.int64), order.copy(), ints([NEVER]))
        self.standing = _anneal(self._pipeline, self._moves, 0, 0.0)

    @property
    def cost(self) -> Cost:
        return Cost(0, float(self._moves.best_makespan[0] // (self._pipeline.lot_bits + 1)) * self._grain)

    def best(self) -> Draft:
        sequences = sequences_behind(self._workload, self._pipeline, self._moves.best, self.mirrored)
        return Draft(self.cost, self._workload.lots, sequences)

    def follow(self, leader: "PipelineSearch") -> None:
        self._pipeline.streams[0], self.standing = leader._pipeline.streams[0], leader.standing

    def advance(self, progress: float) -> int:
        batches = 1 + _OPERATIONS_IN_A_SLICE // (self._pipeline.added.size + 200)
        temperature = self._typical_run * cooled(*_TEMPERATURES, progress)
        energy = _anneal(self._pipeline, self._moves, batches, temperature)
        self.standing += 0.05 * (energy - self.standing)
        return 1


@tight_kernel
def _anneal(pipeline: Pipeline, moves: Moves, batches: int, temperature: float) -> float:
    """Any change shuffles how evenly the last machines finish, which drowns what the change is worth. So the
    energy is their mean end, by the share `_EVENNESS`, and the makespan only for the rest."""
    margin, lots, last = pipeline.margin, pipeline.added.shape[1], len(pipeline.machines) - 1
    order, machines, time_bits = pipeline.streams[0][margin:], pipeline.machines[last], ~pipeline.lot_bits
    changed, energy = 0, 0.0
    for batch in range(batches + 1):
        if changed != NONE:
            flow(pipeline, changed)
            ends = pipeline.held[last, lots]
            energy = _energy(ends, machines, time_bits)
            if ends[machines - 1] & time_bits < moves.best_makespan[0]:
                moves.best_makespan[0] = ends[machines - 1] & time_bits
                for rank in range(lots):
                    moves.best[rank] = order[rank]
        if batch == batches:
            break
        first = _propose(pipeline, moves)
        for stage in range(last + 1):
            flow_lanes(pipeline, stage, first)
            first = max(0, first + 1 - pipeline.machines[stage])
        chosen, best_margin, changed = NONE, 0.0, NONE
        for lane in range(LANES):
            ends = pipeline.held_lanes[:, lane]
            rise = _energy(ends, machines, time_bits) - energy
            if ends[machines - 1] & time_bits < moves.best_makespan[0]:
                rise = -math.inf
            if rise < 12 * temperature:
                rise += temperature * math.log(uniform(moves.chance))
                if rise < best_margin:
                    chosen, best_margin = lane, rise
        if chosen != NONE:
            kind, changed, end = moves.tried[chosen, 0], moves.tried[chosen, 1], moves.tried[chosen, 2]
            if kind == SWAP:
                order[changed], order[end] = order[end], order[changed]
            else:
                shift(order, changed if kind == LATER else end, end if kind == LATER else changed)
    return energy


@inlined
def _energy(ends: Ints, machines: int, time_bits: int) -> float:
    total = 0
    for machine in range(machines):
        total += ends[machine] & time_bits
    return _EVENNESS * total / machines + (1 - _EVENNESS) * (ends[machines - 1] & time_bits)


@inlined
def _propose(pipeline: Pipeline, moves: Moves) -> int:
    """Fill the lanes with moves that begin at about one rank, so that all before it is decoded already."""
    chance, margin, lots = moves.chance, pipeline.margin, pipeline.added.shape[1]
    order, stream = pipeline.streams[0], pipeline.stream_lanes
    # How the line fills and empties matters most.
    luck = uniform(chance)
    if luck > 0.2:
        first = below(chance, lots - 1)
    elif luck < 0.14:
        first = lots - 2 - below(chance, min(lots - 1, 15))
    else:
        first = below(chance, min(lots - 1, 6))
    for row in range(margin + first, margin + lots):
        store(stream, row, spread(stream, order[row]))
    for lane in range(LANES):
        low = first + below(chance, min(4, lots - 1 - first))
        room = lots - 1 - low
        high = low + 1 + below(chance, room if below(chance, 5) < 3 else min(room, _NEAR))
        kind = SWAP if below(chance, 2) else LATER + below(chance, 2)
        moves.tried[lane, 0], moves.tried[lane, 1], moves.tried[lane, 2] = kind, low, high
        low, high = margin + low, margin + high
        if kind != SWAP:
            into, out_of = int(kind == EARLIER), int(kind == LATER)
            for row in range(low, high):
                stream[np.uint64(row + into), lane] = order[np.uint64(row + out_of)]
        if kind != LATER:
            stream[low, lane] = order[high]
        if kind != EARLIER:
            stream[high, lane] = order[low]
    return first
