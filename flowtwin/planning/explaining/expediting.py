"""Earlier deliveries, for an order that waits for what comes from a supplier."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.calendars import FOREVER
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Delivery
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import listed, when
from flowtwin.planning.supplies import Awaited
from flowtwin.twin.replay import Replay

_TIMES_THE_TARDINESS = 1, 4  # the first may only gain a night or a weekend


class Expedited(NamedTuple):
    description: str
    plant: Plant
    gain_ticks: int  # by how much the supply that gains most comes sooner


def earlier_deliveries(
    plant: Plant, replay: Replay, awaited: Sequence[Awaited], tardiness: int
) -> Iterator[Expedited]:
    """The plant with those supplies ever sooner, from as much as the order is late to no wait at all."""
    now = replay.now_ticks or 0
    ahead = [each for each in awaited if each.source != "lot" and each.arrives_ticks > now]
    choices = (
        tuple(max(now, each.wanted_ticks, _full_hour(plant, each.arrives_ticks - sooner)) for each in ahead)
        for sooner in (*(times * tardiness for times in _TIMES_THE_TARDINESS), FOREVER)
    )
    for choice in dict.fromkeys(choices) if ahead else ():
        dates = dict(zip(ahead, choice, strict=True))
        gain = max(each.arrives_ticks - ticks for each, ticks in dates.items())
        moves = (
            f"{each.material} by {when(plant, ticks)} instead of {when(plant, each.arrives_ticks)}"
            for each, ticks in dates.items()
        )
        yield Expedited(f"Get {listed(moves)}", _with_dates(plant, replay, dates), gain)


def _full_hour(plant: Plant, ticks: int) -> int:
    """The full hour at or before that moment, if the plant has a clock."""
    if plant.clock is None or ticks <= 0:
        return ticks
    wall = plant.clock.moment_at(ticks)
    seconds = 60 * wall.minute + wall.second + Fraction(wall.microsecond, 10**6)
    return ticks - int(seconds * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit])


def _with_dates(plant: Plant, replay: Replay, dates: dict[Awaited, int]) -> Plant:
    """What is due in between comes too, as earlier runs claim it. A purchase becomes a delivery."""

    def sooner(material: str, ticks: int) -> int:
        own = (by for each, by in dates.items() if each.material == material and ticks <= each.arrives_ticks)
        return min([ticks, *own])

    bought = [Delivery(each.material, each.quantity, each.arrives_ticks) for each in replay.shortages]
    rows = [*plant.deliveries, *(row for row in bought if sooner(row[0], row[2]) < row.date_ticks)]
    merged: dict[tuple[str, int], Fraction] = {}
    for material, quantity, ticks in rows:
        key = material, sooner(material, ticks)
        merged[key] = merged.get(key, Fraction(0)) + quantity
    deliveries = tuple(Delivery(material, quantity, ticks) for (material, ticks), quantity in merged.items())
    return replace(plant, deliveries=deliveries)
