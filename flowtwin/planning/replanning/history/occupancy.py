"""When one machine is known to have been running."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from flowtwin.model.calendars import FOREVER, Window


class Occupancy:
    def __init__(self, is_unlimited: bool = False) -> None:
        self._is_unlimited = is_unlimited  # then it is free whatever runs there
        self._runs: list[Window] = []  # sorted, and none overlaps another

    def add(self, start: int, end: int) -> None:
        """Note a run. The lots of a load may all add the same one."""
        index = bisect_left(self._runs, (start, end))
        if not self._is_unlimited and self._runs[index : index + 1] != [(start, end)]:
            self._runs.insert(index, (start, end))

    def remove(self, start: int, end: int) -> None:
        if not self._is_unlimited:
            self._runs.remove((start, end))

    def is_free(self, start: int, end: int) -> bool:
        return (start, end) in self.gaps(start, end)

    def end_of_run_from(self, start: int) -> int | None:
        """The end of the run that began then and took time, if there is one."""
        return next((end for began, end in self.runs_within(start, FOREVER, 1) if began == start), None)

    def runs_within(self, start: int, end: int, most: int = 100) -> list[Window]:
        """The earliest runs that lie within the span and took time."""
        index = bisect_right(self._runs, (start, start))
        return [run for run in self._runs[index : index + most] if run[0] < run[1] <= end]

    def gaps(self, start: int, end: int) -> Iterator[Window]:
        """The free stretches within a span. Between two runs that touch there is one of length 0."""
        index = bisect_left(self._runs, (start, start))
        opens = max(start, self._runs[index - 1][1]) if index else start
        while opens <= end:
            closes, reopens = self._runs[index] if index < len(self._runs) else (FOREVER, FOREVER + 1)
            yield opens, min(closes, end)
            opens, index = reopens, index + 1
