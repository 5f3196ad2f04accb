"""Overtime on particular days, as dated rows of the shifts table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from flowtwin.model.calendars import EVERY_DAY, Window
from flowtwin.model.clock import Clock
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Shift
from flowtwin.model.wording import listed

_DAY = timedelta(days=1)
_MOST_DAYS = 366  # from the first day of an order's waiting
_MOST_DAYS_NAMED = 3


class Overtime(NamedTuple):
    """Longer shifts or, with no `hours`, shifts on days that are free."""

    hours: int | None
    days: dict[date, list[Shift]]  # each row is dated to the one day on which it starts

    def on_fewer_days(self) -> Iterator["Overtime"]:
        """The same on 1, 2, 4 and more days: the first free ones, or the last of those that are longer."""
        days, count = sorted(self.days), 1
        while count < len(days):
            chosen = days[-count:] if self.hours else days[:count]
            yield self._replace(days={day: self.days[day] for day in chosen})
            count *= 2

    @property
    def description(self) -> str:
        names = [f"{day:%a} {day.day} {day:%b}" for day in sorted(self.days)]
        few = len(names) <= _MOST_DAYS_NAMED
        days = listed(names) if few else f"{len(names)} days from {names[0]} to {names[-1]}"
        return f"Work {self.hours} h longer on {days}" if self.hours else f"Work the shifts also on {days}"

    @property
    def shifts(self) -> tuple[Shift, ...]:
        """The rows to add, with as many days in each as `days`, `from` and `until` can say."""
        dates = defaultdict(list)
        for day in sorted(self.days):
            for row in self.days[day]:
                dates[row._replace(first=None, last=None)].append(row.first or day)
        return tuple(
            row._replace(days=_weekdays(run), first=run[0], last=run[-1])
            for row, own in dates.items()
            for run in _regular_runs(sorted(set(own)))
        )


def overtime_within(
    plant: Plant, weekly: Sequence[Shift], spans: Sequence[Window], now: int, hours: int | None
) -> Overtime:
    """The overtime of those weekly shifts that starts from `now` on and reaches into one of the spans."""
    days: defaultdict[date, list[Shift]] = defaultdict(list)
    if (clock := plant.clock) and weekly and spans:
        first, last = clock.moment_at(spans[0][0]).date() - 2 * _DAY, clock.moment_at(spans[-1][1]).date()
        for day in (first + each * _DAY for each in range(min((last - first).days + 1, _MOST_DAYS))):
            for row in weekly:
                if (extra := _extra_hours(plant, row, day, hours)) and _is_wanted(clock, *extra, spans, now):
                    start, end = (3600 * each.hour + 60 * each.minute + each.second for each in extra)
                    days[day].append(
                        Shift(EVERY_DAY, start, end, *row[3:7], extra[0].date(), extra[0].date())
                    )
    return Overtime(hours, dict(days))


def _extra_hours(plant: Plant, row: Shift, day: date, hours: int | None) -> tuple[datetime, datetime] | None:
    """What the overtime adds for one shift on one day. Holidays stay free."""
    if (day.weekday() in row.days) != bool(hours) or _is_holiday(plant, row, day):
        return None
    opens, closes = _hours_on(row, day)
    if hours:
        opens, closes = closes, closes + timedelta(hours=hours)
    for other in plant.shifts:
        if _holds_for(other, row) and (other.is_dated or other[3:6] == row[3:6]):
            for each in (opens.date() - _DAY, opens.date()):
                start, end = _hours_on(other, each)
                is_worked = each.weekday() in other.days and (other.first or each) <= each <= (
                    other.last or each
                )
                if is_worked and other.capacity == row.capacity and start <= opens and closes <= end:
                    return None
    return opens, closes


def _hours_on(row: Shift, day: date) -> tuple[datetime, datetime]:
    opens, closes = (datetime.combine(day, time()) + timedelta(seconds=each) for each in row[1:3])
    return opens, closes if closes > opens else closes + _DAY


def _holds_for(other: Shift, row: Shift) -> bool:
    return other[3:6] == row[3:6] or not (row.resource or any(other[3:6]))


def _is_holiday(plant: Plant, row: Shift, day: date) -> bool:
    stage = plant.machine_named[row.machine].stage if row.machine else row.stage
    owners = {(None, None, row.resource), (row.machine, None, row.resource), (None, stage, row.resource)}
    return any(each.first <= day <= each.last and each[2:] in owners for each in plant.holidays)


def _is_wanted(clock: Clock, opens: datetime, closes: datetime, spans: Sequence[Window], now: int) -> bool:
    start, end = clock.ticks_at(opens), clock.ticks_at(closes)
    return start >= now and any(start < until and since < end for since, until in spans)


def _regular_runs(days: list[date]) -> Iterator[list[date]]:
    """The days in runs, each of which has all dates between its ends that fall on its days of the week."""
    run: list[date] = []
    for day in days:
        longer = [*run, day]
        weekdays, span = {each.weekday() for each in longer}, range((day - longer[0]).days + 1)
        if sum((longer[0].weekday() + offset) % 7 in weekdays for offset in span) > len(longer):
            yield run
            longer = [day]
        run = longer
    yield run


def _weekdays(run: list[date]) -> tuple[int, ...]:
    return tuple(sorted({day.weekday() for day in run}))
