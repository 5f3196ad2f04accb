"""A stop rule that counts the process's CPU time, so that a busy machine favours no method."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from flowtwin.scheduler.stopping import StopRule


class CpuTime(StopRule):
    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self.begin()

    def begin(self) -> None:
        self._zero = time.process_time()
        self._stopped_at: list[float] = []

    @property
    def elapsed(self) -> float:
        with self._lock:
            return (self._stopped_at[0] if self._stopped_at else time.process_time()) - self._zero

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._stopped_at.append(time.process_time())
        try:
            yield
        finally:
            with self._lock:
                since = self._stopped_at.pop()
                if not self._stopped_at:
                    self._zero += time.process_time() - since
