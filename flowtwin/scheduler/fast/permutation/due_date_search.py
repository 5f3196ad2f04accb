"""Anneal a flow shop's sequence for a weighted sum of tardiness, flow time and makespan."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from flowtwin.scheduler.fast.cooling import cooled
from flowtwin.scheduler.fast.permutation.flow_shop import FlowShop, Permutation, heads_after
from flowtwin.scheduler.fast.permutation.timeline import (
    DUE,
    FLOW_TIME,
    TARDINESS,
    Goals,
    SetupLines,
    Timeline,
    append,
    begin_moves,
    find_slopes,
    retime,
    rise_from,
    timeline_of,
)
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, shift
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.lanes import LANES, Narrow, lanes_below, load_from, narrowest, spread, store
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

_CELLS_IN_A_SLICE = 2_000_000
_TEMPERATURES = 0.8, 0.05  # in typical runs of a typical weight, for each root of the number of late lots
_MAKESPAN_HEAT = 0.03  # how many late lots the makespan counts for in that root
_TIE_BREAK = 1e-3  # the weight of a makespan that is not in the objective, in typical weights
_SWAPS, _BLOCKS = 0.5, 0.15
_MOVES_BETWEEN_SLOPES = 8
OBJECTIVE, MAKESPAN, LATE = range(3)


class DueDateCost(NamedTuple):
    objective: float  # in ticks
    makespan: float
    late_orders: int


class Move(NamedTuple):
    """A move in which the `front` lots of a span of ranks trade places with its `back` lots."""

    first: int
    end: int
    front: int
    back: int


class Annealing(NamedTuple):
    rng: Rng
    spans: Ints  # to draw from: how many ranks a move covers
    exponentials: Narrow  # to draw from; floats
    rises: Narrow  # [lane], floats
    best: Ints  # [rank]
    best_cost: Floats


class DueDateSearch:
    def __init__(self, shop: FlowShop, goals: Goals, sequence: Ints, rng: Rng) -> None:
        self._shop, self._goals, lots = shop, goals, len(sequence)
        makespan = int(heads_after(shop, sequence)[-1])
        horizon = max(makespan + makespan // 5, int(shop.setups.max(initial=0)))
        self._line, self._setups = timeline_of(shop, sequence, narrowest(horizon))
        # Near moves are cheap and likely, far ones dear and needed: each doubling gets the same share.
        spans = (1 + lots ** np.linspace(0, 1, 1024, endpoint=False)).astype(np.int64).clip(2, lots)
        exponentials = np.random.default_rng(int(rng[0])).standard_exponential(4096, np.float32)
        rises, best_cost = np.zeros(LANES, np.float32), np.full(3, math.inf, np.float64)
        self._annealing = Annealing(rng, spans, exponentials, rises, sequence.copy(), best_cost)
        self._typical = float(shop.run.mean() + (1.5 * shop.setups.mean() if shop.setups.size else 0))
        self._weight = float(goals.weights.sum(axis=0).mean()) or goals.makespan_weight or 1.0
        _anneal(shop, goals, self._line, self._setups, self._annealing, 0, 0.0, 0.0)

    @property
    def cost(self) -> DueDateCost:
        objective, makespan, late = self._annealing.best_cost.tolist()
        return DueDateCost(objective * self._shop.grain, makespan * self._shop.grain, int(late))

    def best(self) -> Permutation:
        return Permutation(self.cost, self._annealing.best.copy())

    def advance(self, progress: float) -> int:
        line, goals, (lots, stages) = self._line, self._goals, self._shop.run.shape
        late = line.heads[-1, 1 : lots + 1] > line.dates[DUE, :lots]
        slopes = line.weights[FLOW_TIME, :lots] + line.weights[TARDINESS, :lots] * late
        makespan_weight = goals.makespan_weight or _TIE_BREAK * self._weight
        heat = max(float(slopes @ slopes), self._weight**2 * goals.weights.any())
        if not self._annealing.best_cost[OBJECTIVE]:  # All is on time, so only the tie-break is left.
            makespan_weight, heat = 0.1 * self._weight, 0.0
        heat = math.sqrt(heat + _MAKESPAN_HEAT * makespan_weight**2)
        temperature = self._typical * heat * cooled(*_TEMPERATURES, progress)
        effort = _CELLS_IN_A_SLICE // (stages + 4) // (1 if self._setups is None else 2)
        _anneal(self._shop, goals, line, self._setups, self._annealing, effort, temperature, makespan_weight)
        return 1


@tight_kernel
def _anneal(
    shop: FlowShop,
    goals: Goals,
    line: Timeline,
    setups: SetupLines | None,
    annealing: Annealing,
    effort: int,
    temperature: float,
    makespan_weight: float,
) -> None:
    """Anneals for an effort counted in ranks. Slopes only screen the moves, so they may be a little old."""
    lots, made = len(shop.run), 0
    move, changed = Move(0, lots, 0, 0), True
    while True:
        if changed:
            _exchange(line.lot_at, move)
            if not retime(shop, goals, line, setups, move.first, move.end):
                move = Move(move.first, move.end, move.back, move.front)
                continue
            _keep_if_best(goals, line, annealing)
            if not made % _MOVES_BETWEEN_SLOPES:
                find_slopes(shop, line, makespan_weight)
            made, effort = made + 1, effort - 3 * (lots - move.first)
        if effort <= 0:
            return
        move = _random_move(annealing, lots)
        lane, reached = _best_accepted(shop, line, setups, annealing, move, temperature)
        move, changed = Move(move.first + lane, move.end + lane, move.front, move.back), lane != NONE
        effort -= reached - move.first + 12


@inlined
def _random_move(annealing: Annealing, lots: int) -> Move:
    rng = annealing.rng
    span, front, back = annealing.spans[below(rng, len(annealing.spans))], 1, 1
    if uniform(rng) > _SWAPS:
        size = min(span - 1, 2 + below(rng, 3)) if uniform(rng) < _BLOCKS else 1
        front, back = (size, 0) if below(rng, 2) else (0, size)
    first = max(0, min(below(rng, lots - span + LANES), lots - span) - LANES + 1)
    return Move(first, first + span, front, back)


@step
def _best_accepted(
    shop: FlowShop,
    line: Timeline,
    setups: SetupLines | None,
    annealing: Annealing,
    move: Move,
    temperature: float,
) -> tuple[int, int]:
    """The lane whose move passes Metropolis's test by most, or NONE; and how far the lots were timed."""
    lots, zero, draws = len(shop.run), spread(line.cost, 0), annealing.exponentials
    rise = spread(line.cost, -temperature) * load_from(draws, below(annealing.rng, len(draws) - LANES))
    begin_moves(line, move.first)
    previous, middle, back = move.first - 1, move.first + move.front, move.end - move.back
    for first, end in (back, move.end), (middle, back), (move.first, middle):
        if first < end:
            rise, previous = rise + append(shop, line, setups, previous, first, end), end - 1
    alive, rank, stride = (1 << min(LANES, lots - move.end + 1)) - 1, move.end, 2
    while True:
        end = min(lots, rank + stride)
        rise = rise + append(shop, line, setups, previous, rank, end)
        previous, rank, stride = end - 1, end, 2 * stride + 2
        least = rise + rise_from(line, rank)
        alive &= lanes_below(least, zero)
        if not alive or rank == lots:
            break
    store(annealing.rises, 0, least)
    best = NONE
    while alive:
        lane = trailing_zeros(alive)
        alive &= alive - 1
        if best == NONE or annealing.rises[lane] < annealing.rises[best]:
            best = lane
    return best, rank


@inlined
def _exchange(lot_at: Ints, move: Move) -> None:
    first, last = move.first + 1, move.end
    for _ in range(move.back):
        shift(lot_at, last, first)
    for _ in range(move.front):
        shift(lot_at, first + move.back, last)


@inlined
def _keep_if_best(goals: Goals, line: Timeline, annealing: Annealing) -> None:
    makespan = float(line.heads[-1, -1])
    objective = goals.makespan_weight * makespan
    for rank in range(len(line.exact_cost)):
        objective += line.exact_cost[rank]
    if (objective, makespan) < (annealing.best_cost[OBJECTIVE], annealing.best_cost[MAKESPAN]):
        annealing.best_cost[OBJECTIVE], annealing.best_cost[MAKESPAN] = objective, makespan
        annealing.best_cost[LATE] = 0
        for rank in range(len(annealing.best)):
            annealing.best[rank] = lot = line.lot_at[rank + 1]
            annealing.best_cost[LATE] += line.heads[-1, rank + 1] > goals.due[lot]
