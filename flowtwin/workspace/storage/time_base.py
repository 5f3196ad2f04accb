"""Between the ticks of one version of a plant and the real time that all its versions share."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple, overload

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, TimeUnit
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.clocks import (
    Conversion,
)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


class TimeBase(NamedTuple):
    """Where a version's time 0 lies in real time, and how long its ticks are."""

    timeline_id: int
    zero_ms: int
    tick_ms: int

    @overload
    def ms(self, ticks: int) -> int: ...
    @overload
    def ms(self, ticks: None) -> None: ...
    def ms(self, ticks: int | None) -> int | None:
        return None if ticks is None else self.zero_ms + ticks * self.tick_ms

    @overload
    def ticks(self, ms: int) -> int: ...
    @overload
    def ticks(self, ms: None) -> None: ...
    def ticks(self, ms: int | None) -> int | None:
        """The nearest tick, where a change of the time unit has made ticks coarser."""
        return None if ms is None else (ms - self.zero_ms + self.tick_ms // 2) // self.tick_ms


def tick_ms(unit: TimeUnit) -> int:
    return 1000 * SECONDS_PER_UNIT[unit] // TICKS_PER_UNIT


def first_zero_ms(plant: Plant) -> int:
    return (plant.clock.origin - _EPOCH) // _MILLISECOND if plant.clock else 0


def successor(base: TimeBase, before: Plant, after: Plant) -> TimeBase:
    """The time base of the next version. Wall-clock dates stay or, without dates, time 0 does."""
    moved = timedelta(0)
    if before.clock and after.clock and before.settings.start:
        moved = after.clock.origin - before.settings.start.replace(tzinfo=after.clock.zone).astimezone(UTC)
    return TimeBase(base.timeline_id, base.zero_ms + moved // _MILLISECOND, tick_ms(after.settings.time_unit))


def converted(schedule: Schedule, source: TimeBase, target: TimeBase, plant: Plant) -> Schedule:
    """The schedule in the ticks of `plant`, whose time base is `target`. Another timeline's ticks stay."""
    settings = plant.settings
    schedule = replace(
        schedule, start=settings.start, timezone=settings.timezone, time_unit=settings.time_unit
    )
    if source.timeline_id != target.timeline_id:
        return schedule
    factor, offset = (
        Fraction(ms, target.tick_ms) for ms in (source.tick_ms, source.zero_ms - target.zero_ms)
    )
    return Conversion(factor, offset).schedule(schedule)
