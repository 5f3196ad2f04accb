"""Moments and lengths of time for tables, in which a column keeps to one unit."""

from datetime import datetime

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import date, duration


def when(plant: Plant, ticks: int) -> str:
    return date(plant, ticks) or duration(plant, ticks)


def span(plant: Plant, ticks: float) -> str:
    """In hours beside dates, and otherwise in the unit of the times beside it."""
    if plant.clock is None:
        return duration(plant, round(ticks))
    hours = in_hours(plant, ticks)
    return "<0.1 h" if 0 < hours < 0.05 else f"{hours:,.1f} h"


def signed_span(plant: Plant, ticks: float) -> str:
    return ("+" if ticks > 0 else "−" if ticks < 0 else "") + span(plant, abs(ticks))


def in_hours(plant: Plant, ticks: float) -> float:
    return ticks / TICKS_PER_UNIT * SECONDS_PER_UNIT[plant.settings.time_unit] / 3600


def local_time(timestamp: str) -> str:
    """When something was saved, on this computer's clock."""
    moment = datetime.fromisoformat(timestamp).astimezone()
    return f"{moment.day} {moment:%b %Y, %H:%M}"
