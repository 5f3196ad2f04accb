"""When something could have happened, by the rules of the twin's floor.

Replanning and calibration look back on single runs, of which they know only a part, so they have no schedule
to replay. They ask here, and state no rule of timing themselves.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.complete import CompleteOperation
from flowtwin.model.network import Arc
from flowtwin.model.network.arcs import transport_to
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need
from flowtwin.model.schedule import Operation
from flowtwin.twin.simulation.hours import Capacity, end_by_shifts, hours_of
from flowtwin.twin.simulation.overlap import start_for_last_units

Phase = Literal["setup", "run"]
# When the last of the arc's sources ended or, for an arc `since` a transfer, had its first batch through.
# It is FOREVER if one has not begun.
EndOf = Callable[[Arc], int]


class Readiness(NamedTuple):
    """How soon a lot was there for an operation."""

    arrival: int  # from which an attached setup could start
    ready: int  # from which the run could start


def readiness(arcs: Iterable[Arc], end_of: EndOf, release: int = 0) -> Readiness:
    """How soon the arcs let a lot be there. Nobody reports its leaving, so that counts as its run's end.

    An arc that bounds the end of an overlapping run is left to `Hindsight.start_for_last_units`.
    """
    arrival = ready = release
    for arc in arcs:
        if arc.until == "end" or arc.least < 0:
            continue
        reached = end_of(arc) + arc.least
        ready = max(ready, reached)
        if arc.until == "arrival":
            arrival = max(arrival, reached)
    return Readiness(arrival, ready)


def needed_during(phase: Phase, needs: Iterable[Need]) -> list[Need]:
    return [need for need in needs if need.during in (phase, "both")]


class Hindsight:
    """What was possible on one plant's floor. Machines and resources go by name, and times are in ticks."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._hours = plant, hours_of(plant)
        self._capacities = {resource.name: Capacity(plant, resource) for resource in plant.resources}

    def readiness_for(self, row: Operation, position: int, end_of: EndOf) -> Readiness:
        """How soon the lot was there for the row, which is at that position of its route.

        If the plant no longer has the order, or a time for it on that machine, only the transport counts.
        """
        plant, order = self._plant, self._plant.order_named.get(row.order)
        route = plant.network.route(order.product) if order else ()
        if not (route[position].sources if position < len(route) else position):
            arcs = plant.network.arcs_between_orders.get(row.order, ())
            return readiness(arcs, end_of, order.release_ticks if order else 0)
        if mode := plant.network.mode_of(row):
            return readiness(mode.arcs, end_of)
        stage = plant.stage_named[plant.machine_named[row.machine].stage]
        return readiness(transport_to(position, stage), end_of)

    def first_batch_through(self, run: CompleteOperation) -> int:
        """When a run had its first transfer batch through by its machine's shifts, or its end if sooner."""
        if (mode := self._plant.network.mode_of(run)) is None:
            return run.end_ticks
        work = mode.first_batch_ticks(run.quantity)
        return min(run.end_ticks, end_by_shifts(self._hours.get(run.machine), run.start_ticks, work))

    def start_for_last_units(self, row: CompleteOperation, source: CompleteOperation) -> int:
        """The earliest start with which the row's run does not run out of the pieces that `source` sends."""
        mode, sending = map(self._plant.network.mode_of, (row, source))
        if mode is None or sending is None:
            return source.start_ticks
        length, tail = mode.run_ticks(row.quantity), mode.tail_ticks(sending, row.quantity)
        last_arrival = source.end_ticks + mode.arcs.least_lag
        return start_for_last_units(self._hours.get(row.machine), length, last_arrival, tail)

    def end_after_last_units(self, run: CompleteOperation, source: CompleteOperation) -> int:
        """The soonest that a run which has begun can be through the last pieces that `source` sends."""
        mode, sending = map(self._plant.network.mode_of, (run, source))
        if mode is None or sending is None:
            return source.end_ticks
        tail = min(mode.tail_ticks(sending, run.quantity), mode.run_ticks(run.quantity))
        return self.end_of_work(
            run.machine, max(run.start_ticks, source.end_ticks + mode.arcs.least_lag), tail
        )

    def supplied(
        self, material: str, quantity: Fraction, made: Iterable[tuple[int, int | Fraction]] = ()
    ) -> int:
        """When so much had come in all, from the stock, the deliveries and the lots `made`, or FOREVER.

        Those are pairs of an end and a quantity. A run waits for its own take and all earlier ones.
        """
        plant = self._plant
        arrivals = [(row.date_ticks, row.quantity) for row in plant.deliveries if row.material == material]
        arrivals += [(ticks, Fraction(units)) for ticks, units in made]
        for ticks, more in [(-FOREVER, plant.material_named[material].stock), *sorted(arrivals)]:
            if (quantity := quantity - more) <= 0:
                return ticks
        return FOREVER

    def could_set_up(self, row: CompleteOperation, lot: Readiness) -> bool:
        """Whether the lot and the machine's downtime let the row's setup begin when it says."""
        began = row.setup_start_ticks
        return not self.is_down(row.machine, began, began + 1) and (
            lot.arrival <= began or self._plant.setup_mode(row.stage) != "attached"
        )

    def could_run(self, row: CompleteOperation, lot: Readiness, setup_ticks: int) -> bool:
        """Whether the lot and the machine's downtime let the row's run begin when it says."""
        machine, began, start = row.machine, row.setup_start_ticks, row.start_ticks
        needs_lot_for_setup = self._plant.setup_mode(row.stage) == "attached" and not row.begun
        return not (
            lot.ready > start
            or (needs_lot_for_setup and lot.arrival > began)
            or (start < row.end_ticks and self.is_down(machine, start, start + 1))
            or (self.is_down(machine, began, start) and self.end_of_work(machine, began, setup_ticks) > start)
        )

    def needs(self, row: Operation, phase: Phase) -> list[Need]:
        """The people and tools that the row's setup or run needs by name, with its staff for the skills.

        A cancelled order needs none.
        """
        plant, order = self._plant, self._plant.order_named.get(row.order)
        if mode := plant.network.mode_of(row):
            return needed_during(phase, mode.needs)
        needs = plant.needs_of(order.product, plant.machine_named[row.machine], row.step) if order else ()
        return needed_during(phase, (need for need in needs if not need.skill))

    def capacity(self, resource: str, ticks: int) -> Fraction:
        """How much there was of the resource at that moment, whoever had it."""
        capacity = self._capacities[resource]
        return Fraction(capacity.at(ticks)[0], capacity.parts)

    def working_windows(
        self, machine: str, start: int, end: int, needs: Sequence[Need] = ()
    ) -> Iterator[Window]:
        """The stretches of a span in which the machine was staffed and up, and all that it needs was there.

        No capacity of those resources changes within a stretch.
        """
        hours = self._hours.get(machine)
        while start < end:
            is_open, changes = hours.open_at(start) if hours else (True, FOREVER)
            for need in needs if is_open else ():
                capacity = self._capacities[need.resource]
                level, until = capacity.at(start)
                is_open, changes = is_open and level >= need.amount * capacity.parts, min(changes, until)
            if is_open:
                yield start, min(changes, end)
            start = changes

    def worked(self, machine: str, start: int, end: int, needs: Sequence[Need] = ()) -> int:
        """The ticks of work that the machine could do in a span."""
        return sum(closes - opens for opens, closes in self.working_windows(machine, start, end, needs))

    def staffed(self, machine: str, start: int, end: int) -> int:
        """The ticks of a span that lie in the machine's shifts, whether it was down or not."""
        hours = self._hours.get(machine)
        return hours.staffed.reading(end) - hours.staffed.reading(start) if hours else end - start

    def end_of_work(self, machine: str, start: int, length: int, needs: Sequence[Need] = ()) -> int:
        """When work that began at `start` is done. It pauses off shift, for downtime, and for its people.

        Work that began while they were away is taken not to need them.
        """
        if any(self.capacity(need.resource, start) < need.amount for need in needs):
            needs = ()
        for opens, closes in self.working_windows(machine, start, FOREVER, needs) if length else ():
            if length <= closes - opens:
                return opens + length
            length -= closes - opens
        return FOREVER if length else start

    def soonest_end(self, machine: str, now: int) -> int:
        """When an overdue run can end: now if its machine is at work, and else as soon as it works again."""
        end = self.end_of_work(machine, now, 1)
        return now if end == now + 1 else end

    def setup_start_for(self, machine: str, start: int, length: int) -> int:
        """When a setup began that was done just in time for a run's start, by the machine's shifts."""
        if (hours := self._hours.get(machine)) is None:
            return start - length
        return min(start, hours.start_for(start, min(length, hours.staffed.reading(start))))

    def is_down(self, machine: str, start: int, end: int) -> bool:
        """Whether any downtime of the machine falls into the span."""
        hours = self._hours.get(machine)
        return start < end and hours is not None and hours.downtime_during(start, end) is not None
