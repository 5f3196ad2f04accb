"""What a replay says about deliveries. `validate(...).replay` gives the replay."""

from dataclasses import replace
from datetime import timedelta

from flowtwin.files.actuals_files import parse_moment
from flowtwin.model.errors import InputError
from flowtwin.planning.materials import Receipt, Setback, receipts_of, setbacks_if_late
from flowtwin.planning.replanning.projection import MOST_YEARS, furthest_now
from flowtwin.twin.replay import Replay


def receipts(replay: Replay, material: str | None = None) -> list[Receipt]:
    """The deliveries and purchases of one material or of all, by date, each with the orders it `feeds`."""
    names = replay.stock if material is None else [material]
    return sorted(
        (each for name in names for each in receipts_of(replay, name)), key=lambda each: each.date_ticks
    )


def if_late(replay: Replay, receipt: Receipt, by: float | str | timedelta) -> list[Setback]:
    """The orders that would end later if one of the `receipts` came later `by` a time such as "2 days".

    The twin replays the same lots, machines and sequences, and starts nothing earlier than planned.
    """
    plant = replay.plant
    ticks = parse_moment(by, replace(plant, settings=plant.settings._replace(start=None)))
    if not 0 <= ticks <= furthest_now(plant):
        raise InputError(f"A delivery can be late by anything from 0 to {MOST_YEARS} years, but not by {by}.")
    return setbacks_if_late(replay, receipt, ticks)
