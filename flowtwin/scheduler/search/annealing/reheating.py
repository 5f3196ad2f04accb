"""Many short coolings, for plants whose moves are so cheap that a long one would freeze with time to spare.

The temperature is set here and not steered. Jobs that cost next to nothing would supply any share of worse
moves, while the rest of the sequence stood frozen.
"""

import math
from typing import Self

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.kernels.arrays import NONE
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.annealer import Annealer
from flowtwin.scheduler.search.annealing.guidance import Window, between, nearly_on_time
from flowtwin.scheduler.search.construction.constructor import Habits
from flowtwin.scheduler.search.outset import Freedom, by_lots
from flowtwin.scheduler.search.profile import Profile

# Temperatures, as shares of what a delay by one typical run costs.
_MILDEST, _HOTTEST = 0.02, 0.08
_FROZEN, _QUENCHED = 0.007, 0.0003
_QUENCHING_FROM = 0.85  # of a cooling
_FADED = 0.7  # how far the guidance has faded before the quench
_POOL = 4
_SM = 1.0
_SLICES_FOR_A_LOT = 3  # in one cooling
_LEAST_SLICES_FOR_A_LOT, _AMPLE_SLICES_FOR_A_LOT = 0.5, 8  # in all
_LONGEST_SHORT_ROUTE = 3
_SLICES_OF_A_PROBE, _LEAST_STRIDE = 6, 4


def reheat(
    portfolio: Portfolio[Solution],
    profile: Profile,
    habits: Habits,
    freedom: Freedom,
    share: float,
    *,
    probes: bool,
) -> bool:
    """Spends this share of what is left on short coolings if they suit the plant, and says whether they do.

    With `probes` they do if a few slices show that one stage decides the cost. Without it they do if the
    plant is small, and has setups and short routes.
    """
    start, size, left = portfolio.best, profile.problem.size, portfolio.slices_left * share
    lots = int(np.count_nonzero(start.quantities))
    if portfolio.done or left < max(_LEAST_SLICES_FOR_A_LOT * lots, 10 * _SLICES_OF_A_PROBE):
        return False
    if not probes and not (left >= _AMPLE_SLICES_FOR_A_LOT * lots and _is_about_setups(profile, start)):
        return False
    start = by_lots(profile.problem, start, freedom.first)
    whole, slices = Window(freedom.first, size, size), int(left / max(1, left // (_SLICES_FOR_A_LOT * lots)))
    searchers = [
        Reheating(Annealer(profile, habits, freedom, start, rng), start, whole, slices, rng)
        for rng in portfolio.rngs()
    ]
    if probes:
        portfolio.run(searchers, share * _SLICES_OF_A_PROBE / left, (0, 0))
        if min(searcher.stride for searcher in searchers) < _LEAST_STRIDE:
            return False
    portfolio.cooperate(searchers, share)
    return True


def _is_about_setups(profile: Profile, solution: Solution) -> bool:
    """The last few late orders are left to the rolling horizon, which puts them under pressure."""
    operations, lots = (solution.sequence["machine"] != NONE).sum(), np.count_nonzero(solution.quantities)
    has_short_routes = operations <= _LONGEST_SHORT_ROUTE * lots
    return bool(has_short_routes and profile.typical_setups.any() and not nearly_on_time(profile, solution))


class Reheating:
    """One thread's coolings. Each reheats one of its best few results, mildly or until little is left."""

    def __init__(self, annealer: Annealer, start: Solution, window: Window, slices: int, rng: Rng) -> None:
        self._annealer, self._window, self._random = annealer, window, np.random.default_rng(rng)
        self._slices, self._quench = slices, int(_QUENCHING_FROM * slices)
        self._pool, self._strides = [start], list[float]()
        self._done, self._top = 0, _HOTTEST
        self._heat(start)

    @property
    def cost(self) -> Cost:
        return min(self._pool[0].cost, self._annealer.cost)

    @property
    def recent_cost(self) -> Cost:
        return self.cost

    @property
    def stride(self) -> float:
        """How many moves on the sketch of a stage the decoder has typically borne out at a time."""
        return float(np.median(self._strides or [1.0]))

    def best(self) -> Solution:
        return self._pool[0] if self._pool[0].cost <= self._annealer.cost else self._annealer.best()

    def follow(self, leader: Self) -> None:
        self._admit(leader.best())

    def advance(self, progress: float) -> int:
        annealer = self._annealer
        if self._done == self._slices:
            self._reheat(progress)
        elif self._done == self._quench:
            self._admit(annealer.best())
            annealer.focus(annealer.current(), self._window, 1.0, lots_only=False, smoothing=0.0)
        if self._done < self._quench:
            annealer.work_at(between(self._top, _FROZEN, self._done / self._quench))
        else:
            through = (self._done - self._quench) / (self._slices - self._quench)
            annealer.work_at(between(_FROZEN, _QUENCHED, through))
        self._strides.append(annealer.stride)
        self._done += 1
        return 1

    def _reheat(self, progress: float) -> None:
        """As time runs out, the better results and the milder temperatures become likelier."""
        self._admit(self._annealer.best())
        start = self._pool[math.floor(len(self._pool) * (1 - progress) * self._random.random())]
        self._heat(start)
        self._done, self._top = 0, between(_MILDEST, _HOTTEST, self._random.random() ** (0.3 + progress))

    def _heat(self, start: Solution) -> None:
        # Nights make steps in the lateness, which would hold a hot walk back. They count in the quench.
        self._annealer.focus(start, self._window, _FADED, lots_only=True, smoothing=_SM)

    def _admit(self, found: Solution) -> None:
        if all(found.cost != other.cost for other in self._pool):
            self._pool = sorted([found, *self._pool], key=lambda each: each.cost)[:_POOL]
