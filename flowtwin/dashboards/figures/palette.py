"""Colours that read on light and dark, and that people with colour blindness can tell apart."""

from collections.abc import Callable
from typing import Literal, NamedTuple, get_args

from flowtwin.twin.replay import Replay
from flowtwin.twin.replay.records import State

ColourBy = Literal["product", "family", "lateness"]
COLOURINGS: tuple[ColourBy, ...] = get_args(ColourBy)

BLUE, ORANGE, RED, GREY = "#2f7ed8", "#e9a23b", "#c8401e", "#8a94a3"


class Look(NamedTuple):
    name: str
    colour: str
    hatching: str = ""  # in Plotly's notation


STATES: dict[State, Look] = {
    "busy": Look("Running", BLUE),
    "setup": Look("Setup", ORANGE),
    "blocked": Look("Blocked", "#8e4585", "|"),
    "waiting": Look("Waiting for a resource", "#7fdcd0", "-"),
    "idle": Look("Idle", "rgba(138,148,163,0.22)"),
    "down": Look("Down", RED, "x"),
    "off_shift": Look("Off shift", "rgba(110,122,142,0.55)"),
}

# Okabe and Ito's hues and Paul Tol's, moved apart until no two are alike with any of the three dichromacies.
GROUP_COLOURS = (
    *("#2566a4", "#e99707", "#0e9983", "#c67fbe", "#4facfb", "#e6555f", "#e4e163"),
    *("#a064dc", "#99eddb", "#a13572", "#658406", "#f1b692", "#765228", "#c0c3ff"),
)
LATENESS = (
    Look("On time", BLUE),
    Look("Late", "#e0641b"),
    Look("No due date", GREY),
    Look("Unfinished", "#a13572"),
)


class Colouring(NamedTuple):
    groups: list[Look]
    group_of: dict[str, int]  # by order


def colouring(replay: Replay, by: ColourBy) -> Colouring:
    plant = replay.plant
    if by == "lateness":
        return _by_lateness(replay)
    name_of: Callable[[str], str] = str if by == "product" else lambda name: plant.family_of.get(name, name)
    names = {order.name: name_of(order.product) for order in plant.orders}
    # By name, so that a product keeps its colour when orders come and go or change places.
    numbers = {name: number for number, name in enumerate(sorted(set(names.values())))}
    groups = [Look(name, GROUP_COLOURS[number % len(GROUP_COLOURS)]) for name, number in numbers.items()]
    return Colouring(groups, {order: numbers[name] for order, name in names.items()})


def _by_lateness(replay: Replay) -> Colouring:
    on_time, late, no_date, unfinished = LATENESS
    looks = {
        order.order: unfinished
        if order.end_ticks is None
        else (no_date if order.due_ticks is None else late if order.tardiness_ticks else on_time)
        for order in replay.orders
    }
    groups = [look for look in LATENESS if look in looks.values()]
    return Colouring(groups, {order: groups.index(look) for order, look in looks.items()})


def ink_on(colour: str) -> str:
    """Black or white, whichever reads better on a colour written as #rrggbb."""
    red, green, blue = ((channel / 255) ** 2.2 for channel in bytes.fromhex(colour[1:]))
    return "#10151c" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.26 else "#ffffff"
