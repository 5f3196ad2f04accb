"""Anneal the whole sequence of a small plant, or a window that moves through that of a large one."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealing.annealer import Annealer
from flowtwin.scheduler.search.annealing.guidance import Window, between, nearly_on_time
from flowtwin.scheduler.search.construction.constructor import Habits
from flowtwin.scheduler.search.construction.insertion import lot_boundaries
from flowtwin.scheduler.search.outset import Freedom
from flowtwin.scheduler.search.profile import Profile


class Cooling(NamedTuple):
    """A cooling schedule. Its pairs are the shares of worse moves that are taken, at first and at last."""

    whole: tuple[float, float]
    in_a_window: tuple[float, float]
    rounds: int  # the guidance is renewed so often
    sweeps: int
    floor: float  # under the temperature, as `Annealer.work` takes it
    lots_only_until: float = 0.0  # moves of single operations would scatter the lots too early
    begin: float = 0.0  # how far it has come


_DESCENDING = Cooling((0.04, 0.003), (0.015, 0.003), 16, 6, 0.25)
# The last few late orders are local optima, which take warmth and ever new pressure to leave.
_BREAKING_OUT = Cooling((0.05, 0.015), (0.04, 0.008), 60, 12, 0.0)
_LATE_SHARE_TO_BREAK_OUT = 0.15
_SLICES_FOR_A_LOT, _LOTS_ONLY_UNTIL = 3, (0.12, 0.45)
_NARROWEST, _SHORTEST_TAIL = 25, 10  # in lots
_LOTS_FOR_A_MACHINE, _WIDTH_FOR_EFFORT = 1.2, 9
_LEAST_SLICES_FOR_A_WINDOW = 6
_FOCUS_ON_LATENESS = 5


class _Round:
    """One thread's walk on the whole sequence, for a stretch of the cooling."""

    def __init__(
        self,
        annealer: Annealer,
        start: Solution,
        window: Window,
        cooling: Cooling,
        stretch: tuple[float, float],
    ) -> None:
        self.annealer, self._cooling, self._stretch = annealer, cooling, stretch
        annealer.focus(start, window, stretch[0], lots_only=stretch[0] < cooling.lots_only_until)

    @property
    def cost(self) -> Cost:
        return self.annealer.cost

    def best(self) -> Solution:
        return self.annealer.best()

    def advance(self, progress: float) -> int:
        first, last = self._stretch
        self.annealer.work(
            between(*self._cooling.whole, first + progress * (last - first)), self._cooling.floor
        )
        return 1


class Itinerary(NamedTuple):
    windows: list[Window]
    efforts: Floats


class _Sweep:
    """One thread's way through its windows. Unless it is strict, it keeps a window that costs more.

    Time that a window has saved shows only once the next has made use of it.
    """

    def __init__(
        self, annealer: Annealer, start: Solution, itinerary: Itinerary, cooling: Cooling, is_strict: bool
    ) -> None:
        self._annealer, self._windows, self._cooling = annealer, itinerary.windows, cooling
        self._turns = np.cumsum([0, *itinerary.efforts]) / itinerary.efforts.sum()
        self._solution = self._best = start
        self._at, self._is_open, self._judged = NONE, False, 3 if is_strict else 2  # parts of the cost

    @property
    def cost(self) -> Cost:
        return self._best.cost

    def best(self) -> Solution:
        return self._best

    def result(self) -> Solution:
        if self._is_open:
            found, self._is_open = self._annealer.best_in_full(), False
            self._solution = (
                found if found.cost[: self._judged] <= self._solution.cost[: self._judged] else self._solution
            )
            self._best = found if found.cost < self._best.cost else self._best
        return self._solution

    def advance(self, progress: float) -> int:
        at = (
            min(int(np.searchsorted(self._turns, progress, side="right")), len(self._windows), self._at + 2)
            - 1
        )
        cooled = self._cooling.begin
        if at != self._at:
            self._annealer.focus(
                self.result(), self._windows[at], cooled, lots_only=cooled < self._cooling.lots_only_until
            )
            self._at, self._is_open = at, True
        within = min(1.0, (progress - self._turns[at]) / (self._turns[at + 1] - self._turns[at]))
        self._annealer.work(between(*self._cooling.in_a_window, (cooled + within) / 2), self._cooling.floor)
        return 1


