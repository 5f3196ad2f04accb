"""Sets of the minutes of a week, as bits, to tell when shifts rule something out in every week.

Each set errs towards holding too much, so an empty one is a proof.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from flowtwin.model.rows import Shift

MINUTES = 7 * 1440
ALWAYS = (1 << MINUTES) - 1


def staffed(shifts: Iterable[Shift]) -> int:
    minutes = 0
    for shift in shifts:
        end = shift.start_second + ((shift.end_second - shift.start_second) % 86400 or 86400)
        first = shift.start_second // 60
        for day in shift.days:
            minutes |= later(1, day * 1440 + first, day * 1440 + (end - 1) // 60)
    return minutes


@lru_cache(maxsize=1024)
def later(minutes: int, least: int, most: int, period: int = MINUTES) -> int:
    """Every minute that lies `least` to `most` minutes after one of `minutes`."""
    if not minutes or most < least:
        return 0
    span, covered = most - least + 1, 1
    if span >= period or minutes == _whole(period):
        return _whole(period)
    while covered < span:
        step = min(covered, span - covered)
        minutes |= _rotated(minutes, step, period)
        covered += step
    return _rotated(minutes, least % period, period)


def _rotated(minutes: int, step: int, period: int) -> int:
    return (minutes << step | minutes >> (period - step)) & _whole(period)


@lru_cache(maxsize=256)
def _whole(period: int) -> int:
    return (1 << period) - 1


def after_work(starts: int, calendar: int, least: int, most: int) -> int:
    """The minutes in which work can end that takes so many of the calendar's staffed minutes."""
    if starts & calendar == calendar and least <= most:
        return calendar
    packed = period = 0
    for first, length in _windows(calendar):
        packed |= (starts >> first & (1 << length) - 1) << period
        period += length
    packed, ends = later(packed, least, most, period), 0
    for first, length in _windows(calendar):
        ends |= (packed & (1 << length) - 1) << first
        packed >>= length
    return ends


@lru_cache(maxsize=256)
def _windows(calendar: int) -> list[tuple[int, int]]:
    return [(run.start(), len(run[0])) for run in re.finditer("1+", f"{calendar:b}"[::-1])]
