"""Calendars as the bounds see them: a clock that runs only while a machine can work.

Downtime counts as one more pause, which can only let work end sooner than the real rule does.
"""

from collections.abc import Iterable, Sequence
from itertools import islice, takewhile

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowtwin.model.calendars import Calendar, Window, merged

Times = NDArray[np.float64]  # ticks; whole numbers of this size are exact as floats
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

_MOST_WINDOWS = 5000
_NEVER = 2**60


class WorkingTime:
    """A clock that runs within the windows, of which the last has no end."""

    def __init__(self, windows: Sequence[Window]) -> None:
        self.windows = windows
        self.opens, self.closes = np.array(windows, dtype=np.float64).T
        self._lengths = self.closes - self.opens
        self._before = np.concatenate([[0.0], np.cumsum(self._lengths[:-1])])

    @property
    def unbroken(self) -> bool:
        return len(self.windows) == 1 and self.windows[0][0] == 0

    def worked_by(self, moment: ArrayLike) -> Times:
        if self.unbroken:
            return np.asarray(moment, dtype=np.float64)
        window = np.maximum(np.searchsorted(self.opens, moment, side="right") - 1, 0)
        return self._before[window] + np.clip(moment - self.opens[window], 0, self._lengths[window])

    def moment_of(self, worked: ArrayLike) -> Times:
        """The first moment by which so much time has been worked."""
        window = np.maximum(np.searchsorted(self._before, worked, side="left") - 1, 0)
        return np.where(np.greater(worked, 0), self.opens[window] + (worked - self._before[window]), 0.0)

    def after(self, start: ArrayLike, work: ArrayLike) -> Times:
        if self.unbroken:
            return np.add(start, work)
        return np.where(np.greater(work, 0), self.moment_of(np.add(self.worked_by(start), work)), start)


ALWAYS = WorkingTime([(0, _NEVER)])


def working_time_of(calendar: Calendar, horizon: int) -> WorkingTime:
    """The working time of a machine's calendar. Past the horizon it counts as always staffed."""
    early = takewhile(lambda window: window[0] <= horizon, calendar.working_windows())
    windows = list(islice(early, _MOST_WINDOWS))
    known_until = windows[-1][1] if len(windows) == _MOST_WINDOWS else horizon
    closed = merged([*gaps(merged([*windows, (known_until, _NEVER)])), *calendar.downtime])
    return WorkingTime(gaps(closed))


def union_of(working_times: Iterable[WorkingTime]) -> WorkingTime:
    """The time in which at least one of the machines can work."""
    return WorkingTime(
        merged(window for working_time in set(working_times) for window in working_time.windows)
    )


def gaps(windows: Sequence[Window]) -> list[Window]:
    """All the time from 0 on that lies in none of the sorted windows."""
    edges = [0, *(edge for window in windows for edge in window), _NEVER]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]
