"""What a machine's calendar does to work: shifts pause it, and downtime makes it wait until it fits."""

import math
from bisect import bisect_left, bisect_right
from datetime import timedelta

from flowtwin.model.calendars import FOREVER, Calendar, Window
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant

# Shifts are unrolled day by day, so a mistyped time must not send the twin through millennia of them.
MOST_YEARS = 50


class StaffedTime:
    """A clock that runs only during shifts. It reads the calendar no further ahead than it is asked to."""

    def __init__(self, calendar: Calendar) -> None:
        self._unread = calendar.working_windows()
        self._opens: list[int] = []
        self._closes: list[int] = []
        self._staffed_by_close: list[int] = []
        self._limit = last_tick(calendar)
        self._read_window()

    def _read_window(self) -> None:
        opens, closes = next(self._unread)
        if opens > self._limit:
            raise InputError(
                f"The work does not end within {MOST_YEARS} years of shifts. "
                "Check the times, their unit and the shifts."
            )
        self._staffed_by_close.append((self._staffed_by_close[-1] if self._opens else 0) + closes - opens)
        self._opens.append(opens)
        self._closes.append(closes)

    def _window_from(self, ticks: int) -> int:
        while self._closes[-1] <= ticks:
            self._read_window()
        return bisect_right(self._closes, ticks)

    def next_staffed(self, ticks: int) -> int:
        return max(ticks, self._opens[self._window_from(ticks)])

    def reading(self, ticks: int) -> int:
        """The staffed time that has passed by then."""
        window = self._window_from(ticks)
        return self._staffed_by_close[window] - self._closes[window] + max(ticks, self._opens[window])

    def when_it_reads(self, staffed: int) -> int:
        """The first moment at which so much staffed time has passed."""
        while self._staffed_by_close[-1] < staffed:
            self._read_window()
        window = bisect_left(self._staffed_by_close, staffed)
        return self._closes[window] - (self._staffed_by_close[window] - staffed)

    def off_shift(self, until: int) -> list[Window]:
        count = self._window_from(until) + 1
        gaps = zip([0, *self._closes], self._opens[:count], strict=False)
        return [(start, end) for start, end in gaps if start < end]


class WorkingHours:
    """The working hours of one machine."""

    def __init__(self, staffed: StaffedTime, downtime: tuple[Window, ...]) -> None:
        self.staffed = staffed
        self.downtime = downtime
        self._back_up = [end for _, end in downtime]

    def fit(self, earliest: int, length: int) -> Window:
        """The first span from `earliest` on that holds the work and touches no downtime."""
        if not length:
            return earliest, earliest
        while True:
            start = self.staffed.next_staffed(earliest)
            end = self.end_of(start, length)
            down = self.downtime_during(start, end)
            if down is None:
                return start, end
            earliest = down[1]

    def end_of(self, start: int, length: int) -> int:
        """With pauses between shifts, and heedless of downtime."""
        return self.staffed.when_it_reads(self.staffed.reading(start) + length) if length else start

    def start_for(self, end: int, length: int) -> int:
        """The inverse of `end_of`."""
        if not length:
            return end
        return self.staffed.next_staffed(self.staffed.when_it_reads(self.staffed.reading(end) - length))

    def end_despite_downtime(self, start: int, length: int) -> int:
        """Work that is already under way cannot wait until it fits, so it pauses for downtime too."""
        end = self.end_of(start, length)
        while length and (down := self.downtime_during(start, end)):
            length -= self.staffed.reading(max(start, down[0])) - self.staffed.reading(start)
            start = down[1]
            end = self.end_of(start, length)
        return end

    def downtime_during(self, start: int, end: int) -> Window | None:
        """The first window that overlaps the span."""
        index = bisect_right(self._back_up, start)
        return self.downtime[index] if index < len(self.downtime) and self.downtime[index][0] < end else None


def hours_of(plant: Plant) -> dict[str, WorkingHours]:
    """By machine. One that can always work is absent."""
    hours = {}
    shared: dict[object, StaffedTime] = {}
    for machine in plant.machines:
        calendar = plant.calendar(machine)
        if calendar.downtime or not calendar.always_staffed:
            pattern = calendar.shifts, calendar.holidays
            if pattern not in shared:
                shared[pattern] = StaffedTime(calendar)
            hours[machine.name] = WorkingHours(shared[pattern], calendar.downtime)
    return hours


def last_tick(calendar: Calendar) -> int:
    if calendar.clock is None or not calendar.shifts:
        return FOREVER
    return math.ceil(timedelta(days=366 * MOST_YEARS) / calendar.clock.tick)
