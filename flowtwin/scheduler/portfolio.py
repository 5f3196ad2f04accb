"""Run searches side by side, one on each thread, for a share of the budget."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Generic, Protocol, Self, TypeVar

from flowtwin.scheduler.interrupting import POLL_SECONDS
from flowtwin.scheduler.kernels.rng import Rng, seeded
from flowtwin.scheduler.params import SolveParams

# A slice is a fixed amount of work, of about two milliseconds, so that a run can be repeated.
ITERATIONS_IN_A_SLICE = 10
_SECONDS_IN_A_SLICE = 0.002
_ROUNDS = 12


Cost = Any  # a named tuple that compares as one, and has a `makespan` in ticks


class Costed(Protocol):
    @property
    def cost(self) -> Cost: ...


Solution = TypeVar("Solution", bound=Costed)
Found = TypeVar("Found", bound=Costed, covariant=True)


class Searcher(Protocol[Found]):
    @property
    def cost(self) -> Cost:
        """The cost of the best solution that the searcher has found."""

    def best(self) -> Found: ...

    def advance(self, progress: float) -> int:
        """Work for a slice, or for as little more as it can, and return how many slices that was.

        `progress` runs from 0 to 1 over the searcher's life.
        """


class CooperativeSearcher(Searcher[Found], Protocol[Found]):
    @property
    def recent_cost(self) -> float | Cost:
        """The cost of where the searcher's walk has been lately, by which the leader is chosen."""

    def follow(self, leader: Self) -> None:
        """Go on from where the leader is."""


class Portfolio(Generic[Solution]):
    """A portfolio runs searchers, and keeps their best solution and the account of the budget."""

    def __init__(self, params: SolveParams, first: Solution, lower_bound: Cost) -> None:
        self.params = params
        self.best = first
        self._set_aside = first  # so that the progress that is told never goes back
        self.lower_bound = lower_bound
        self.iterations = 0
        self._streams = 0
        self._halt = threading.Event()
        params.report_cost(0, first.cost)

    @property
    def spent(self) -> float:
        return self.params.stop.spent(self.iterations)

    @property
    def done(self) -> bool:
        return self.spent >= 1 or self.is_over

    @property
    def is_over(self) -> bool:
        """Whether the search is cancelled or cannot be bettered. That also ends work outside the budget."""
        is_best = min(self.best.cost, self._set_aside.cost) <= self.lower_bound
        return bool(is_best or self.params.stop.cancelled.is_set())

    @property
    def slices_left(self) -> float:
        """About how many slices of work each thread has left."""
        stop = self.params.stop
        whole = (
            stop.seconds / _SECONDS_IN_A_SLICE
            if stop.iterations is None
            else stop.iterations / ITERATIONS_IN_A_SLICE
        )
        return whole * max(0.0, 1 - self.spent)

    def spent_after(self, share: float) -> float:
        """How much of the whole budget will be spent after this share of what is left."""
        return 1 - (1 - share) * (1 - self.spent)

    def share_until(self, end: float) -> float:
        """The share of the budget that is left, up to where so much of the whole is spent."""
        spent = self.spent
        return 1.0 if end >= 1 else max(0.0, end - spent) / max(1 - spent, 1e-9)

    def offer(self, solution: Solution) -> None:
        if solution.cost < self.best.cost:
            self.best = solution

    @contextmanager
    def going_on_from(self, start: Solution) -> Iterator[None]:
        """Lets `best` begin again from a worse solution. Afterwards it is the better of the two."""
        self._set_aside, self.best = self.best, start
        try:
            yield
        finally:
            self.offer(self._set_aside)

    def spend(self, share: float) -> None:
        """Books a share of the whole budget for work done elsewhere, which a count of iterations misses."""
        self.iterations += round(share * (self.params.stop.iterations or 0))

    def rngs(self) -> list[Rng]:
        """A fresh stream of random numbers for each thread."""
        self._streams += 1
        return [seeded(self.params.seed, self._streams, thread) for thread in range(self.params.threads)]

    def run(
        self, searchers: Sequence[Searcher[Solution]], share: float, life: tuple[float, float] = (0, 1)
    ) -> None:
        """Runs the searchers for a share of the budget that is left, which is this part of their `life`."""
        if self.done:
            return
        span = self.spent, self.spent + share * (1 - self.spent)
        with ThreadPoolExecutor(len(searchers)) as pool:
            counts = [pool.submit(self._work, searcher, searchers, span, life) for searcher in searchers]
            try:
                while not all(count.done() for count in counts):
                    done, _ = wait(counts, POLL_SECONDS, FIRST_EXCEPTION)
                    if any(count.exception() for count in done):
                        break
            finally:
                self._halt.set()
        self._halt.clear()
        self.iterations = max(count.result() for count in counts)
        leader = min(searchers, key=lambda searcher: searcher.cost)
        if leader.cost < self.best.cost:
            self.best = leader.best()
        self.params.report_cost(self.iterations, min(self.best.cost, self._set_aside.cost))

    def cooperate(
        self,
        searchers: Sequence[CooperativeSearcher[Solution]],
        share: float,
        life: tuple[float, float] = (0, 1),
        *,
        rounds: int = _ROUNDS,
    ) -> None:
        """Runs the searchers in rounds, after each of which all go on from the leader."""
        stride = (life[1] - life[0]) / rounds
        for number in range(rounds):
            begin = life[0] + number * stride
            self.run(searchers, share / (rounds - share * number), (begin, begin + stride))
            leader = min(searchers, key=lambda searcher: searcher.recent_cost)
            for searcher in searchers:
                searcher.follow(leader)

    def _work(
        self,
        searcher: Searcher[Solution],
        rivals: Sequence[Searcher[Solution]],
        span: tuple[float, float],
        life: tuple[float, float],
    ) -> int:
        stop, iterations, reported = self.params.stop, self.iterations, 0.0
        while (spent := stop.spent(iterations)) < min(span[1], 1) and not self._halt.is_set():
            through = (spent - span[0]) / (span[1] - span[0])
            iterations += ITERATIONS_IN_A_SLICE * searcher.advance(life[0] + through * (life[1] - life[0]))
            if searcher.cost <= self.lower_bound:
                # Under a count of iterations the result must not depend on which thread was quicker.
                if stop.iterations is None:
                    self._halt.set()
                break
            if searcher is rivals[0] and stop.elapsed > reported + 0.05:
                reported = stop.elapsed
                costs = self.best.cost, self._set_aside.cost, *(rival.cost for rival in rivals)
                self.params.report_cost(iterations, min(costs))
        return iterations