def anneal_all(
    portfolio: Portfolio[Solution],
    profile: Profile,
    habits: Habits,
    freedom: Freedom,
    share: float,
    begin: float = 0.0,
) -> None:
    """Anneals the portfolio's best for a share of the budget that is left, already cooled to `begin`."""
    size, lots = profile.problem.size, np.count_nonzero(portfolio.best.quantities)
    if portfolio.done or freedom.first == size:
        return
    annealers = [Annealer(profile, habits, freedom, portfolio.best, rng) for rng in portfolio.rngs()]
    cooling = _cooling(portfolio, profile, share)._replace(begin=begin)
    # The effort that a window needs grows with the cube of its width, and their number falls with it.
    width = max(
        _NARROWEST,
        _LOTS_FOR_A_MACHINE * len(profile.problem.data.machines),
        _WIDTH_FOR_EFFORT * math.sqrt(portfolio.slices_left * share / lots),
    )
    tail = max(_SHORTEST_TAIL, 2 * int(profile.machine_counts.max()))
    # A window cannot see what it does to the count of moves, or to a deadline beyond it.
    if (
        size - freedom.first <= 1.5 * width * size / lots
        or freedom.most_moved != NONE
        or portfolio.params.deadlines
    ):
        _anneal_whole(portfolio, annealers, Window(freedom.first, size, size), share, cooling)
    else:
        _roll(
            portfolio,
            profile,
            annealers,
            (freedom.first, width * size / lots, tail * size / lots),
            share,
            cooling,
        )


def _cooling(portfolio: Portfolio[Solution], profile: Profile, share: float) -> Cooling:
    objective, late = profile.problem.objective, portfolio.best.cost.late_orders
    may_keep_dates = (objective.tardiness or objective.late_orders) and late < _LATE_SHARE_TO_BREAK_OUT * len(
        profile.products
    )
    needed = (
        _SLICES_FOR_A_LOT
        * int(np.count_nonzero(portfolio.best.quantities))
        / max(1, portfolio.slices_left * share)
    )
    cooling = _BREAKING_OUT if may_keep_dates else _DESCENDING
    return cooling._replace(lots_only_until=float(np.clip(needed, *_LOTS_ONLY_UNTIL)))


def _anneal_whole(
    portfolio: Portfolio[Solution], annealers: list[Annealer], window: Window, share: float, cooling: Cooling
) -> None:
    """Anneals in rounds, after each of which all threads go on from the one that is doing best."""
    solution, rounds = portfolio.best, int(np.clip(portfolio.slices_left * share / 4, 1, cooling.rounds))
    for number, stretch in enumerate(pairwise(np.linspace(cooling.begin, 1, rounds + 1).tolist())):
        if not portfolio.done:
            portfolio.run(
                [_Round(annealer, solution, window, cooling, stretch) for annealer in annealers],
                share / (rounds - share * number),
            )
            solution = min(annealers, key=lambda annealer: annealer.energy).current()


