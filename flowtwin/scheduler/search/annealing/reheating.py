"""Many short coolings, for plants whose moves are so cheap that a long one would freeze with time to spare.

The temperature is set here and not steered. Jobs that cost next to nothing would supply any share of worse
moves, while the rest of the sequence stood frozen.
"""

from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.data.solution import Cost, Solution
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Floats
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.annealer import Annealer
from flowtwin.scheduler.search.annealing.guidance import Emphasis, Window, between, nearly_on_time
from flowtwin.scheduler.search.construction.constructor import Habits
from flowtwin.scheduler.search.outset import Freedom, by_lots
from flowtwin.scheduler.search.profile import Profile

# Temperatures, as shares of what a delay by one typical run costs.
_MILDEST, _HOTTEST = 0.035, 0.09
_FROZEN, _QUENCHED = 0.007, 0.0003
_QUENCHING_SHARE = 0.12  # of a cooling
_FADED = 0.7  # how far the guidance has faded before the quench
_SMOOTHING = 0.5  # Nights make steps in the lateness, which would hold a hot walk back.
_POOL = 4
# Results may all give up the same order. As in guided local search, some coolings make that dearer. They are
# cooler too, since with one order late a delay costs less than the scale says.
_PRESSED_SHARE, _PRESSURE, _FORGIVING, _WARMTH_UNDER_PRESSURE = 0.4, 4.0, 0.9, 0.3
_SLICES_FOR_A_LOT = 3  # in one cooling
_LEAST_SLICES_FOR_A_LOT, _AMPLE_SLICES_FOR_A_LOT = 0.5, 12  # in all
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
    is_small = portfolio.slices_left >= _AMPLE_SLICES_FOR_A_LOT * lots
    if not probes and not (is_small and _is_about_setups(profile, start)):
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
    if profile.problem.objective.terms == ("makespan",):
        return False
    has_short_routes = operations <= _LONGEST_SHORT_ROUTE * lots
    return bool(has_short_routes and profile.typical_setups.any() and not nearly_on_time(profile, solution))


def _is_given_up(evaluator: Evaluator) -> NDArray[np.bool_]:
    """For each order, whether it has most of the weighted tardiness of the solution that was decoded last."""
    orders = evaluator.data.orders
    tardiness = orders["weight"] * (evaluator.state.orders["end"] - orders["due"]).clip(0)
    return np.asarray(2 * tardiness > tardiness.sum())


class Reheating:
    """One thread's coolings. Each reheats one of its best few results, mildly or until little is left."""

    def __init__(self, annealer: Annealer, start: Solution, window: Window, slices: int, rng: Rng) -> None:
        self._annealer, self._window, self._random = annealer, window, np.random.default_rng(rng)
        self._slices, self._pool, self._strides = slices, [start], list[float]()
        self._warmths = self._coolings()
        self._progress, self._warmth = 0.0, next(self._warmths)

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
        self._annealer.work_at(self._warmth)
        self._strides.append(self._annealer.stride)
        self._progress = progress
        self._warmth = next(self._warmths)
        return 1

    def _coolings(self) -> Iterator[float]:
        """Yields the temperature of each slice. Later coolings prefer better results and milder heat."""
        random, blame = self._random, np.zeros(len(self._annealer.evaluator.data.orders))
        yield from self._cooling(self._pool[0], _HOTTEST, blame)
        while True:
            self._admit(self._annealer.best_in_full())
            blame = np.maximum(blame * _FORGIVING, _is_given_up(self._annealer.evaluator))
            start = self._pool[int(len(self._pool) * (1 - self._progress) * random.random())]
            top = between(_MILDEST, _HOTTEST, random.random() ** (0.3 + self._progress))
            yield from self._cooling(start, top, blame * (blame > 0.25) * (random.random() < _PRESSED_SHARE))

    def _cooling(self, start: Solution, top: float, blame: Floats) -> Iterator[float]:
        annealer, quenching = self._annealer, 1 + int(_QUENCHING_SHARE * self._slices)
        warmths = np.geomspace(top, _FROZEN, max(2, self._slices - quenching))
        warmths *= _WARMTH_UNDER_PRESSURE if blame.any() else 1
        emphasis = Emphasis(_SMOOTHING, _PRESSURE * blame)
        # Halfway the annealer forgets its best, which may still be the start.
        for half in np.array_split(warmths, 2):
            annealer.focus(start, self._window, _FADED, lots_only=True, emphasis=emphasis)
            yield from half.tolist()
            self._admit(annealer.best())
            start = annealer.current()
        emphasis = emphasis._replace(smoothing=0.0)
        annealer.focus(annealer.best(), self._window, 1.0, lots_only=False, emphasis=emphasis)
        yield from np.geomspace(warmths[-1], _QUENCHED, quenching).tolist()

    def _admit(self, found: Solution) -> None:
        if all(found.cost != other.cost for other in self._pool):
            self._pool = sorted([found, *self._pool], key=lambda each: each.cost)[:_POOL]
