"""What the beam searches share: they run again and again, wider each time, and pause after each slice."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from flowtwin.scheduler.fast.grid.grid import GridCost
from flowtwin.scheduler.fast.permutation.flow_shop import Permutation

_GROWTH = 5


class WideningBeam(ABC):
    """A beam search that is repeated ever wider. The last beam takes all the time that is left."""

    def __init__(self, start: Permutation, widest: int) -> None:
        self._best, self._widest = start, max(1, widest)
        self._progress = 0.0
        self._slices = self._beams()

    @property
    def cost(self) -> GridCost:
        return self._best.cost

    def best(self) -> Permutation:
        return self._best

    def advance(self, progress: float) -> int:
        self._progress = progress
        next(self._slices)
        return 1

    def _beams(self, width: int = 1) -> Iterator[None]:
        while True:
            began = self._progress
            yield from self._search(width)
            yield
            affordable = 0.85 * width * (1 - self._progress) / max(self._progress - began, 1e-9)
            wider = affordable if affordable < _GROWTH**2 * width else _GROWTH * width
            width = max(1, min(int(wider), self._widest))

    @abstractmethod
    def _search(self, width: int) -> Iterator[None]: ...