def _roll(
    portfolio: Portfolio[Solution],
    profile: Profile,
    annealers: list[Annealer],
    shape: tuple[int, float, float],
    share: float,
    cooling: Cooling,
) -> None:
    """Anneals in sweeps. Threads share out the windows, or race through them if a few hold the trouble."""
    evaluator, solution, (first, width, tail) = annealers[0].evaluator, portfolio.best, shape
    left, number = 1.0, 0
    while left > 1e-6 and not portfolio.done:
        whole = _itinerary(
            evaluator,
            solution,
            _windows(lot_boundaries(evaluator.data, solution.sequence, first), width, tail, number),
        )
        is_close = nearly_on_time(profile, solution)
        races = np.sort(whole.efforts)[-2 * len(annealers) :].sum() > 0.55 * whole.efforts.sum()
        least = _LEAST_SLICES_FOR_A_WINDOW * len(whole.windows) * left / max(1, portfolio.slices_left * share)
        part = min(left, max(least, 1 / (cooling.sweeps * (2 if is_close else 1))))
        plans = [whole] * len(annealers) if races else _shared_out(whole, len(annealers))
        cooled = cooling._replace(begin=1 - (1 - cooling.begin) * left)
        sweeps = [
            _Sweep(annealer, solution, plan, cooled, is_close and not solution.cost.late_orders)
            for annealer, plan in zip(annealers, plans, strict=False)
        ]
        portfolio.run(sweeps, share * part / (1 - share * (1 - left)))
        results = [sweep.result() for sweep in sweeps]
        solution = (
            min(results, key=lambda each: each.cost)
            if races
            else _spliced(evaluator, solution, results, plans)
        )
        for found in solution, *(sweep.best() for sweep in sweeps):
            portfolio.offer(found)
        left, number = left - part, number + 1


def _windows(boundaries: Ints, width: float, tail: float, number: int) -> list[Window]:
    """The windows of one sweep. Each overlaps the last by half, and their borders shift between sweeps."""
    first, size = int(boundaries[0]), int(boundaries[-1])
    marks = [
        first,
        *np.arange(first + width / 2 * (0.6 + number * 0.618 % 1), size - width / 4, width / 2),
        size,
    ]

    def aligned(position: float) -> int:
        return int(boundaries[min(int(np.searchsorted(boundaries, position)), len(boundaries) - 1)])

    spans = [(aligned(low), aligned(high)) for low, high in zip(marks, marks[2:], strict=False)]
    return [Window(low, high, aligned(high + tail)) for low, high in spans if low < high] or [
        Window(first, size, size)
    ]


def _itinerary(evaluator: Evaluator, solution: Solution, windows: list[Window]) -> Itinerary:
    """The windows with their shares of the effort, most of which goes to where orders are late."""
    evaluator.decode(solution.sequence, solution.quantities)
    is_late = evaluator.state.orders["end"] > evaluator.data.orders["due"]
    late = is_late[evaluator.data.operations["order"][solution.sequence["operation"]]]
    need = np.sqrt([late[window.first : window.end].sum() for window in windows])
    weights = evaluator.problem.objective
    need *= bool(weights.tardiness or weights.late_orders)
    return Itinerary(windows, 1 + _FOCUS_ON_LATENESS * need / max(need.mean(), 1e-9))


def _shared_out(whole: Itinerary, threads: int) -> list[Itinerary]:
    """Gives each thread a stretch of equal effort. The windows between them wait for the next sweep."""
    owners = ((np.cumsum(whole.efforts) - whole.efforts / 2) * threads / whole.efforts.sum()).astype(np.int64)
    plans, taken = [], 0
    for thread in range(threads):
        own = [at for at in np.flatnonzero(owners == thread).tolist() if whole.windows[at].first >= taken]
        if own:
            plans.append(Itinerary([whole.windows[at] for at in own], whole.efforts[own]))
            taken = whole.windows[own[-1]].end
    return plans


def _spliced(
    evaluator: Evaluator, base: Solution, results: Sequence[Solution], plans: Sequence[Itinerary]
) -> Solution:
    """The threads' stretches put together or, where they do not fit, the best that one has made alone."""
    sequence, quantities = joined(base.sequence), base.quantities.copy()
    for result, plan in zip(results, plans, strict=True):
        stretch = slice(plan.windows[0].first, plan.windows[-1].last)
        sequence[stretch] = result.sequence[stretch]
        quantities += result.quantities - base.quantities
    together = evaluator.decode(sequence, quantities)
    return together if together.cost[:2] <= base.cost[:2] else min(results, key=lambda each: each.cost)
