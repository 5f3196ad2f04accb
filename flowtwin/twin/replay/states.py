"""What each machine was doing at every moment of a replay."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter

from flowtwin.model.calendars import Window, merged
from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import Interval, ResourceWait, State, TimeByState, TimedOperation
from flowtwin.twin.simulation.hours import hours_of


def intervals_of(
    plant: Plant,
    operations: Sequence[TimedOperation],
    waits: Iterable[ResourceWait],
    breakdowns: Mapping[str, Sequence[Window]],
    makespan: int,
) -> dict[str, tuple[Interval, ...]]:
    """Each machine's states over time. Down wins over off shift, and both over whatever they interrupt."""
    on_machine: dict[str, list[int]] = {machine.name: [] for machine in plant.machines}
    for index, operation in enumerate(operations):
        on_machine[operation.machine].append(index)
    waits_on: dict[str, list[Interval]] = {machine.name: [] for machine in plant.machines}
    for resource, start, end, index in sorted(waits, key=attrgetter("start_ticks")):
        waits_on[operations[index].machine].append(Interval("waiting", start, end, index, resource))
    facts = {index for index, operation in enumerate(operations) if operation.begun == "run"}
    all_hours, intervals = hours_of(plant), {}
    for machine in plant.machines:
        timeline: Iterable[Interval] = _timeline(operations, on_machine[machine.name], makespan)
        if waits_on[machine.name]:
            timeline = _with_waits(timeline, waits_on[machine.name])
        down = [(0, machine.ready_ticks), *breakdowns.get(machine.name, ())]
        if hours := all_hours.get(machine.name):
            timeline = _interrupted(timeline, hours.staffed.off_shift(makespan), "off_shift", facts)
            down += hours.downtime
        if windows := merged(down):
            timeline = _joined(_interrupted(timeline, windows, "down", facts))
        intervals[machine.name] = tuple(timeline)
    return intervals


def load_key(timed: TimedOperation) -> tuple[object, ...]:
    """A value that is the same for the lots of one load, and for no others."""
    return (timed.row,) if timed.load is None else (timed.machine, timed.load)


def _timeline(operations: Sequence[TimedOperation], indexes: list[int], makespan: int) -> Iterator[Interval]:
    reached = 0
    for _, members in groupby(indexes, key=lambda index: load_key(operations[index])):
        index, *others = members
        timed = operations[index]
        if others:
            load = [timed, *(operations[other] for other in others)]
            end, leave = max(each.end_ticks for each in load), max(each.leave_ticks for each in load)
            timed = timed._replace(end_ticks=end, leave_ticks=leave)
        phases: tuple[tuple[State, int, int], ...] = (
            ("setup", timed.setup_start_ticks, timed.setup_end_ticks),
            ("busy", timed.start_ticks, timed.end_ticks),
            ("blocked", timed.end_ticks, timed.leave_ticks),
        )
        for state, start, end in phases:
            end = min(end, makespan)  # history that contradicts itself may reach further
            if end > start and end > reached:
                if start > reached:
                    yield Interval("idle", reached, start)
                    reached = start
                yield Interval(state, reached, end, index)
                reached = end
    if reached < makespan:
        yield Interval("idle", reached, makespan)


def _with_waits(timeline: Iterable[Interval], waits: list[Interval]) -> Iterator[Interval]:
    ends = [wait.end_ticks for wait in waits]
    for interval in timeline:
        reached, end = interval.start_ticks, interval.end_ticks
        for wait in waits[bisect_right(ends, reached) : bisect_right(ends, end) + 1]:
            if wait.start_ticks < end:
                if wait.start_ticks > reached:
                    yield interval._replace(start_ticks=reached, end_ticks=wait.start_ticks)
                yield wait._replace(
                    start_ticks=max(reached, wait.start_ticks), end_ticks=min(end, wait.end_ticks)
                )
                reached = wait.end_ticks
        if reached < end:
            yield interval._replace(start_ticks=reached)


def _interrupted(
    timeline: Iterable[Interval], windows: Sequence[Window], state: State, facts: Container[int | None]
) -> Iterator[Interval]:
    ends = [end for _, end in windows]
    for interval in timeline:
        was, reached, end, operation, resource = interval
        # History that begins or ends inside a window was evidently worked through it.
        recorded = was in ("setup", "busy") and operation in facts
        for index in range(bisect_right(ends, reached), len(windows)):
            opens, closes = windows[index]
            if opens >= end:
                break
            if recorded and not interval.start_ticks < opens < closes < end:
                continue
            if opens > reached:
                yield Interval(was, reached, opens, operation, resource)
            yield Interval(state, max(reached, opens), min(end, closes), operation)
            reached = closes
        if reached < end:
            yield Interval(was, reached, end, operation, resource)


def _joined(timeline: Iterable[Interval]) -> Iterator[Interval]:
    """The timeline with like neighbours joined, so that downtime over the end of a shift is one interval."""
    for _, alike in groupby(timeline, key=attrgetter("state", "operation", "resource")):
        first, *others = alike
        yield first._replace(end_ticks=others[-1].end_ticks) if others else first


def time_by_state(name: str, stage: str, intervals: Iterable[Interval]) -> TimeByState:
    total: dict[State, int] = Counter()
    for state, start, end, _, _ in intervals:
        total[state] += end - start
    idle, down = total["idle"] + total["waiting"], total["down"] + total["off_shift"]
    return TimeByState(
        name,
        stage,
        total["busy"],
        total["setup"],
        idle,
        total["blocked"],
        down,
        total["off_shift"],
        total["waiting"],
    )
