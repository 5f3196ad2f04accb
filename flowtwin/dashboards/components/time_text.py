"""Lengths of time for tables, in which a column keeps to one unit, and the times of saves."""

from datetime import datetime

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import total_time


def span(plant: Plant, ticks: float) -> str:
    """A length of time in hours beside dates, and otherwise in the unit of the times beside it."""
    if plant.clock is None:
        return total_time(plant, ticks)
    hours = ticks / TICKS_PER_UNIT * SECONDS_PER_UNIT[plant.settings.time_unit] / 3600
    return "<0.1 h" if 0 < hours < 0.05 else f"{hours:,.{0 if hours >= 1000 else 1}f} h"


def signed_span(plant: Plant, ticks: float) -> str:
    return ("+" if ticks > 0 else "−" if ticks < 0 else "") + span(plant, abs(ticks))


def local_time(timestamp: str) -> str:
    """When something was saved, on this computer's clock."""
    moment = datetime.fromisoformat(timestamp).astimezone()
    return f"{moment.day} {moment:%b %Y, %H:%M}"
