"""A machine's or a resource's calendar as lists of windows: when it is staffed, and when it is down.

A window is `(start, end)` in ticks, without its end. What a window does to a setup or a run is not decided
here: the twin and the decoders each work that out for themselves.
"""

import heapq
import itertools
import math
from collections import defaultdict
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
EVERY_DAY = tuple(range(7))


@dataclass(frozen=True)
class Calendar:
    clock: Clock | None
    shifts: tuple[Shift, ...]
    holidays: tuple[Holiday, ...]
    downtime: tuple[Window, ...]  # sorted, and apart from each other
    absences: tuple[CapacityWindow, ...] = ()  # when a part of a resource is away, and how much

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
        if (span := next(spans, None)) is None:
            return
        opens, closes = span
        dates = [day for shift in self.shifts for day in (shift.first, shift.last) if day]
        settled = datetime.combine(min(max(dates, default=date.min), _LAST_DAY) + 2 * _DAY, time())
        for next_opens, next_closes in spans:
            if next_opens > closes:
                yield opens, closes
                opens = next_opens
            closes = max(closes, next_closes)
            # After a whole week without a gap or a dated change, only a holiday can end this span.
            if closes - max(opens, settled) > 8 * _DAY and all(
                day.last < closes.date() - _DAY for day in self.holidays
            ):
                break
        yield opens, closes if all(shift.last for shift in self.shifts) else None

    def _worked_shifts(self, first_day: date) -> Iterator[tuple[datetime, datetime]]:
        shifts = sorted(self.shifts, key=lambda shift: shift.start_second)
        last_day = min(max(shift.last or _LAST_DAY for shift in shifts), _LAST_DAY)
        for offset in range((last_day - first_day).days + 1):
            day = first_day + offset * _DAY
            holidays = [holiday for holiday in self.holidays if holiday.first <= day <= holiday.last]
            midnight = datetime.combine(day, time())
            for shift in shifts:
                if _is_worked(shift, day, holidays):
                    opens = midnight + timedelta(seconds=shift.start_second)
                    closes = midnight + timedelta(seconds=shift.end_second)
                    yield opens, closes if closes > opens else closes + _DAY

    def working_windows_until(self, end_ticks: int) -> list[Window]:
        """The staffed windows that open at or before `end_ticks`."""
        return list(itertools.takewhile(lambda window: window[0] <= end_ticks, self.working_windows()))


def _is_worked(shift: Shift, day: date, holidays: list[Holiday]) -> bool:
    """Whether the shift starts on that day. One whose dates lie within a holiday was meant for it."""
    if day.weekday() not in shift.days or not (shift.first or day) <= day <= (shift.last or day):
        return False
    if not holidays:
        return True
    first, last = shift.first or date.min, shift.last or date.max
    return any(holiday.first <= first and last <= holiday.last for holiday in holidays)


def with_dated(undated: list[Shift], dated: list[Shift]) -> tuple[Shift, ...]:
    """A calendar's shifts. Without undated ones, the dated ones add to a day that has no pause."""
    return (*(undated or ([Shift(EVERY_DAY, 0, 0)] if dated else [])), *dated)


def capacity_windows(calendar: Calendar, usual: Fraction) -> Iterator[CapacityWindow]:
    """When a resource is there, and how much of it: sorted, without overlap, and with a capacity above 0.

    Windows touch only where the capacity changes. Where shifts overlap, the larger capacity counts. Absences
    are taken from that, and add up.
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
    away, leaving = Fraction(0), defaultdict[int, Fraction](Fraction)  # by time; below 0 is coming back
    for start, end, amount in calendar.absences:
        leaving[max(0, start)] += amount
        leaving[max(0, end)] -= amount
    absences = [(ticks, Fraction(0)) for ticks in sorted(leaving)]  # a level of 0 adds no capacity
    changes = heapq.merge(edges(calendar.downtime, down), absences, *levels)
    for ticks, crossed in itertools.groupby(changes, key=lambda edge: edge[0]):
        for _, level in crossed:
            inside ^= {level}
        away += leaving.get(ticks, 0)
        now = Fraction(0) if down in inside else max(max(inside, default=Fraction(0)) - away, Fraction(0))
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
