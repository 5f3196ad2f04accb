"""Which operations of a replay the plant's pins hold."""

from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Pin
from flowtwin.twin.replay import Replay


class Pinned(NamedTuple):
    machine: str | None = None
    start_ticks: int | None = None


def pinned_operations(replay: Replay) -> dict[int, Pinned]:
    """The pins by the index of their operation. Those on begun work, and starts before now, have lapsed."""
    visits: dict[tuple[str, int | None], list[Pin]] = {}
    for pin in replay.plant.pins:
        visits.setdefault((pin.order, position_of(replay.plant, pin)), []).append(pin)
    found = {}
    for index, operation in enumerate(replay.operations if visits else ()):
        machine = start = None
        for pin in () if operation.begun else visits.get((operation.order, operation.position), ()):
            if pin.batch in (None, operation.batch):
                machine = pin.machine or machine
            lapsed = pin.start_ticks is None or pin.start_ticks < (replay.now_ticks or 0)
            if (pin.batch or 1) == operation.batch and not lapsed:
                start = pin.start_ticks
        if machine is not None or start is not None:
            found[index] = Pinned(machine, start)
    return found


def position_of(plant: Plant, pin: Pin) -> int | None:
    step = plant.network.route_of(pin.order).step_at(pin.stage, pin.step)
    return step.position if step else None
