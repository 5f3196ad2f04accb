"""Times, durations and lists as a planner reads them."""

from collections.abc import Collection, Iterable
from datetime import datetime

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.suggestions import closest
from flowtwin.model.ticks import TICKS_PER_UNIT


def number(ticks: int) -> str:
    """Exact, so that two times which differ never read the same: "1,250.5"."""
    whole, rest = divmod(abs(ticks), TICKS_PER_UNIT)
    return f"{'-' if ticks < 0 else ''}{whole:,}.{rest:03}".rstrip("0").rstrip(".")


def duration(plant: Plant, ticks: int) -> str:
    """Exact, in the plant's time unit: "95 min"."""
    return f"{number(ticks)} {plant.settings.time_unit}"


def rough_duration(plant: Plant, ticks: float) -> str:
    """At a glance, in its two largest units: "2 d 7 h", "1 h 35 min", "40 s"."""
    seconds = abs(ticks) * SECONDS_PER_UNIT[plant.settings.time_unit] / TICKS_PER_UNIT
    sign = "-" if ticks < 0 else ""
    if seconds < 59.5:
        return f"{sign}{seconds:.2g} s" if ticks else duration(plant, 0)
    for large, small, length, ratio in ("min", "s", 1, 60), ("h", "min", 60, 60), ("d", "h", 3600, 24):  # noqa: B007
        whole, rest = divmod(round(seconds / length), ratio)
        if whole < (60 if large == "min" else 48):
            break
    return f"{sign}{whole:,} {large}" + (f" {rest} {small}" if rest else "")


def wall_clock(plant: Plant, ticks: int | None) -> datetime | None:
    """None for a plant without a `start`, and past the end of the calendar."""
    try:
        return None if plant.clock is None or ticks is None else plant.clock.moment_at(ticks)
    except OverflowError:
        return None


def date(plant: Plant, ticks: int) -> str | None:
    """Such as "Mon 5 Jan 10:40", with the year if it is not that of the plant's start."""
    shown, start = wall_clock(plant, ticks), plant.settings.start
    if shown is None or start is None:
        return None
    year = "" if shown.year == start.year else f" {shown.year}"
    return f"{shown:%a} {shown.day} {shown:%b}{year} {shown:%H:%M}"


def iso_date(plant: Plant, ticks: int | None) -> str | None:
    shown = wall_clock(plant, ticks)
    return None if shown is None else shown.isoformat(timespec="seconds")


def moment(plant: Plant, ticks: int) -> str:
    """To follow "at" or "until": "95 min", or "Mon 5 Jan 07:35 (95 min)" where the plant has dates."""
    dated = date(plant, ticks)
    return f"{dated} ({duration(plant, ticks)})" if dated else duration(plant, ticks)


def when(plant: Plant, ticks: int) -> str:
    """The date, or the time in the plant's unit where there are no dates."""
    return date(plant, ticks) or duration(plant, ticks)


def chance(share: float) -> str:
    """Only what is certain reads as 0% or 100%."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], joiner: str = "and", most: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    items = list(names)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {joiner} {items[-1]}" if len(items) > 1 else "".join(items)


def did_you_mean(name: str, known: Collection[str]) -> str:
    """A sentence with a space before it, or nothing."""
    match = closest(name, known)
    return f' Did you mean "{match}"?' if match else ""
