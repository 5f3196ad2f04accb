"""What calendars do to work: shifts pause it, and a machine's downtime makes it wait until it fits."""

import math
from bisect import bisect_left, bisect_right
from datetime import datetime, time, timedelta
from functools import cached_property

from flowtwin.model.calendars import FOREVER, Calendar, Window
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Holiday, Resource, Shift

# Shifts are unrolled day by day, so a mistyped time must not send the twin through millennia of them.
MOST_YEARS = 50
_OVER_A_WEEK = timedelta(days=10)  # enough to see every weekly shift, after one that lasts into the next day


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
            raise _never_ends("the shifts")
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
        """The staffed time that has passed by that moment."""
        window = self._window_from(ticks)
        return self._staffed_by_close[window] - self._closes[window] + max(ticks, self._opens[window])

    def when_it_reads(self, staffed: int) -> int:
        """The first moment at which so much staffed time has passed."""
        while self._staffed_by_close[-1] < staffed:
            self._read_window()
        window = bisect_left(self._staffed_by_close, staffed)
        return self._closes[window] - (self._staffed_by_close[window] - staffed)

    def shift_at(self, ticks: int) -> Window:
        """The staffed window that holds the moment, or else the next."""
        window = self._window_from(ticks)
        return self._opens[window], self._closes[window]

    def off_shift(self, until: int) -> list[Window]:
        count = self._window_from(until) + 1
        gaps = zip([0, *self._closes], self._opens[:count], strict=False)
        return [(start, end) for start, end in gaps if start < end]


class WorkingHours:
    """When one machine is staffed, and when it is down."""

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

    def open_at(self, ticks: int) -> tuple[bool, int]:
        """Whether the machine is staffed and not down, and the next moment at which that may change."""
        opens, closes = self.staffed.shift_at(ticks)
        if opens > ticks:
            return False, opens
        down = self.downtime_during(ticks, closes)
        if down is None:
            return True, closes
        return (True, down[0]) if down[0] > ticks else (False, down[1])

    def next_open(self, ticks: int) -> int:
        return self.fit(ticks, 1)[0]

    def end_of(self, start: int, length: int) -> int:
        """The end of work that pauses between shifts, heedless of downtime."""
        return self.staffed.when_it_reads(self.staffed.reading(start) + length) if length else start

    def start_for(self, end: int, length: int) -> int:
        """The start of work that has that end, which is the inverse of `end_of`."""
        if not length:
            return end
        return self.staffed.next_staffed(self.staffed.when_it_reads(self.staffed.reading(end) - length))

    def latest_start(self, end: int, length: int) -> int:
        """The latest start with which the work is over by `end` and touches no downtime, or 0 if none."""
        while length and self.staffed.reading(end) >= length:
            start = self.start_for(end, length)
            down = self.downtime_during(start, self.end_of(start, length))
            if down is None:
                return start
            end = down[0]
        return 0 if length else end

    def end_despite_downtime(self, start: int, length: int) -> int:
        """The end of work that is under way. It cannot wait until it fits, so it pauses for downtime too."""
        end = self.end_of(start, length)
        while length and (down := self.downtime_during(start, end)):
            length -= self.staffed.reading(max(start, down[0])) - self.staffed.reading(start)
            start = down[1]
            end = self.end_of(start, length)
        return end

    def downtime_during(self, start: int, end: int) -> Window | None:
        """The first downtime that overlaps the span."""
        index = bisect_right(self._back_up, start)
        return self.downtime[index] if index < len(self.downtime) and self.downtime[index][0] < end else None


def end_by_shifts(hours: WorkingHours | None, start: int, length: int) -> int:
    """The end of work that pauses between shifts, on a machine that may have none."""
    return hours.end_of(start, length) if hours else start + length


def start_to_end_at(hours: WorkingHours | None, end: int, length: int) -> int:
    """The earliest start with which work that pauses between shifts ends no sooner."""
    if hours is None or not length:
        return end - length
    return hours.start_for(hours.staffed.next_staffed(end - 1) + 1, length)


class Capacity:
    """How much there is of a shared resource over time. It counts in parts so small that all are whole."""

    def __init__(self, plant: Plant, resource: Resource) -> None:
        self.name, self._plant = resource.name, plant
        amounts = [need.amount for need in plant.needs if need.resource == resource.name or need.skill]
        amounts += [row.amount for row in plant.downtime if row.resource == resource.name and row.amount]
        amounts += [row.capacity for row in plant.shifts if row.resource == resource.name and row.capacity]
        self.parts = math.lcm(*(amount.denominator for amount in [resource.capacity, *amounts]))
        self.peak = int(plant.peak_capacity(resource) * self.parts)
        self._unread = plant.capacity_windows(resource)
        self._limit = last_tick(plant.resource_calendar(resource))
        self._ends, self._levels = [0], [0]

    def at(self, ticks: int) -> tuple[int, int]:
        """The capacity at that moment, and when it next changes."""
        while self._ends[-1] <= ticks:
            start, end, capacity = next(self._unread, (FOREVER, FOREVER + 1, 0))
            if self._limit < start < FOREVER:
                raise _never_ends(f"that the shifts of {self.name} meet those of its machines")
            if start > self._ends[-1]:
                self._ends.append(start)
                self._levels.append(0)
            self._ends.append(end)
            self._levels.append(int(capacity * self.parts))
        index = bisect_right(self._ends, ticks)
        return self._levels[index], self._ends[index]

    def ever_reaches(self, amount: int, hours: WorkingHours | None, ticks: int) -> bool:
        """Whether there will be so much from that moment on, at a time when the machine can work."""
        clock = self._plant.clock
        until = max(ticks, self._weekly_from) + (math.ceil(_OVER_A_WEEK / clock.tick) if clock else 1)
        while amount <= self.peak and ticks < until:
            level, changes = self.at(ticks)
            if level >= amount:
                is_open, opens = hours.open_at(ticks) if hours else (True, FOREVER)
                if is_open:
                    return True
                changes = min(changes, opens)
            ticks = changes
        return False

    @cached_property
    def _weekly_from(self) -> int:
        """The moment after which no dated shift, holiday or downtime changes any calendar."""
        plant, clock = self._plant, self._plant.clock
        rows: list[Shift | Holiday] = [*plant.shifts, *plant.holidays]
        days = {day for row in rows for day in (row.first, row.last) if day}
        ends = [math.ceil(clock.ticks_at(datetime.combine(max(days), time()))) if clock and days else 0]
        return min(max(ends + [row.end_ticks for row in plant.downtime]), self._limit // 2)


def _never_ends(suspect: str) -> InputError:
    return InputError(
        f"The work does not end within {MOST_YEARS} years of shifts. "
        f"Check the times, their unit and {suspect}."
    )


def hours_of(plant: Plant) -> dict[str, WorkingHours]:
    """The working hours of each machine that cannot always work."""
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
