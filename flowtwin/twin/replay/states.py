"""What each machine was doing at every moment of a replay."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter

from flowtwin.model.calendars import Window, merged
from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import Interval, ResourceWait, State, TimeByState, TimedOperation
from flowtwin.twin.simulation.hours import hours_of


class States:
    """The states of a replay's machines. Down wins over off shift, and both over whatever they interrupt."""

    def __init__(
        self,
        plant: Plant,
        operations: Sequence[TimedOperation],
        waits: Iterable[ResourceWait],
        breakdowns: Mapping[str, Sequence[Window]],
        makespan: int,
    ) -> None:
        self._plant, self._operations, self._makespan = plant, operations, makespan
        self._on_machine: dict[str, list[int]] = {machine.name: [] for machine in plant.machines}
        for index, operation in enumerate(operations):
            self._on_machine[operation.machine].append(index)
        self._waits: defaultdict[int, list[Interval]] = defaultdict(list)
        for resource, start, end, index in sorted(waits, key=attrgetter("start_ticks")):
            self._waits[index].append(Interval("waiting", start, end, index, resource))
        self._facts = {index for index, operation in enumerate(operations) if operation.begun == "run"}
        self._closed: dict[str, tuple[Sequence[Window], Sequence[Window]]] = {}  # off shift, and down
        all_hours = hours_of(plant)
        for machine in plant.machines:
            hours = all_hours.get(machine.name)
            down = [
                (0, machine.ready_ticks),
                *breakdowns.get(machine.name, ()),
                *(hours.downtime if hours else ()),
            ]
            self._closed[machine.name] = hours.staffed.off_shift(makespan) if hours else (), merged(down)

    def of_machines(self) -> dict[str, tuple[Interval, ...]]:
        return {
            each.name: self._of(each.name, self._on_machine[each.name]) for each in self._plant.real_machines
        }

    def of_outside_work(self) -> dict[int, tuple[Interval, ...]]:
        """The states of each operation at an unlimited stage, from its arrival to its end."""
        return {
            index: self._of(
                machine.name,
                [index],
                self._operations[index].arrival_ticks,
                self._operations[index].end_ticks,
            )
            for machine in self._plant.machines
            if machine.unlimited
            for index in self._on_machine[machine.name]
        }

    def of_calendar(self, machine: str) -> tuple[Interval, ...]:
        """The states that the machine would have without any work."""
        return self._of(machine, [])

    def _of(
        self, machine: str, indexes: list[int], start: int = 0, end: int | None = None
    ) -> tuple[Interval, ...]:
        timeline: Iterable[Interval] = _timeline(
            self._operations, indexes, max(0, start), self._makespan if end is None else end
        )
        if self._waits and (waits := [wait for index in indexes for wait in self._waits.get(index, ())]):
            timeline = _with_waits(timeline, sorted(waits, key=attrgetter("start_ticks")))
        off_shift, down = self._closed[machine]
        if off_shift:
            timeline = _interrupted(timeline, off_shift, "off_shift", self._facts)
        if down:
            timeline = _joined(_interrupted(timeline, down, "down", self._facts))
        return tuple(timeline)


def load_key(timed: TimedOperation) -> tuple[object, ...]:
    """A value that is the same for the lots of one load, and for no others."""
    return (timed.row,) if timed.load is None else (timed.machine, timed.load)


def _timeline(
    operations: Sequence[TimedOperation], indexes: list[int], reached: int, makespan: int
) -> Iterator[Interval]:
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
