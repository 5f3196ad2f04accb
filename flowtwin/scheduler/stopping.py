"""When a search ends. Methods ask a stop rule, and know nothing of clocks, Ctrl-C or buttons."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class StopRule:
    """A search ends after `iterations` if they are given, else after `seconds`, or when cancelled."""

    def __init__(
        self,
        seconds: float = 10.0,
        iterations: int | None = None,
        cancelled: threading.Event | None = None,
    ) -> None:
        self.seconds = seconds
        self.iterations = iterations
        self.cancelled = cancelled or threading.Event()
        self._lock = threading.Lock()
        self._started = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0

    def begin(self) -> None:
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._started

    @property
    def seconds_left(self) -> float | None:
        """The seconds that the search has left, or None if iterations count instead."""
        return None if self.iterations is not None else max(0.0, self.seconds - self.elapsed)

    def spent(self, iterations: int) -> float:
        """The share of the budget that is gone after so many iterations, from 0 to 1."""
        if self.cancelled.is_set():
            return 1.0
        used, budget = (
            (self.elapsed, self.seconds) if self.iterations is None else (iterations, self.iterations)
        )
        return min(1.0, used / budget) if budget else 1.0

    def reached(self, iterations: int) -> bool:
        return self.spent(iterations) >= 1

    def part(self, begin: float, end: float) -> "StopRule":
        """The rule for a phase that has this stretch of the budget. On a clock the phase begins now."""
        iterations = None if self.iterations is None else max(0, round(self.iterations * (end - begin)))
        return _Phase(self, max(0.0, end * self.seconds - self.elapsed), iterations)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for what is not search, such as compiling."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._started += time.perf_counter() - self._paused_at


class _Phase(StopRule):
    """The stop rule of a phase, which runs on the clock of the whole search and so pauses with it."""

    def __init__(self, whole: StopRule, seconds: float, iterations: int | None) -> None:
        super().__init__(seconds, iterations, whole.cancelled)
        self._whole, self._began = whole, whole.elapsed

    @property
    def elapsed(self) -> float:
        return self._whole.elapsed - self._began

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._whole.paused():
            yield
