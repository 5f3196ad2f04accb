"""Times, durations and lists as a planner reads them."""

import math
from collections.abc import Collection, Iterable
from datetime import datetime
from fractions import Fraction

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.suggestions import closest
from flowtwin.model.ticks import TICKS_PER_UNIT

_LONG_TICKS = 10_000 * TICKS_PER_UNIT  # nobody can picture so many minutes


def number(ticks: int) -> str:
    """The ticks in the time unit, such as "1,250.5". Two times that differ never read the same."""
    whole, rest = divmod(abs(ticks), TICKS_PER_UNIT)
    return f"{'-' if ticks < 0 else ''}{whole:,}.{rest:03}".rstrip("0").rstrip(".")


def rough_number(value: float) -> str:
    """A number with the decimals that its size deserves: "0.125", "12.35", "123.5", "1,235"."""
    decimals = 3 - sum(abs(value) >= size for size in (1, 100, 1000))
    return f"{round(value, decimals) + 0.0:,.3f}".rstrip("0").rstrip(".")


def amount(quantity: Fraction) -> str:
    """A quantity of a material, such as "12,500" or "0.0625", with up to six decimals."""
    return f"{float(quantity):,.6f}".rstrip("0").rstrip(".")


def rounded_up(quantity: Fraction) -> Fraction:
    """A quantity to order, which leaves no sliver uncovered: whole from 100 on, else to three decimals."""
    return Fraction(math.ceil(quantity)) if quantity >= 100 else Fraction(math.ceil(quantity * 1000), 1000)


def amount_to_buy(quantity: Fraction) -> str:
    return amount(rounded_up(quantity))


def duration(plant: Plant, ticks: int) -> str:
    """The exact length in the plant's time unit, such as "95 min"."""
    return f"{number(ticks)} {plant.settings.time_unit}"


def unit_for(plant: Plant, ticks: float) -> tuple[str, int]:
    """The unit in which to show such a time, and its ticks: hours beside dates, or if it is very long."""
    hour = 3600 * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]
    in_hours = abs(ticks) >= (hour if plant.clock else _LONG_TICKS)
    return ("h", hour) if in_hours else (plant.settings.time_unit, TICKS_PER_UNIT)


def total_time(plant: Plant, ticks: float) -> str:
    """A sum of times in one unit, which is never days, as those would depend on the shifts: "614.2 h"."""
    unit, length = unit_for(plant, ticks)
    is_rough = abs(ticks) >= length and (plant.clock or length != TICKS_PER_UNIT)
    return f"{rough_number(round(ticks / length, 1) if is_rough else ticks / length)} {unit}"


def elapsed(plant: Plant, ticks: float) -> str:
    """The time between two moments: "2 d 7 h" beside dates, and otherwise as a `total_time`."""
    return rough_duration(plant, ticks) if plant.clock else total_time(plant, ticks)


def makespan_in_words(plant: Plant, ticks: int, *remarks: str) -> str:
    """A makespan with its date, if it has one: "31 h 8 min, ending Tue 2 Mar 13:08", or "95 min"."""
    return ", ending ".join(filter(None, [", ".join([elapsed(plant, ticks), *remarks]), date(plant, ticks)]))


def rough_duration(plant: Plant, ticks: float) -> str:
    """The length at a glance, in its two largest units: "2 d 7 h", "1 h 35 min", "40 s"."""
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
    """What the plant's clock shows then, or None without a `start` and past the end of the calendar."""
    try:
        return None if plant.clock is None or ticks is None else plant.clock.moment_at(ticks)
    except OverflowError:
        return None


def date(plant: Plant, ticks: int) -> str | None:
    """A date such as "Mon 5 Jan 10:40", with the year if it is not that of the plant's start."""
    shown, start = wall_clock(plant, ticks), plant.settings.start
    if shown is None or start is None:
        return None
    year = "" if shown.year == start.year else f" {shown.year}"
    return f"{shown:%a} {shown.day} {shown:%b}{year} {shown:%H:%M}"


def iso_date(plant: Plant, ticks: int | None) -> str | None:
    shown = wall_clock(plant, ticks)
    return None if shown is None else shown.isoformat(timespec="seconds")


def moment(plant: Plant, ticks: int) -> str:
    """A time to follow "at" or "until": "95 min", or "Mon 5 Jan 07:35 (95 min)" if the plant has dates."""
    dated = date(plant, ticks)
    return f"{dated} ({duration(plant, ticks)})" if dated else duration(plant, ticks)


def when(plant: Plant, ticks: int) -> str:
    """The date, or the time in the plant's unit where there are no dates."""
    return date(plant, ticks) or duration(plant, ticks if ticks < _LONG_TICKS else round(ticks, -3))


def chance(share: float) -> str:
    """The share in percent. Only what is certain reads as 0% or 100%."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], joiner: str = "and", most: int = 6) -> str:
    """The names in a sentence, such as "a, b and c" or "a, b and 7 more"."""
    items = list(names)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return f"{', '.join(items[:-1])} {joiner} {items[-1]}" if len(items) > 1 else "".join(items)


def did_you_mean(name: str, known: Collection[str]) -> str:
    """A question that suggests the closest known name, with a space before it, or else nothing."""
    match = closest(name, known)
    return f' Did you mean "{match}"?' if match else ""
