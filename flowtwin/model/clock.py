"""Between the plant's wall clock and ticks, which count real time since the plant's start."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from fractions import Fraction
from zoneinfo import ZoneInfo

from flowtwin.model.rows import SECONDS_PER_UNIT, Settings
from flowtwin.model.ticks import TICKS_PER_UNIT


@dataclass(frozen=True)
class Clock:
    zone: tzinfo
    origin: datetime  # time 0, in UTC
    tick: timedelta

    @classmethod
    def of(cls, settings: Settings) -> "Clock | None":
        """The clock that the settings describe, or None for a plant without a `start`."""
        if settings.start is None:
            return None
        zone = ZoneInfo(settings.timezone) if settings.timezone else UTC
        tick = timedelta(seconds=SECONDS_PER_UNIT[settings.time_unit]) / TICKS_PER_UNIT
        return cls(zone, settings.start.replace(tzinfo=zone).astimezone(UTC), tick)

    def ticks_at(self, moment: datetime) -> Fraction:
        """The exact ticks since time 0, for the caller to round. A naive moment is wall-clock time."""
        placed = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        microsecond = timedelta(microseconds=1)
        return Fraction((placed - self.origin) // microsecond, self.tick // microsecond)

    def moment_at(self, ticks: int) -> datetime:
        """What the wall clock shows, as a naive datetime."""
        return (self.origin + ticks * self.tick).astimezone(self.zone).replace(tzinfo=None)
