"""Where an order's time went, from its release to its end."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Literal, NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import Interval, TimedOperation

Cause = Literal[
    "running",
    "setup",
    "queueing",  # behind the order that is the subject
    "off_shift",
    "down",
    "blocked",
    "resource",  # waiting for the resource that is the subject
    "transport",
    "min_wait",
    "after",  # waiting for the order that is the subject to end
    "load",  # waiting for the order that is the subject, with which it shares a run
    "held",  # waiting for its planned start or its pin
]


class Part(NamedTuple):
    cause: Cause
    start_ticks: int
    end_ticks: int
    stage: str
    machine: str
    subject: str | None = None


class TimeByCause:
    def __init__(
        self,
        plant: Plant,
        operations: Sequence[TimedOperation],
        loads: Sequence[tuple[int, ...]],
        intervals: Mapping[str, Sequence[Interval]],
    ) -> None:
        self.plant, self.operations, self.loads, self.intervals = plant, operations, loads, intervals
        self.routes: dict[str, dict[int, list[int]]] = {}  # by order and batch
        for index in sorted(range(len(operations)), key=lambda index: operations[index].position):
            self.routes.setdefault(operations[index].order, {}).setdefault(
                operations[index].batch, []
            ).append(index)

    def parts_of(self, order: str) -> tuple[Part, ...]:
        """The parts of the order's last lot to end. Where history contradicts the rules, the earlier wins."""
        reached, parts = self.plant.order_named[order].release_ticks, []
        for part in self._along(self._last_route(order)):
            if part.end_ticks > reached:
                parts.append(part._replace(start_ticks=reached))
                reached = part.end_ticks
        groups = (list(alike) for _, alike in groupby(parts, key=lambda part: (part.cause, *part[3:])))
        return tuple(alike[0]._replace(end_ticks=alike[-1].end_ticks) for alike in groups)

    def _last_route(self, order: str) -> list[int]:
        routes = self.routes.get(order, {}).values()
        return max(routes, key=lambda route: self.operations[route[-1]].end_ticks, default=[])

    def _last_awaited(self, order: str) -> TimedOperation | None:
        arcs = self.plant.network.arcs_between_orders.get(order, ())
        routes = filter(None, (self._last_route(arc.order) for arc in arcs if arc.order))
        return max((self.operations[each[-1]] for each in routes), key=attrgetter("end_ticks"), default=None)

    def _along(self, route: list[int]) -> Iterator[Part]:
        before = None
        for index in route:
            timed = self.operations[index]
            place, rested = (timed.stage, timed.machine), timed.arrival_ticks
            if before:
                left = min(before.leave_ticks, timed.arrival_ticks)
                yield Part("blocked", before.end_ticks, left, before.stage, before.machine)
                yield Part("transport", left, timed.arrival_ticks, *place)
                step = self.plant.network.route(timed.product)[timed.position]
                rested = before.end_ticks + step.arcs_on(self.plant.machine_named[timed.machine]).min_wait
            elif last := self._last_awaited(timed.order):
                yield Part("after", 0, timed.arrival_ticks, *place, last.order)
            yield from self._at_machine(index, rested)
            before = timed

    def _at_machine(self, index: int, rested: int) -> Iterator[Part]:
        timed, load = self.operations[index], self.loads[index]
        intervals = self.intervals[timed.machine]
        place = timed.stage, timed.machine
        latest = max((self.operations[each] for each in load), key=attrgetter("arrival_ticks"))
        first = bisect_right(intervals, timed.arrival_ticks, key=attrgetter("end_ticks"))
        for at in range(first, len(intervals)):
            state, start, end, operation, resource = intervals[at]
            if start >= timed.end_ticks:
                break
            end = min(end, timed.end_ticks)
            if operation == load[0] and state in ("busy", "setup"):
                yield Part("running" if state == "busy" else "setup", start, end, *place)
                continue
            yield Part("min_wait", start, min(end, rested, timed.start_ticks), *place)
            if state in ("off_shift", "down"):
                yield Part(state, start, end, *place)
            elif (ahead := self._ahead(load[0], operation, start)) is not None:
                yield Part("queueing", start, end, *place, self.operations[ahead].order)
            elif state == "waiting":
                yield Part("resource", start, end, *place, resource)
            else:
                if latest.arrival_ticks > timed.arrival_ticks:
                    yield Part("load", start, min(end, latest.arrival_ticks), *place, latest.order)
                yield Part("held", start, end, *place)

    def _ahead(self, own: int, current: int | None, ticks: int) -> int | None:
        """The operation that the machine is at work on, or is waiting for, if that is not its own."""
        if current is not None:
            return None if current == own else current
        machine, ahead = self.operations[own].machine, None
        while (
            own
            and self.operations[own - 1].machine == machine
            and self.operations[own - 1].leave_ticks > ticks
        ):
            ahead = own = own - 1
        return ahead
