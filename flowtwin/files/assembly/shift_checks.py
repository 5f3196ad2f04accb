"""Dated shifts that add no hours, and downtime that takes none away: seldom what their writer meant."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.model.calendars import EVERY_DAY, Calendar
from flowtwin.model.clock import Clock
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Holiday, Shift

_LOOK_AHEAD = timedelta(days=60)
_MOST_ROWS = 200  # that are looked at, since a remark is a courtesy and each walks through a calendar

_Usual = tuple[tuple[Shift, ...], tuple[Holiday, ...]]  # the undated shifts of a calendar, and its holidays


def downtime_remarks(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """A day of leave is often typed with the same date twice. What was over before the start is 0 to 0."""
    empty = [index for index, stop in enumerate(plant.downtime) if 0 < stop.start_ticks == stop.end_ticks]
    if empty:
        others = f", as do {len(empty) - 1:,} more" * (len(empty) > 1)
        hint = " For whole days, the end is the day after the last." * bool(plant.clock)
        yield "downtime", empty[0], "end", f"this ends when it starts{others}, so nothing stops.{hint}"


def shift_remarks(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    dated = [(index, shift) for index, shift in enumerate(plant.shifts) if shift.is_dated][-_MOST_ROWS:]
    if not dated or (start := plant.settings.start) is None:
        return
    calendars = [*map(plant.calendar, plant.machines), *map(plant.resource_calendar, plant.resources)]
    past = [index for index, shift in dated if shift.last and shift.last < start.date() - timedelta(days=1)]
    if past:
        others = f", as are {len(past) - 1:,} more" * (len(past) > 1)
        yield "shifts", past[0], "until", f"this shift is over before the start{others}."
    for index, shift in dated:
        usual = {_usual(plant, shift, calendar) for calendar in calendars if shift in calendar.shifts}
        causes = {_why_idle(plant, shift, start, *each) for each in usual} if index not in past else {None}
        if causes and None not in causes:
            yield (
                "shifts",
                index,
                "from" if shift.first else "until",
                f"this adds no hours: {min(map(str, causes))}",
            )


def _usual(plant: Plant, shift: Shift, calendar: Calendar) -> _Usual:
    """The calendar without its dated rows. Of a resource's, only those with the shift's capacity count."""
    undated = [each for each in calendar.shifts if not each.is_dated]
    if shift.resource:
        usual = plant.resource_named[shift.resource].capacity
        wanted = usual if shift.capacity is None else shift.capacity
        undated = [each for each in undated if wanted <= (usual if each.capacity is None else each.capacity)]
    return tuple(undated), calendar.holidays


def _why_idle(
    plant: Plant, shift: Shift, start: datetime, undated: tuple[Shift, ...], holidays: tuple[Holiday, ...]
) -> str | None:
    start = max(start, datetime.combine(shift.first or start.date(), time()))
    clock, last = Clock.of(plant.settings._replace(start=start)), start.date() + _LOOK_AHEAD
    own = (shift._replace(last=min(shift.last or last, last)),)
    windows = list(Calendar(clock, own, holidays, ()).working_windows())
    if not windows:
        if any(Calendar(clock, own, (), ()).working_windows()):
            return "a holiday cancels it. To work on a holiday, keep both dates within it."
        return (
            "none of its days lies between its dates."
            if shift.days != EVERY_DAY
            else "it is over by the start."
        )
    usual = Calendar(clock, undated, holidays, ()).working_windows_until(windows[-1][1]) if undated else []
    if not all(any(opens <= begin and end <= closes for opens, closes in usual) for begin, end in windows):
        return None
    if undated == (Shift(EVERY_DAY, 0, 0),):
        return (
            "a dated shift adds to the undated ones, and without any there is no pause. Add the usual shifts."
        )
    return "the undated shifts have them already. To take hours away, use downtime or holidays."
