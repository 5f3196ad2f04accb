"""Shifts and downtime as arrays, and how they stretch and delay a piece of work.

A plant without calendars has None for its hours. Numba then compiles its kernels without any of this.
"""

import itertools
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.compiling import inlined
from flowtwin.scheduler.line import NEVER, Ints, ints, machines_of
from flowtwin.twin.calendars import Calendar, Window
from flowtwin.twin.plant import Plant


class Hours(NamedTuple):
    """Exact up to the horizon that it was made for. From there on, machines are always staffed."""

    opens: Ints  # [window]; machines with the same shifts share a stretch of windows
    closes: Ints  # [window]
    down_from: Ints  # [stop]; each machine's stretch of stops ends with one at NEVER
    down_until: Ints  # [stop]
    # Work is mostly timed in the order of the clock, so a look-up walks on from where the last one ended.
    # That makes an `Hours` the property of one thread. Each stretch opens with a guard in the past.
    window_at: Ints  # [machine]
    stop_at: Ints  # [machine]


def hours_of(plant: Plant, horizon: int) -> Hours | None:
    if not (plant.shifts or plant.holidays or plant.downtime):
        return None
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
    return Hours(opens, closes, down_from, down_until, ints(window_at), ints(stop_at))


def _windows(calendar: Calendar, horizon: int) -> list[Window]:
    windows = []
    for opens, closes in itertools.chain(calendar.working_windows(), [(NEVER, NEVER)]):
        if closes > horizon:
            windows.append((opens, 2 * NEVER))
            break
        windows.append((opens, closes))
    return windows


def for_one_thread(hours: Hours | None) -> Hours | None:
    return hours and hours._replace(window_at=hours.window_at.copy(), stop_at=hours.stop_at.copy())


@inlined
def _first_ending_after(ends: Ints, hint: int, time: int) -> int:
    while ends[hint - 1] > time:
        hint -= 1
    while ends[hint] <= time:
        hint += 1
    return hint


@inlined
def fit(hours: Hours | None, machine: int, earliest: int, length: int) -> tuple[int, int]:
    """When work of this length begins and ends, if it may begin at `earliest`."""
    if hours is None:
        return earliest, earliest + length
    if length == 0:
        return earliest, earliest
    while True:
        window = _first_ending_after(hours.closes, hours.window_at[machine], earliest)
        hours.window_at[machine] = window
        begin = max(earliest, hours.opens[window])
        end = begin + length
        while end > hours.closes[window]:
            end += hours.opens[window + 1] - hours.closes[window]
            window += 1
        stop = _first_ending_after(hours.down_until, hours.stop_at[machine], begin)
        hours.stop_at[machine] = stop
        if end <= hours.down_from[stop]:
            return begin, end
        earliest = hours.down_until[stop]
