"""Colours that read on light and dark, and that people with colour blindness can tell apart."""

from collections.abc import Callable
from typing import Literal, NamedTuple, get_args

from flowtwin.twin.simulation import Replay
from flowtwin.twin.simulation.records import State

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
    "blocked": Look("Blocked", "#c56fb0", "|"),
    "idle": Look("Idle", "rgba(138,148,163,0.22)"),
    "down": Look("Down", RED, "x"),
    "off_shift": Look("Off shift", "rgba(110,122,142,0.55)"),
}

# From Okabe and Ito's palette and Paul Tol's, with neighbours far apart in lightness.
_GROUP_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#e3d352", "#6f5bc4", "#99ddc8", "#a23b72", "#999933", "#ffb3a7", "#7a5230", "#c9b8f5"),
)
_LATENESS = (
    Look("On time", BLUE),
    Look("Late", "#e0641b"),
    Look("No due date", GREY),
    Look("Unfinished", "#6f5bc4"),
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
    groups = [Look(name, _GROUP_COLOURS[number % len(_GROUP_COLOURS)]) for name, number in numbers.items()]
    return Colouring(groups, {order: numbers[name] for order, name in names.items()})


def _by_lateness(replay: Replay) -> Colouring:
    on_time, late, no_date, unfinished = _LATENESS
    looks = {
        order.order: unfinished
        if order.end_ticks is None
        else (no_date if order.due_ticks is None else late if order.tardiness_ticks else on_time)
        for order in replay.orders
    }
    groups = [look for look in _LATENESS if look in looks.values()]
    return Colouring(groups, {order: groups.index(look) for order, look in looks.items()})


def ink_on(colour: str) -> str:
    """Black or white, whichever reads better on a colour written as #rrggbb."""
    red, green, blue = ((channel / 255) ** 2.2 for channel in bytes.fromhex(colour[1:]))
    return "#10151c" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.26 else "#ffffff"
