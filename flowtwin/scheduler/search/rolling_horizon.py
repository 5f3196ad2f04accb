"""Anneal the whole sequence of a small plant, or a window that moves through that of a large one."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints
from flowtwin.scheduler.portfolio import Portfolio
from flowtwin.scheduler.search.annealer import Annealer, T, Window, between
from flowtwin.scheduler.search.construction import Habits
from flowtwin.scheduler.search.insertion import lot_boundaries
from flowtwin.scheduler.search.outset import Freedom
from flowtwin.scheduler.search.profile import Profile


class _Round:
    """One thread's walk on the whole sequence, for a stretch of the cooling."""

    def __init__(
        self, annealer: Annealer, start: Solution, window: Window, cooling: tuple[float, float]
    ) -> None:
        self.annealer, self._cooling = annealer, cooling
        annealer.focus(start, window, cooling[0], lots_only=cooling[0] < T["lots_only"])

    @property
    def cost(self) -> Cost:
        return self.annealer.cost

    def best(self) -> Solution:
        return self.annealer.best()

    def advance(self, progress: float) -> int:
        self.annealer.work(
            between(T["u0"], T["u1"], self._cooling[0] + progress * (self._cooling[1] - self._cooling[0]))
        )
        return 1


class Itinerary(NamedTuple):
    windows: list[Window]
    efforts: Floats


class _Sweep:
    """One thread's way through its windows. Each is kept even if it costs more, for the next may gain by it."""

    def __init__(
        self, annealer: Annealer, start: Solution, itinerary: Itinerary, cooled: float, is_strict: bool
    ) -> None:
        self._annealer, self._windows, self._cooled = annealer, itinerary.windows, cooled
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
            found, self._is_open = self._annealer.best(), False
            found = self._annealer.evaluator.decode(found.sequence, found.quantities)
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
        if at != self._at:
            self._annealer.focus(
                self.result(), self._windows[at], self._cooled, lots_only=self._cooled < T["lots_only"]
            )
            self._at, self._is_open = at, True
        within = min(1.0, (progress - self._turns[at]) / (self._turns[at + 1] - self._turns[at]))
        self._annealer.work(between(T["wu0"], T["wu1"], (self._cooled + within) / 2))
        return 1


def anneal_all(
    portfolio: Portfolio[Solution],
    profile: Profile,
    habits: Habits,
    freedom: Freedom,
    share: float,
    begin: float = 0.0,
) -> None:
    """From the portfolio's best, for a share of the budget that is left. The cooling has come to `begin`."""
    solution, size = portfolio.best, profile.problem.size
    if portfolio.done or freedom.first == size:
        return
    annealers = [Annealer(profile, habits, freedom, solution, rng) for rng in portfolio.rngs()]
    lot_length = size / np.count_nonzero(solution.quantities)
    width = max(T["window"], T["wm"] * len(profile.problem.data.machines)) * lot_length
    # A window cannot see what it does to the count of moves, or to a deadline beyond it.
    if size - freedom.first <= T["whole"] * width or freedom.most_moved != NONE or portfolio.params.deadlines:
        rounds = int(np.clip(portfolio.slices_left * share / 4, 1, T["rounds"]))
        for number, cooling in enumerate(pairwise(np.linspace(begin, 1, rounds + 1).tolist())):
            if not portfolio.done:
                walks = [
                    _Round(annealer, solution, Window(freedom.first, size, size), cooling)
                    for annealer in annealers
                ]
                portfolio.run(walks, share / (rounds - share * number))
                solution = min(annealers, key=lambda annealer: annealer.current_cost).current()
        return
    tail = max(T["tail"], T["tm"] * int(profile.machine_counts.max())) * lot_length
    left, number, weights = 1.0, 0, profile.problem.objective
    while left > 1e-6 and not portfolio.done:
        evaluator, boundaries = (
            annealers[0].evaluator,
            lot_boundaries(profile.problem.data, solution.sequence, freedom.first),
        )
        whole = _itinerary(evaluator, solution, _windows(boundaries, width, tail, number))
        few_late = bool(weights.tardiness or weights.late_orders) and solution.cost.late_orders < T[
            "few"
        ] * len(profile.products)
        is_local = np.sort(whole.efforts)[-2 * len(annealers) :].sum() > whole.efforts.sum() * 0.55
        part = min(
            left,
            max(
                1 / T["sweeps"] / (1 + T["local"] * few_late),
                T["least"] * len(whole.windows) / max(1, portfolio.slices_left * share / left),
            ),
        )
        plans = [whole] * len(annealers) if is_local else _shared_out(whole, len(annealers))
        cooled = begin + (1 - begin) * (1 - left)
        sweeps = [
            _Sweep(annealer, solution, plan, cooled, few_late and T["strict"])
            for annealer, plan in zip(annealers, plans, strict=False)
        ]
        portfolio.run(sweeps, share * part / (1 - share * (1 - left)))
        results = [sweep.result() for sweep in sweeps]
        solution = (
            min(results, key=lambda each: each.cost)
            if is_local
            else _spliced(evaluator, solution, results, plans)
        )
        for found in solution, *(sweep.best() for sweep in sweeps):
            portfolio.offer(found)
        if T["log"]:
            print(
                number,
                is_local,
                len(whole.windows),
                round(solution.cost.objective / 1000),
                solution.cost[-2:],
            )
        left, number = left - part, number + 1


def _windows(boundaries: Ints, width: float, tail: float, number: int) -> list[Window]:
    """Each overlaps the last by half. Their borders shift from sweep to sweep."""
    first, size = int(boundaries[0]), int(boundaries[-1])
    marks = [
        first,
        *np.arange(first + width / 2 * (0.6 + number * 0.618 % 1), size - width / 4, width / 2),
        size,
    ]

    def aligned(position: float) -> int:
        return int(boundaries[min(np.searchsorted(boundaries, position), len(boundaries) - 1)])

    spans = [(aligned(low), aligned(high)) for low, high in zip(marks, marks[2:], strict=False)]
    return [Window(low, high, aligned(high + tail)) for low, high in spans if low < high] or [
        Window(first, size, size)
    ]


def _itinerary(evaluator: Evaluator, solution: Solution, windows: list[Window]) -> Itinerary:
    """Most of the effort goes to where orders are late."""
    evaluator.decode(solution.sequence, solution.quantities)
    is_late = evaluator.state.orders["end"] > evaluator.data.orders["due"]
    late = is_late[evaluator.data.operations["order"][solution.sequence["operation"]]]
    need = np.sqrt([late[window.first : window.end].sum() for window in windows])
    weights = evaluator.problem.objective
    need *= bool(weights.tardiness or weights.late_orders)
    return Itinerary(windows, 1 + T["focus"] * need / max(need.mean(), 1e-9))


def _shared_out(whole: Itinerary, threads: int) -> list[Itinerary]:
    """Stretches of equal effort that do not touch. The windows between them wait for the next sweep."""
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
    """Each thread's stretch, or where they do not fit together, the best that one has made alone."""
    sequence, quantities = joined(base.sequence), base.quantities.copy()
    for result, plan in zip(results, plans, strict=True):
        stretch = slice(plan.windows[0].first, plan.windows[-1].last)
        sequence[stretch] = result.sequence[stretch]
        quantities += result.quantities - base.quantities
    together = evaluator.decode(sequence, quantities)
    return together if together.cost[:2] <= base.cost[:2] else min(results, key=lambda each: each.cost)
