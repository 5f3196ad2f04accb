"""Machines that wait for each other in a circle."""

from collections.abc import Callable

from flowtwin.twin.simulation.entities import SimMachine

WaitsFor = Callable[[SimMachine], list[SimMachine]]


def is_stuck(machine: SimMachine, waits_for: WaitsFor) -> bool:
    """Whether all machines that could help this one, directly or not, are waiting too."""
    seen, to_ask = {machine}, [machine]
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
        stuck = next(iter(waits_for(stuck)), stuck)
    circle = list(path)[path[stuck] :]
    first = circle.index(min(circle, key=lambda machine: machine.rank))
    return circle[first:] + circle[:first]
