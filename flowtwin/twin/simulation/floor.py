"""The floor in motion: one SimPy process for each machine, and one for each lot or each branch of it.

Events are what a replay costs, so there is one only for what another process could notice. With unlimited
buffers and no shared resources, that is a single event for each operation: the lot leaves its machine. For
the same reason the later of two times is found by comparing them, which is several times faster than `max`.
"""

from collections.abc import Generator, Sequence
from typing import Any

from simpy import Environment, Event

from flowtwin.model.calendars import FOREVER
from flowtwin.twin.simulation.buffers import Buffers
from flowtwin.twin.simulation.entities import Lot, SimMachine, SimOperation
from flowtwin.twin.simulation.events import NOT_YET, Moment, Process, until
from flowtwin.twin.simulation.overlap import earliest_end, earliest_start
from flowtwin.twin.simulation.resources import SharedResources
from flowtwin.twin.simulation.stores import Stores, Supply
from flowtwin.twin.simulation.work import (
    carry_on,
    could_start,
    recall_run,
    recall_setup,
    run,
    run_with,
    set_up,
    set_up_with,
)


class Floor:
    """One replay's SimPy environment, buffers, resources and stores.

    With `hold`, work waits for its planned start. With `clear_jams`, people find a way out of a deadlock.
    With `late_tools`, no setup takes a tool before its lots have finished elsewhere and its materials are in.
    """

    def __init__(self, now_ticks: int | None, hold: bool, clear_jams: bool, late_tools: bool = False) -> None:
        self.hold, self.clear_jams, self.late_tools = hold, clear_jams, late_tools
        self.new_work_from = now_ticks or 0
        self.env = Environment(0 if now_ticks is None else -FOREVER)  # history may reach back before time 0
        self.stores = Stores(self.env)
        self.buffers = Buffers(self.env, self.stores, clear_jams)
        self.resources = SharedResources(self.env)
        self._run_ends: dict[SimOperation, Moment] = {}

    def play(self, lots: Sequence[Lot], machines: Sequence[SimMachine], supplies: Sequence[Supply]) -> None:
        """Run the floor until nothing can move: either all is done, or there is a deadlock."""
        env = self.env
        for machine in machines:
            env.process(self.work(machine))
        for lot in lots:
            for operation in lot.route:
                operation.there = operation.awaited = operation.called = False
                operation.timed = operation.left = operation.setup_held = operation.run_held = False
                operation.awaits = operation.let_go_by = operation.served_after = operation.lacked = None
                operation.lots_to_come, operation.departure = len(operation.load), NOT_YET
                if operation.first_batch_ticks is not None:
                    operation.transfer = Moment(env)
            for first in lot.firsts:
                env.process(self.travel(first))
        if supplies:
            self.stores.open(supplies, [first for each in machines for first in each.loads if first.takes])
            materials = {supply.material for supply in supplies}
            for lot in lots:
                if lot.order.product in materials:
                    env.process(self.bring_to_store(lot))
        if sharing := [first for machine in machines for first in machine.loads if first.demands]:
            if self.clear_jams or not self.hold:
                self.resources.turns.keep_planned_order(sharing, tools_only=self.clear_jams)
            for first in sharing:
                if first.begun:
                    env.process(carry_on(self.resources, first, self.new_work_from))
        env.run()
        while (
            self.resources.serve_out_of_turn()
            or (self.clear_jams and self._clear_standstill())
            or self.stores.serve_out_of_turn()
        ):
            env.run()

    def work(self, machine: SimMachine) -> Process:
        """A machine takes its loads in sequence: it gets ready, calls the lots, and sees them leave."""
        free = ready = machine.spec.ready_ticks
        for first in machine.loads:
            machine.current = first
            if first.demands and first.setup_ticks and not (machine.attached or first.begun):
                yield from self.set_up_ahead(first, free)
                call = first.setup_end
            else:
                call = self.get_ready(first, free)
            # The moment of the call matters to others only where lots compete for places.
            if machine.places is not None and call > self.env.now:
                yield self.env.timeout(call - self.env.now)
            for operation in first.load:
                operation.call, operation.awaited = call, True
                if operation.departure is NOT_YET:
                    operation.departure = Moment(self.env)
                if machine.staffed_intake and _needs_taking_in(operation):
                    self.env.process(self.take_in(operation))
                else:
                    self.call(operation)
            free = ready
            for operation in first.load:
                left = operation.leave if operation.left else (yield operation.departure)
                if left > free:
                    free = left
        machine.current = None

    def travel(self, first: SimOperation) -> Process:
        """A lot goes from machine to machine: it is carried there, waits its turn, is run, and leaves."""
        operation = first
        operation.arrival = -FOREVER if first.joins and first.sources else first.lot.order.release_ticks
        while True:
            if operation.joins:
                yield from self.wait_for_parts(operation)
            operation.there = True
            if operation.departure is NOT_YET:
                operation.departure = Moment(self.env)
            if operation.called:
                self.expect(operation)
            elif self.buffers.blocked:
                self.buffers.look_for_jam(operation.machine)
            operation.leave = leave = yield operation.departure
            operation.left = True
            del operation.departure
            if operation.next_in_route is None:
                return
            operation = operation.next_in_route
            operation.arrival = leave + operation.arcs.transport

    def wait_for_parts(self, operation: SimOperation) -> Process:
        """A step waits for other branches, first transfer batches, and the orders that it comes `after`."""
        arcs, last = operation.arcs, None
        operation.parts_ready = -FOREVER
        for join in operation.joins:
            source = operation.awaits = join.source
            if self.buffers.blocked:
                self.buffers.look_for_jam(operation.machine)
            if join.tail_ticks is None or operation.waits_for_whole_lot:
                yield self.end_of_run(source)
                sent, ready = source.end, source.end + arcs.least_lag
            elif operation.begun == "run":  # it had its pieces, whatever the plant says of their pace
                sent = ready = operation.planned_start or 0
            else:
                yield source.transfer
                sent = source.transferred
                ready = max(sent + arcs.least_lag, earliest_start(operation, join, source.expected_end))
            if ready > operation.ready:
                operation.parts_ready, last = ready, source
            operation.arrival = max(operation.arrival, sent + arcs.transport)
        operation.awaits = last

    def bring_to_store(self, lot: Lot) -> Process:
        """A lot of a product that others use as a material is in stock when all its steps have ended."""
        self.stores.expect(lot)
        for last in lot.lasts:
            yield self.end_of_run(last)
        self.stores.receive(lot)

    def get_ready(self, first: SimOperation, free: int) -> int:
        """Do an anticipatory setup, if there is one, and return when the machine can take the lots in."""
        if first.begun:
            recall_setup(first)
            return first.setup_start if first.machine.attached or first.begun == "run" else first.setup_end
        if first.machine.attached or not first.setup_ticks:
            return free
        set_up(first, free if free > self.new_work_from else self.new_work_from, self.hold)
        return first.setup_end

    def set_up_ahead(self, first: SimOperation, free: int) -> Process:
        """Do the anticipatory setup of a load that needs people or tools."""
        if self.late_tools and first.holds_tools:
            for operation in first.load:
                for earlier in operation.sources or [source for source, _ in operation.joins]:
                    yield self.end_of_run(earlier)
                    free = max(free, earlier.end)
            free = yield from self.wait_for_materials(first, free)
        yield from set_up_with(self.resources, first, max(free, self.new_work_from), self.hold)

    def take_in(self, operation: SimOperation) -> Process:
        """With a staffed intake, somebody has to be at the machine once the lot has finished upstream."""
        hours, before = operation.machine.hours, operation.before_in_route
        assert hours and before
        if self.buffers.blocked:
            self.buffers.look_for_jam(operation.machine)
        yield self.end_of_run(before)
        operation.call, operation.awaited = hours.next_open(max(operation.call, before.end)), False
        yield until(self.env, operation.call)
        operation.awaited = True
        self.call(operation)

    def call(self, operation: SimOperation) -> None:
        operation.called = True
        if operation.machine.places is not None:
            self.buffers.release(operation)
        if operation.there:
            self.expect(operation)
        elif self.buffers.blocked:
            self.buffers.look_for_jam(operation.machine)

    def expect(self, operation: SimOperation) -> None:
        """The lot is called, and is there or on its way. When that holds for all its load, work can begin."""
        first = operation.load[0]
        first.lots_to_come -= 1
        if first.lots_to_come:
            return
        if first.begun == "run":
            for each in first.load:
                recall_run(each)
                self.hand_on(each)
            return
        there = rested = self.new_work_from
        for each in first.load:
            if each.call > there:
                there = each.call
            if each.arrival > there:
                there = each.arrival
            if each.arcs.min_wait or each.overlaps:
                rested = max(rested, each.ready)
        if first.demands or first.takes or first.overlaps or first.pace:
            self.env.process(self.process_in_turn(first, there, rested))
        else:
            self.process(first, there, rested)

    def process(self, first: SimOperation, there: int, rested: int) -> None:
        """Where nothing is shared, the calendar alone says when the setup and the run will end."""
        ready = there if there > rested else rested
        if first.setup_ticks or first.begun:
            if first.machine.attached and not first.begun:
                set_up(first, there, self.hold)
            if first.setup_end > ready:
                ready = first.setup_end
        run(first, ready, self.hold)
        self.finish(first)

    def process_in_turn(self, first: SimOperation, there: int, rested: int) -> Process:
        """A load's setup and run wait for others, which share its resources, supply it or set its pace."""
        if first.pace:
            for watched in first.pace.watched:
                yield self.end_of_run(watched)
                there = max(there, watched.end)
            there = first.pace.earliest(there)
        ready = max(there, rested)
        if first.setup_ticks or first.begun:
            if first.machine.attached and not first.begun:
                if self.late_tools and first.holds_tools:
                    there = yield from self.wait_for_materials(first, there)
                yield from set_up_with(self.resources, first, there, self.hold)
            if ready > first.setup_end:
                first.served_after = None
            ready = max(ready, first.setup_end)
        ready = yield from self.wait_for_materials(first, ready)
        yield from run_with(self.resources, first, ready, self.hold)
        if first.overlaps:
            yield from self.wait_for_last_units(first)
        self.finish(first)

    def wait_for_materials(self, first: SimOperation, ready: int) -> Generator[Event, Any, int]:
        """Return from when the load has its materials. Without a stated start, it asks when it could run."""
        if not first.takes:
            return ready
        if first not in self.stores.claims:
            yield until(self.env, could_start(first, ready, self.hold))
        claim = self.stores.ask(first)
        if self.buffers.blocked:
            self.buffers.look_for_jam(first.machine)
        yield claim.met
        lot_ready = first.ready if first.there else -FOREVER
        if claim.last.until >= ready and claim.last.until > max(lot_ready, self.new_work_from):
            first.lacked, first.served_after = claim.last, None
        return max(ready, int(self.env.now))

    def wait_for_last_units(self, first: SimOperation) -> Process:
        """A run whose source has fallen behind runs out of pieces, and ends when the last are through."""
        for join in first.overlaps:
            yield self.end_of_run(join.source)
            if (end := earliest_end(first, join)) > first.end:
                first.end, first.served_after = end, join.source

    def finish(self, first: SimOperation) -> None:
        if not (first.setup_ticks or first.begun):
            first.setup_start = first.setup_end = first.start
        for each in first.load:
            if each is not first:
                each.setup_start, each.setup_end = first.setup_start, first.setup_end
                each.start, each.end = first.start, first.end
            self.hand_on(each)

    def hand_on(self, operation: SimOperation) -> None:
        """The end of the run is known. The lot leaves then, unless it needs a place."""
        operation.timed = True
        if self._run_ends and operation in self._run_ends:
            self._run_ends.pop(operation).happen_at(operation.end)
        onward = operation.next_in_route
        if onward is None or onward.machine.places is None or onward.called or operation.moved_on:
            operation.departure.happen_at(operation.end)
        else:
            self.buffers.ask_for_place_at_end(operation, onward)

    def end_of_run(self, operation: SimOperation) -> Event:
        if operation.timed:
            return until(self.env, operation.end)
        return self._run_ends.setdefault(operation, Moment(self.env))

    def _clear_standstill(self) -> bool:
        if self.buffers.blocked:
            self.buffers.put_down(self.buffers.blocked)
            return True
        improvised = self.resources.improvise()
        self.buffers.jams += improvised
        return improvised


def _needs_taking_in(operation: SimOperation) -> bool:
    """Whether the lot comes from another machine, and history has not moved it on already."""
    before, machine = operation.before_in_route, operation.machine
    if before is None or before.moved_on or before.load[0] is operation.before_on_machine:
        return False
    return not (operation.load[0].begun == "run" or (operation.begun and machine.attached))
