"""Machines that wait for each other in a circle."""

from collections.abc import Callable, Iterable

from flowtwin.model.plant import Plant
from flowtwin.model.wording import moment
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimMachine, SimOperation

WaitsFor = Callable[[SimMachine], list[SimMachine]]


def is_stuck(station: SimMachine, waits_for: WaitsFor) -> bool:
    """True if all who could help it, directly or not, are waiting too."""
    seen, to_ask = {station}, [station]
    while to_ask:
        others = waits_for(to_ask.pop())
        if not others:
            return False
        for other in others:
            if other not in seen:
                seen.add(other)
                to_ask.append(other)
    return True


def circle_from(stuck: SimMachine, waits_for: WaitsFor) -> list[SimMachine]:
    """The circle that a stuck machine is in, or is queued behind."""
    path: dict[SimMachine, int] = {}
    while stuck not in path:
        path[stuck] = len(path)
        stuck = waits_for(stuck)[0]
    circle = list(path)[path[stuck] :]
    first = circle.index(min(circle, key=lambda station: station.rank))
    return circle[first:] + circle[:first]


def deadlocks(plant: Plant, stations: Iterable[SimMachine], waits_for: WaitsFor) -> tuple[Problem, ...]:
    """At a standstill: one problem for each circle, and none for those who merely wait behind it."""
    circles = {tuple(circle_from(station, waits_for)): None for station in stations if station.current}
    return tuple(_described(plant, [each.current for each in circle if each.current]) for circle in circles)


def is_blocking(visit: SimOperation) -> bool:
    """At a standstill, a lot that got onto its machine has finished there."""
    return visit.called and not visit.left and visit.lot.current is visit


def _described(plant: Plant, circle: list[SimOperation]) -> Problem:
    since = max(visit.end if is_blocking(visit) else visit.call for visit in circle)
    links = "; ".join(map(_link, circle))
    message = (
        f"Deadlock at {moment(plant, since)}: {links}. Change one of these sequences, or add a buffer place."
    )
    return circle[0].problem("deadlock", message, since)


def _link(visit: SimOperation) -> str:
    machine, lot, onward = visit.station.machine.name, visit.lot, visit.next_in_route
    if onward and is_blocking(visit):
        ahead = onward.station
        buffer = f"the buffer of {ahead.stage} is full" if ahead.places else f"{ahead.stage} has no buffer"
        return f"{machine} is blocked by {lot.name}, which waits for {ahead.machine.name} ({buffer})"
    assert lot.current is not None
    where = "is stuck on" if is_blocking(lot.current) else "must first run on"
    return f"{machine} waits for {lot.name}, which {where} {lot.current.station.machine.name}"
