"""A replay: what happened when the twin ran a schedule, and the figures that follow from it."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING

from flowtwin.model.calendars import Window
from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.twin.problems import Problem
from flowtwin.twin.replay.parts import Part, TimeByCause
from flowtwin.twin.replay.records import (
    Interval,
    Level,
    MaterialWait,
    OrderEnd,
    ResourceLoad,
    ResourceUse,
    ResourceWait,
    Shortage,
    StockMove,
    TimeByState,
    TimedOperation,
)
from flowtwin.twin.replay.resource_use import is_contested, levels_of, resource_load
from flowtwin.twin.replay.shortages import shortages_of
from flowtwin.twin.replay.states import States, load_key, time_by_state
from flowtwin.twin.replay.stock import material_waits, stock_moves
from flowtwin.twin.simulation.stores import Supply

if TYPE_CHECKING:
    import pandas as pd

_NO_BOTTLENECK = TimeByState("", "", 0, 0, 0, 0, 0, 0)  # of a plant whose stages are all unlimited


@dataclass(frozen=True, repr=False)
class Replay:
    """What happened on the twin's floor. Each figure is worked out when it is first asked for."""

    plant: Plant
    operations: tuple[TimedOperation, ...]  # machine by machine, each in its sequence
    makespan_ticks: int  # the end of the last run that took place
    critical_path: tuple[int, ...]  # into `operations`: each waited for the one before it
    unfinished: frozenset[str] = frozenset()  # orders that were not made in full
    deadlocks: tuple[Problem, ...] = ()
    now_ticks: int | None = None
    breakdowns: Mapping[str, tuple[Window, ...]] = field(default_factory=dict)  # by machine
    resource_uses: tuple[ResourceUse, ...] = ()  # by their start
    resource_waits: tuple[ResourceWait, ...] = ()
    counted_from_ticks: int = 0  # states and loads leave out the time before it
    supplies: tuple[Supply, ...] = ()  # the stock, the deliveries and the purchases, by time
    takers: tuple[int, ...] = ()  # into `operations`: those that took materials, in the order of their claims
    critical_waits: tuple[MaterialWait, ...] = ()  # the materials for which the critical path waited

    def __repr__(self) -> str:
        return f"<Replay: {len(self.operations)} operations, makespan {self.makespan}>"

    @property
    def makespan(self) -> float:
        return to_units(self.makespan_ticks)

    @property
    def complete(self) -> bool:
        """Whether every order was made: not after a deadlock, nor if the schedule leaves work out."""
        return not self.unfinished

    @cached_property
    def intervals(self) -> dict[str, tuple[Interval, ...]]:
        """Each machine's states, from 0 to the makespan without a gap. An unlimited stage has none."""
        return {machine: self._counted(states) for machine, states in self._states.of_machines().items()}

    @cached_property
    def outside_intervals(self) -> dict[int, tuple[Interval, ...]]:
        """The states of each operation at an unlimited stage, by its index, from its arrival to its end."""
        return {index: self._counted(states) for index, states in self._states.of_outside_work().items()}

    def intervals_around(self, operation: int) -> tuple[Interval, ...]:
        """The states of the operation's machine or, at an unlimited stage, its own."""
        states = self.intervals.get(self.operations[operation].machine)
        return self.outside_intervals[operation] if states is None else states

    def calendar_intervals(self, machine: str) -> tuple[Interval, ...]:
        """The states that a machine or an unlimited stage would have without any work."""
        return self._counted(self._states.of_calendar(machine))

    @cached_property
    def _states(self) -> States:
        return States(self.plant, self.operations, self.resource_waits, self.breakdowns, self.makespan_ticks)

    def _counted(self, states: tuple[Interval, ...]) -> tuple[Interval, ...]:
        if not (first := self.counted_from_ticks):
            return states
        later = (each for each in states if each.end_ticks > first)
        return tuple(each._replace(start_ticks=max(first, each.start_ticks)) for each in later)

    @cached_property
    def machines(self) -> tuple[TimeByState, ...]:
        return tuple(
            time_by_state(machine.name, machine.stage, self.intervals[machine.name])
            for machine in self.plant.real_machines
        )

    @cached_property
    def stages(self) -> tuple[TimeByState, ...]:
        """The time of each stage's machines together. An unlimited stage has none, and is left out."""

        def summed(stage: str) -> TimeByState:
            times = [machine[2:] for machine in self.machines if machine.stage == stage]
            return TimeByState(stage, stage, *map(sum, zip(*times, strict=True)))

        return tuple(summed(stage.name) for stage in self.plant.stages if not stage.unlimited)

    @cached_property
    def resource_levels(self) -> dict[str, tuple[Level, ...]]:
        """How much of each resource was in use and how much there was, at each change."""
        return {
            resource.name: levels_of(self.plant, resource, self.resource_uses, self.makespan_ticks)
            for resource in self.plant.resources
        }

    @cached_property
    def resources(self) -> tuple[ResourceLoad, ...]:
        users: dict[str, set[int]] = {name: set() for name in self.resource_levels}
        for use in self.resource_uses:
            users[use.resource].add(use.operation)
        return tuple(
            resource_load(name, levels, self._states_of(users[name]))
            for name, levels in self.resource_levels.items()
        )

    def _states_of(self, operations: set[int]) -> Iterator[tuple[Interval, ...]]:
        """The states of the operations' machines. An unlimited stage is up whenever its calendar says so."""
        for machine in {self.operations[index].machine for index in operations}:
            states = self.intervals.get(machine)
            yield self.calendar_intervals(machine) if states is None else states
        yield from (self.outside_intervals[index] for index in operations & self.outside_intervals.keys())

    @property
    def is_lightly_loaded(self) -> bool:
        """Whether even the busiest stage or resource mostly stands idle, as when all wait for a material."""
        return self.bottleneck.load < 0.25

    @cached_property
    def bottleneck(self) -> TimeByState | ResourceLoad:
        """The stage with the highest load, or a resource with a higher one that can hold machines up."""
        scarce = [
            each for each in self.resources if each.waiting_ticks or is_contested(self.plant, each.name)
        ]
        candidates: list[TimeByState | ResourceLoad] = [*self.stages, *scarce]
        return max(candidates, key=lambda each: each.load, default=_NO_BOTTLENECK)

    @cached_property
    def stock(self) -> dict[str, tuple[StockMove, ...]]:
        """Each material's moves by time, with the level after each, and the runs that each supply went to."""
        return stock_moves(self.plant, self.operations, self.supplies, self.takers)

    @cached_property
    def material_waits(self) -> dict[int, MaterialWait]:
        """The operations whose lots were there before their materials, by index."""
        return material_waits(self.stock, self.operations)

    @cached_property
    def shortages(self) -> tuple[Shortage, ...]:
        """What has to be bought, the most urgent first."""
        found = shortages_of(self.plant, self.operations, self.stock, self.now_ticks or 0)
        return tuple(sorted(found, key=attrgetter("date_ticks", "material")))

    def load_of(self, operation: int) -> tuple[int, ...]:
        """The operations that share a run with this one, itself among them."""
        return self._loads[operation]

    @cached_property
    def _loads(self) -> list[tuple[int, ...]]:
        groups = itertools.groupby(
            range(len(self.operations)), lambda index: load_key(self.operations[index])
        )
        return [load for load in (tuple(members) for _, members in groups) for _ in load]

    def parts_of(self, order: str) -> tuple[Part, ...]:
        """The time from the order's release to its end by cause, in order and without a gap."""
        return self._time_by_cause.parts_of(order)

    def material_waits_of(self, order: str) -> tuple[MaterialWait, ...]:
        """The materials behind the order's parts with that cause, and when each of them came."""
        return self._time_by_cause.material_waits_of(order)

    @cached_property
    def _time_by_cause(self) -> TimeByCause:
        return TimeByCause(
            self.plant, self.operations, self._loads, self.intervals_around, self.material_waits
        )

    @cached_property
    def orders(self) -> tuple[OrderEnd, ...]:
        ends: dict[str, int] = {}
        for operation in self.operations:
            ends[operation.order] = max(operation.end_ticks, ends.get(operation.order, operation.end_ticks))

        def ended(name: str, due: int | None) -> OrderEnd:
            if name in self.unfinished:
                return OrderEnd(name, None, due, None)
            return OrderEnd(name, ends[name], due, 0 if due is None else max(0, ends[name] - due))

        return tuple(ended(order.name, order.due_ticks) for order in self.plant.orders)

    @property
    def late_orders(self) -> list[OrderEnd]:
        """The orders that ended after their due date, the latest first."""
        late = [order for order in self.orders if order.tardiness_ticks]
        return sorted(late, key=lambda order: -(order.tardiness_ticks or 0))

    @property
    def weighted_tardiness_ticks(self) -> Fraction:
        named = self.plant.order_named
        return Fraction(
            sum(named[late.order].weight * (late.tardiness_ticks or 0) for late in self.late_orders)
        )

    @property
    def setup_ticks(self) -> int:
        return sum(operation.setup_ticks for operation in self.operations)

    @cached_property
    def objectives(self) -> dict[str, Fraction]:
        """Each objective in ticks, over the finished orders. A late order counts as one time unit."""
        earliness = flow_time = late = Fraction(0)
        for order, (_, end, due, tardiness) in zip(self.plant.orders, self.orders, strict=True):
            if end is not None:
                flow_time += order.weight * (end - order.release_ticks)
                earliness += 0 if due is None else order.weight * max(0, due - end)
                late += order.weight if tardiness else 0
        return {
            "makespan": Fraction(self.makespan_ticks),
            "tardiness": self.weighted_tardiness_ticks,
            "setups": Fraction(self.setup_ticks),
            "late_orders": late * TICKS_PER_UNIT,
            "flow_time": flow_time,
            "earliness": earliness,
        }

    def cost(self, objective: Objective) -> Fraction:
        return objective.of(self.objectives)

    @cached_property
    def work_in_progress(self) -> tuple[tuple[int, int], ...]:
        """The pairs (ticks, lots) at each change. A lot counts from its first machine to its last."""
        spans: dict[tuple[str, int], Window] = {}
        for operation in self.operations:
            lot = operation.order, operation.batch
            enters, leaves = spans.get(lot, (operation.enter_ticks, operation.leave_ticks))
            spans[lot] = min(enters, operation.enter_ticks), max(leaves, operation.leave_ticks)
        changes = Counter(enters for enters, _ in spans.values())
        changes.subtract(leaves for _, leaves in spans.values())
        moments = sorted({0, *(ticks for ticks, change in changes.items() if change)})
        return tuple(zip(moments, itertools.accumulate(changes[ticks] for ticks in moments), strict=True))

    def event_log(self) -> "pd.DataFrame":
        """A table with a row for each thing that happened, in order of time, and dates if there are any."""
        from flowtwin.twin.replay.event_log import event_log

        return event_log(self.plant, self.operations, self.intervals)

    def to_schedule(self) -> CompleteSchedule:
        """The schedule that has the same decisions, and the twin's times."""
        operations = tuple(map(CompleteOperation._make, map(attrgetter(*Operation._fields), self.operations)))
        return CompleteSchedule(
            operations, self.makespan_ticks, plant=self.plant.fingerprint, now_ticks=self.now_ticks
        )
