"""A schedule's times as people read them: dates where the plant has a start."""

from dataclasses import replace
from datetime import datetime, timedelta

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import units_or_none
from flowtwin.model.wording import wall_clock

_HALF_A_SECOND = timedelta(seconds=0.5)


def as_planned(plant: Plant | None, schedule: Schedule) -> Plant | None:
    """The plant with the schedule's own start, timezone and unit, for the dates of its operations."""
    if plant is None or schedule.start is None:
        return plant
    unit = schedule.time_unit or plant.settings.time_unit
    settings = plant.settings._replace(start=schedule.start, timezone=schedule.timezone, time_unit=unit)
    return plant if settings == plant.settings else replace(plant, settings=settings)


def date_of(plant: Plant | None, ticks: int | None) -> datetime | None:
    """A time as a date to the second, for people. The number written beside it is the exact one."""
    moment = wall_clock(plant, ticks) if plant else None
    return (moment + _HALF_A_SECOND).replace(microsecond=0) if moment and moment.microsecond else moment


def when(plant: Plant | None, ticks: int | None) -> datetime | float | None:
    return date_of(plant, ticks) or units_or_none(ticks)
