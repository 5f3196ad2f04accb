"""Where an order's time went, from its release to its end."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Literal, NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import Interval, MaterialWait, TimedOperation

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
    "material",  # waiting for the material that is the subject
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
        intervals: Callable[[int], Sequence[Interval]],
        material_waits: Mapping[int, MaterialWait],
    ) -> None:
        self.plant, self.operations, self.loads, self.intervals = plant, operations, loads, intervals
        self.material_waits = material_waits
        self.lots: dict[str, dict[int, dict[int, int]]] = {}  # operations by order, batch and position
        for index in sorted(range(len(operations)), key=lambda index: operations[index].position):
            timed = operations[index]
            self.lots.setdefault(timed.order, {}).setdefault(timed.batch, {})[timed.position] = index

    def parts_of(self, order: str) -> tuple[Part, ...]:
        """The parts of the order's last lot to end. Where history contradicts the rules, the earlier wins."""
        reached, parts = self.plant.order_named[order].release_ticks, []
        for part in self._along(self._last_route(order)):
            if part.end_ticks > reached:
                parts.append(part._replace(start_ticks=reached))
                reached = part.end_ticks
        groups = (list(alike) for _, alike in groupby(parts, key=lambda part: (part.cause, *part[3:])))
        return tuple(alike[0]._replace(end_ticks=alike[-1].end_ticks) for alike in groups)

    def material_waits_of(self, order: str) -> tuple[MaterialWait, ...]:
        return tuple(filter(None, map(self._lack, self._last_route(order))))

    def _lack(self, index: int) -> MaterialWait | None:
        """The last material that the operation's load had to wait for."""
        lacks = (self.material_waits[each] for each in self.loads[index] if each in self.material_waits)
        return max(lacks, key=attrgetter("end_ticks"), default=None)

    def _last_to_end(self, order: str) -> int | None:
        indexes = (index for lot in self.lots.get(order, {}).values() for index in reversed(lot.values()))
        return max(indexes, key=lambda index: self.operations[index].end_ticks, default=None)

    def _last_route(self, order: str) -> list[int]:
        """The way to the order's last run. Where branches meet, it follows the one that came last."""
        route, index = [], self._last_to_end(order)
        while index is not None:
            route.append(index)
            timed = self.operations[index]
            lot, steps = self.lots[order][timed.batch], self.plant.network.route(timed.product)
            earlier = reversed([each for each in lot if each < timed.position][-1:])
            positions = earlier if steps.is_chain else steps[timed.position].predecessors
            sources = (lot[position] for position in positions if position in lot)
            index = max(sources, key=lambda source: self._left(self.operations[source], timed), default=None)
        return route[::-1]

    def _left(self, source: TimedOperation, target: TimedOperation) -> int:
        """When the last units set out for the target. Only a lot that travels whole can have been blocked."""
        steps = self.plant.network.route(target.product)
        travels = steps.is_chain or (source.position, "leave") in steps[target.position].sources
        return min(source.leave_ticks, target.arrival_ticks) if travels else source.end_ticks

    def _last_awaited(self, order: str) -> TimedOperation | None:
        arcs = self.plant.network.arcs_between_orders.get(order, ())
        lasts = (self._last_to_end(arc.order) for arc in arcs if arc.order)
        ended = (self.operations[index] for index in lasts if index is not None)
        return max(ended, key=attrgetter("end_ticks"), default=None)

    def _along(self, route: list[int]) -> Iterator[Part]:
        """With overlap, the time belongs to the earlier run until that ends."""
        before = None
        for index in route:
            timed = self.operations[index]
            place, rested = (timed.stage, timed.machine), timed.arrival_ticks
            if before:
                step = self.plant.network.route(timed.product)[timed.position]
                arcs, left = step.arcs_on(self.plant.machine_named[timed.machine]), self._left(before, timed)
                arrival = max(timed.arrival_ticks, min(left + arcs.transport, timed.start_ticks))
                yield Part("blocked", before.end_ticks, left, before.stage, before.machine)
                yield Part(
                    "transport",
                    left,
                    timed.arrival_ticks if before.transfer_ticks is None else arrival,
                    *place,
                )
                rested = before.end_ticks + arcs.min_wait
            elif last := self._last_awaited(timed.order):
                yield Part("after", 0, timed.arrival_ticks, *place, last.order)
            yield from self._at_machine(index, rested)
            before = timed

    def _at_machine(self, index: int, rested: int) -> Iterator[Part]:
        timed, load = self.operations[index], self.loads[index]
        intervals = self.intervals(index)
        lack = self._lack(index)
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
            if lack:
                yield Part("material", start, min(end, lack.end_ticks), *place, lack.material)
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
            and not self.plant.machine_named[machine].unlimited
            and self.operations[own - 1].machine == machine
            and self.operations[own - 1].leave_ticks > ticks
        ):
            ahead = own = own - 1
        return ahead
