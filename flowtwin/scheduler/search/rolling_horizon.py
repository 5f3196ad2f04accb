"""Anneal the whole sequence of a small plant, or a window that moves through that of a large one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.kernels.arrays import NONE, Ints
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealer import Annealer, T, Window, between
from flowtwin.scheduler.search.construction import Habits
from flowtwin.scheduler.search.insertion import lot_boundaries
from flowtwin.scheduler.search.outset import Freedom
from flowtwin.scheduler.search.profile import Profile

_ROUNDS = 16


class _Sweep:
    """One thread's windows, each for an equal part of its life."""

    def __init__(
        self,
        annealer: Annealer,
        start: Solution,
        windows: Sequence[Window],
        stage: tuple[float, float],
        whole: bool,
    ) -> None:
        self._annealer, self._solution, self._windows, self._stage = annealer, start, windows, stage
        self._at, self._whole, self._is_judged = NONE, whole, False

    @property
    def cost(self) -> Cost:
        return self._annealer.cost if self._at != NONE and self._whole else INFEASIBLE

    def best(self) -> Solution:
        return self._annealer.best()

    def result(self) -> Solution:
        if self._at == NONE or self._is_judged:
            return self._solution
        if self._whole:
            return self._annealer.current()
        found = self._annealer.best()
        found, self._is_judged = self._annealer.evaluator.decode(found.sequence, found.quantities), True
        if found.cost[:2] <= self._solution.cost[:2]:
            self._solution = found
        return self._solution

    def advance(self, progress: float) -> int:
        at = min(int(progress * len(self._windows)), len(self._windows) - 1, self._at + 1)
        cooled = (
            self._stage[0] + progress * (self._stage[1] - self._stage[0]) if self._whole else self._stage[0]
        )
        if at != self._at:
            self._annealer.focus(self.result(), self._windows[at], cooled, lots_only=cooled < T["lots_only"])
            self._at, self._is_judged = at, False
        if self._whole:
            self._annealer.work(between(T["u0"], T["u1"], cooled))
        else:
            within = min(1.0, progress * len(self._windows) - at)
            self._annealer.work(between(T["wu0"], T["wu1"], (cooled + within) / 2))
        return 1


def anneal_all(
    portfolio: Portfolio[Solution],
    profile: Profile,
    habits: Habits,
    freedom: Freedom,
    share: float,
    begin: float = 0.0,
) -> None:
    """From the portfolio's best. `begin` is how far the cooling has come."""
    solution = portfolio.best
    size = len(solution.sequence)
    if portfolio.done or freedom.first == size:
        return
    annealers = [Annealer(profile, habits, freedom, solution, rng) for rng in portfolio.rngs()]
    lots = np.count_nonzero(solution.quantities) * (size - freedom.first) / size
    whole = lots <= T["whole"] or freedom.most_moved != NONE or bool(portfolio.params.deadlines)
    rounds = _ROUNDS if whole else T["sweeps"]
    for number in range(rounds):
        stage = begin + (1 - begin) * number / rounds, begin + (1 - begin) * (number + 1) / rounds
        if whole:
            plans = [[Window(freedom.first, size, size)]] * len(annealers)
        else:
            boundaries = lot_boundaries(profile.problem.data, solution.sequence, freedom.first)
            plans = _windows(boundaries, (size - freedom.first) / lots, len(annealers), number)
        sweeps = [
            _Sweep(annealer, solution, plan, stage, whole)
            for annealer, plan in zip(annealers, plans, strict=False)
        ]
        portfolio.run(sweeps, share / (rounds - share * number))
        if portfolio.done and whole:
            return
        if whole:
            solution = min(sweeps, key=lambda sweep: sweep._annealer.energy).result()
        else:
            solution = _joined(annealers[0], solution, sweeps, plans)
            portfolio.offer(solution)


def _windows(boundaries: Ints, lot_length: float, threads: int, number: int) -> list[list[Window]]:
    """Each thread gets a stretch of its own, whose borders shift from sweep to sweep."""
    first, size = int(boundaries[0]), int(boundaries[-1])

    def aligned(position: float) -> int:
        return int(boundaries[min(np.searchsorted(boundaries, position), len(boundaries) - 1)])

    width, tail = T["window"] * lot_length, T["tail"] * lot_length
    threads = max(1, min(threads, int((size - first) / width)))
    shift = width * ((number * 0.38) % 1 - 0.5) / 2
    borders = [
        first,
        *(aligned(first + (size - first) * part / threads + shift) for part in range(1, threads)),
        size,
    ]
    plans = []
    for low, high in pairwise(borders):
        high = high if high == size else aligned(high - tail)
        count = max(1, round(2 * (high - low) / width) - 1)
        marks = [aligned(mark) for mark in np.linspace(low, high, count + 2)]
        plans.append(
            [Window(a, b, aligned(b + tail)) for a, b in zip(marks, marks[2:], strict=False) if a < b]
        )
    return plans


def _joined(
    annealer: Annealer, base: Solution, sweeps: Sequence[_Sweep], plans: Sequence[Sequence[Window]]
) -> Solution:
    """Each thread's stretch, or where they do not fit together, the best that one has made alone."""
    sequence, quantities = joined(base.sequence), base.quantities.copy()
    results = [sweep.result() for sweep in sweeps]
    for result, plan in zip(results, plans, strict=True):
        stretch = slice(plan[0].first, plan[-1].last)
        sequence[stretch] = result.sequence[stretch]
        quantities += result.quantities - base.quantities
    together = annealer.evaluator.decode(sequence, quantities)
    if together.cost[:2] <= base.cost[:2]:
        return together
    alone = [annealer.evaluator.decode(result.sequence, result.quantities) for result in results]
    return min([together, base, *alone], key=lambda solution: solution.cost)
