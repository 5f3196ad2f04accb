"""A machine's or a resource's calendar as lists of windows: when it is staffed, and when it is down.

A window is `(start, end)` in ticks, without its end. What a window does to a setup or a run is not decided
here: the twin and the decoders each work that out for themselves.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from flowtwin.model.clock import Clock
from flowtwin.model.rows import Holiday, Shift

Window = tuple[int, int]
CapacityWindow = tuple[int, int, Fraction]

FOREVER = 2**60
_LAST_DAY = date(9000, 1, 1)
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    clock: Clock | None
    shifts: tuple[Shift, ...]
    holidays: tuple[Holiday, ...]
    downtime: tuple[Window, ...]  # sorted, and apart from each other

    @property
    def always_staffed(self) -> bool:
        return not self.shifts and not self.holidays

    def working_windows(self) -> Iterator[Window]:
        """The staffed windows from time 0 on: sorted, apart from each other, and in practice endless."""
        if self.clock is None or self.always_staffed:
            return iter([(0, FOREVER)])
        if not self.shifts:
            return self._between_holidays(self.clock)
        return self._shift_windows(self.clock)

    def _between_holidays(self, clock: Clock) -> Iterator[Window]:
        start = 0
        for holiday in sorted(self.holidays, key=lambda holiday: holiday.first):
            end = math.floor(clock.ticks_at(datetime.combine(holiday.first, time())))
            if start < end:
                yield start, end
            start = max(start, math.ceil(clock.ticks_at(datetime.combine(holiday.last + _DAY, time()))))
        yield start, FOREVER

    def _shift_windows(self, clock: Clock) -> Iterator[Window]:
        # Shifts are joined before they are rounded, or a tick would go missing at each handover. They are
        # joined again after it, because a break may lie in the hour that the clock skips.
        held: Window | None = None
        for opens, closes in self._staffed_spans(clock.moment_at(0).date() - _DAY):
            start = max(0, math.ceil(clock.ticks_at(opens)))
            end = FOREVER if closes is None else math.floor(clock.ticks_at(closes))
            if held and start <= held[1]:
                held = held[0], max(held[1], end)
            elif start < end:
                if held:
                    yield held
                held = start, end
        if held:
            yield held

    def _staffed_spans(self, first_day: date) -> Iterator[tuple[datetime, datetime | None]]:
        """The shifts, joined where they overlap. The last span has no end if they go round the clock."""
        spans = self._worked_shifts(first_day)
        opens, closes = next(spans)
        for next_opens, next_closes in spans:
            if next_opens > closes:
                yield opens, closes
                opens = next_opens
            closes = max(closes, next_closes)
            # After a whole week without a gap, only a holiday can end this span.
            if closes - opens > 8 * _DAY and all(day.last < closes.date() - _DAY for day in self.holidays):
                break
        yield opens, None

    def _worked_shifts(self, first_day: date) -> Iterator[tuple[datetime, datetime]]:
        shifts = sorted(self.shifts, key=lambda shift: shift.start_second)
        for offset in range((_LAST_DAY - first_day).days):
            day = first_day + offset * _DAY
            if any(holiday.first <= day <= holiday.last for holiday in self.holidays):
                continue
            midnight = datetime.combine(day, time())
            for shift in shifts:
                if day.weekday() in shift.days:
                    opens = midnight + timedelta(seconds=shift.start_second)
                    closes = midnight + timedelta(seconds=shift.end_second)
                    yield opens, closes if closes > opens else closes + _DAY

    def working_windows_until(self, end_ticks: int) -> list[Window]:
        """The staffed windows that open at or before `end_ticks`."""
        return list(itertools.takewhile(lambda window: window[0] <= end_ticks, self.working_windows()))


def capacity_windows(calendar: Calendar, usual: Fraction) -> Iterator[CapacityWindow]:
    """When a resource is there, and how much of it: sorted, without overlap, and with a capacity above 0.

    Windows touch only where the capacity changes. Where shifts overlap, the larger capacity counts.
    """
    capacities = {shift: usual if shift.capacity is None else shift.capacity for shift in calendar.shifts}

    def edges(windows: Iterable[Window], level: Fraction) -> Iterator[tuple[int, Fraction]]:
        return ((max(0, edge), level) for window in windows for edge in window)

    def at_least(level: Fraction) -> Iterator[Window]:
        shifts = tuple(shift for shift, capacity in capacities.items() if capacity >= level)
        return replace(calendar, shifts=shifts).working_windows()

    down = Fraction(-1)
    levels = [edges(at_least(level), level) for level in set(capacities.values()) or {usual} if level > 0]
    inside: set[Fraction] = set()
    since, capacity = 0, Fraction(0)
    changes = heapq.merge(edges(calendar.downtime, down), *levels)
    for ticks, crossed in itertools.groupby(changes, key=lambda edge: edge[0]):
        for _, level in crossed:
            inside ^= {level}
        now = Fraction(0) if down in inside else max(inside, default=Fraction(0))
        if now != capacity:
            if capacity:
                yield since, ticks, capacity
            since, capacity = ticks, now


def merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    """The windows in order, with those that touch or overlap made one and empty ones dropped."""
    apart: list[Window] = []
    for start, end in sorted(windows):
        if apart and start <= apart[-1][1]:
            apart[-1] = apart[-1][0], max(apart[-1][1], end)
        elif start < end:
            apart.append((start, end))
    return tuple(apart)
