"""What each machine was doing at every moment of a replay."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter

from flowtwin.model.calendars import Window, merged
from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import Interval, State, TimeByState, TimedOperation
from flowtwin.twin.simulation.hours import hours_of


def intervals_of(
    plant: Plant,
    operations: Sequence[TimedOperation],
    breakdowns: Mapping[str, Sequence[Window]],
    makespan: int,
) -> dict[str, tuple[Interval, ...]]:
    """Down wins over off shift, and both win over whatever they interrupt."""
    on_machine: dict[str, list[int]] = {machine.name: [] for machine in plant.machines}
    for index, operation in enumerate(operations):
        on_machine[operation.machine].append(index)
    facts = {index for index, operation in enumerate(operations) if operation.begun == "run"}
    all_hours, intervals = hours_of(plant), {}
    for machine in plant.machines:
        timeline: Iterable[Interval] = _timeline(operations, on_machine[machine.name], makespan)
        down = [(0, machine.ready_ticks), *breakdowns.get(machine.name, ())]
        if hours := all_hours.get(machine.name):
            timeline = _interrupted(timeline, hours.staffed.off_shift(makespan), "off_shift", facts)
            down += hours.downtime
        if windows := merged(down):
            timeline = _joined(_interrupted(timeline, windows, "down", facts))
        intervals[machine.name] = tuple(timeline)
    return intervals


def _timeline(operations: Sequence[TimedOperation], indexes: list[int], makespan: int) -> Iterator[Interval]:
    reached = 0
    for index in indexes:
        timed = operations[index]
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


def _interrupted(
    timeline: Iterable[Interval], windows: Sequence[Window], state: State, facts: Container[int | None]
) -> Iterator[Interval]:
    ends = [end for _, end in windows]
    for interval in timeline:
        was, reached, end, operation = interval
        # History that begins or ends inside a window was evidently worked through it.
        recorded = was in ("setup", "busy") and operation in facts
        for index in range(bisect_right(ends, reached), len(windows)):
            opens, closes = windows[index]
            if opens >= end:
                break
            if recorded and not interval.start_ticks < opens < closes < end:
                continue
            if opens > reached:
                yield Interval(was, reached, opens, operation)
            yield Interval(state, max(reached, opens), min(end, closes), operation)
            reached = closes
        if reached < end:
            yield Interval(was, reached, end, operation)


def _joined(timeline: Iterable[Interval]) -> Iterator[Interval]:
    """Downtime that spans the end of a shift is still one interval."""
    for _, alike in groupby(timeline, key=attrgetter("state", "operation")):
        first, *others = alike
        yield first._replace(end_ticks=others[-1].end_ticks) if others else first


def time_by_state(name: str, stage: str, intervals: Iterable[Interval]) -> TimeByState:
    total: dict[State, int] = Counter()
    for state, start, end, _ in intervals:
        total[state] += end - start
    down = total["down"] + total["off_shift"]
    return TimeByState(
        name, stage, total["busy"], total["setup"], total["idle"], total["blocked"], down, total["off_shift"]
    )
