"""How much of each shared resource a replay used, and how much there was."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise, takewhile

from flowtwin.model.calendars import merged
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Resource
from flowtwin.twin.replay.records import Interval, Level, ResourceLoad, ResourceUse


def levels_of(
    plant: Plant, resource: Resource, uses: Iterable[ResourceUse], makespan: int
) -> tuple[Level, ...]:
    """The resource's use and capacity at each change, from 0 to the makespan."""
    in_use, capacity = defaultdict[int, Fraction](Fraction), defaultdict[int, Fraction](Fraction)
    windows = takewhile(lambda window: window[0] < makespan, plant.capacity_windows(resource))
    own = ((use.start_ticks, use.end_ticks, use.amount) for use in uses if use.resource == resource.name)
    for changes, spans in (in_use, own), (capacity, windows):
        for start, end, amount in spans:
            changes[start] += amount
            changes[min(end, makespan)] -= amount
    levels = [Level(0, Fraction(in_use.pop(0, 0)), Fraction(capacity.pop(0, 0)))]
    for ticks in sorted(in_use.keys() | capacity.keys()):
        if in_use[ticks] or capacity[ticks]:
            levels.append(
                Level(ticks, levels[-1].in_use + in_use[ticks], levels[-1].capacity + capacity[ticks])
            )
    return tuple(levels)


def resource_load(name: str, levels: Sequence[Level], users: Iterable[Sequence[Interval]]) -> ResourceLoad:
    """The resource's load while any of its `users`, which are the states of machines, is up."""
    states = [interval for intervals in users for interval in intervals]
    up = list(merged(each[1:3] for each in states if each.state not in ("down", "off_shift")))
    used = available = Fraction(0)
    up.reverse()
    for level, following in pairwise(levels):
        ticks = 0
        while up and up[-1][0] < following.ticks:
            ticks += max(0, min(up[-1][1], following.ticks) - max(up[-1][0], level.ticks))
            if up[-1][1] > following.ticks:
                break
            up.pop()
        used += ticks * min(level.in_use, level.capacity)
        available += ticks * level.capacity
    waiting = sum(each.end_ticks - each.start_ticks for each in states if each.resource == name)
    return ResourceLoad(name, round(used), round(available), waiting)


def is_contested(plant: Plant, resource: str) -> bool:
    """Whether the machines could want more of the resource at once than there ever is."""
    routes = map(plant.network.route, {order.product for order in plant.orders})
    wanted = defaultdict[str, Fraction](Fraction)  # the most, by machine
    for mode in (mode for route in routes for step in route for way in step.modes for mode in way.staffed):
        for need in (need for need in mode.needs if need.resource == resource):
            if mode.machines[0].unlimited:
                return True
            wanted |= {machine.name: max(wanted[machine.name], need.amount) for machine in mode.machines}
    return sum(wanted.values()) > plant.peak_capacity(plant.resource_named[resource])
