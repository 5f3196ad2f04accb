"""When one machine is known to have been running."""

from bisect import bisect_left, insort
from collections.abc import Iterator

from flowtwin.model.calendars import FOREVER, Window


class Occupancy:
    def __init__(self) -> None:
        self._runs: list[Window] = []  # sorted, and none overlaps another

    def add(self, start: int, end: int) -> None:
        insort(self._runs, (start, end))

    def is_free(self, start: int, end: int) -> bool:
        return (start, end) in self.gaps(start, end)

    def gaps(self, start: int, end: int) -> Iterator[Window]:
        """Within a span. Between two runs that touch there is a gap of length 0."""
        index = bisect_left(self._runs, (start, start))
        opens = max(start, self._runs[index - 1][1]) if index else start
        while opens <= end:
            closes, reopens = self._runs[index] if index < len(self._runs) else (FOREVER, FOREVER + 1)
            yield opens, min(closes, end)
            opens, index = reopens, index + 1
