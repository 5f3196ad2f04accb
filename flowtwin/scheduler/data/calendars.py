"""Shifts and downtime as arrays, and how they stretch and delay a piece of work."""

import itertools
from typing import NamedTuple

import numpy as np

from flowtwin.model.calendars import Calendar, Window
from flowtwin.model.plant import Plant
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, ints
from flowtwin.scheduler.kernels.compiling import inlined


class Calendars(NamedTuple):
    """The machines' shifts and downtime up to a horizon, beyond which they are always staffed."""

    opens: Ints  # [window]; machines with the same shifts share a stretch of windows
    closes: Ints  # [window]
    staffed_before: Ints  # [window]
    down_from: Ints  # [stop]; each machine's stretch of stops ends with one at NEVER
    down_until: Ints  # [stop]
    # Work is mostly timed in the order of the clock, so a look-up walks on from where the last one ended.
    # That makes a `Calendars` the property of one thread. Each stretch opens with a guard in the past.
    window_at: Ints  # [machine]
    stop_at: Ints  # [machine]


def calendars_of(plant: Plant, horizon: int) -> Calendars:
    windows: list[Window] = []
    stops: list[Window] = []
    window_at, stop_at = [], []
    listed: dict[object, int] = {}
    for machine in machines_of(plant):
        calendar = plant.calendar(machine)
        staffing = calendar.shifts, calendar.holidays
        if staffing not in listed:
            listed[staffing] = len(windows) + 1
            windows += [(-1, -1), *_windows(calendar, horizon)]
        window_at.append(listed[staffing])
        stop_at.append(len(stops) + 1)
        stops += [(-1, -1), *(stop for stop in calendar.downtime if stop[1] > 0), (2 * NEVER, 2 * NEVER)]
    opens, closes = np.ascontiguousarray(ints(windows).T)
    down_from, down_until = np.ascontiguousarray(ints(stops).T)
    lengths = np.where(closes < NEVER, closes - opens, 0)
    before = np.cumsum(lengths) - lengths
    before -= np.maximum.accumulate(np.where(opens < 0, before, 0))
    return Calendars(opens, closes, before, down_from, down_until, ints(window_at), ints(stop_at))


def _windows(calendar: Calendar, horizon: int) -> list[Window]:
    windows = []
    for opens, closes in itertools.chain(calendar.working_windows(), [(NEVER, NEVER)]):
        if closes > horizon:
            windows.append((opens, 2 * NEVER))
            break
        windows.append((opens, closes))
    return windows


def for_one_thread(calendars: Calendars) -> Calendars:
    return calendars._replace(window_at=calendars.window_at.copy(), stop_at=calendars.stop_at.copy())


@inlined
def _first_ending_after(ends: Ints, hint: int, time: int) -> int:
    while ends[hint - 1] > time:
        hint -= 1
    while ends[hint] <= time:
        hint += 1
    return hint


@inlined
def fit(calendars: Calendars | None, machine: int, earliest: int, length: int) -> tuple[int, int]:
    """When work of this length begins and ends, if it may begin at `earliest`."""
    if calendars is None:
        return earliest, earliest + length
    if length == 0:
        return earliest, earliest
    while True:
        begin = max(earliest, window_at(calendars, machine, earliest)[0])
        window, end = calendars.window_at[machine], begin + length
        while end > calendars.closes[window]:
            end += calendars.opens[window + 1] - calendars.closes[window]
            window += 1
        earliest = downtime_end(calendars, machine, begin, end)
        if earliest == NONE:
            return begin, end


@inlined
def window_at(calendars: Calendars, machine: int, time: int) -> tuple[int, int]:
    """The machine's first shift that is not over at `time`."""
    window = _first_ending_after(calendars.closes, calendars.window_at[machine], time)
    calendars.window_at[machine] = window
    return calendars.opens[window], calendars.closes[window]


@inlined
def downtime_end(calendars: Calendars, machine: int, start: int, end: int) -> int:
    """The end of the machine's first downtime that overlaps the span, or NONE."""
    stop = _first_ending_after(calendars.down_until, calendars.stop_at[machine], start)
    calendars.stop_at[machine] = stop
    return NONE if end <= calendars.down_from[stop] else calendars.down_until[stop]


@inlined
def next_open(calendars: Calendars, machine: int, time: int) -> int:
    """The first moment from `time` on at which the machine is staffed and not down."""
    return fit(calendars, machine, time, 1)[0]


@inlined
def staffed_time(calendars: Calendars, machine: int, time: int) -> int:
    """How long the machine has been staffed by `time`."""
    opens, _ = window_at(calendars, machine, time)
    return calendars.staffed_before[calendars.window_at[machine]] + max(0, time - opens)


@inlined
def end_by_shifts(calendars: Calendars, machine: int, earliest: int, length: int) -> int:
    """When work of this length ends if it may begin at `earliest`, downtime aside."""
    if not length:
        return earliest
    end = max(earliest, window_at(calendars, machine, earliest)[0]) + length
    window = calendars.window_at[machine]
    while end > calendars.closes[window]:
        end += calendars.opens[window + 1] - calendars.closes[window]
        window += 1
    return end


@inlined
def start_for(calendars: Calendars, machine: int, end: int, length: int) -> int:
    """The earliest start at which work of this length ends no sooner than `end`, downtime aside."""
    if end <= length or not length or window_at(calendars, machine, end - 1)[0] >= end:
        return end - length
    window, start = calendars.window_at[machine], end - length
    while start < calendars.opens[window] and calendars.closes[window - 1] > 0:
        start -= calendars.opens[window] - calendars.closes[window - 1]
        window -= 1
    return start
