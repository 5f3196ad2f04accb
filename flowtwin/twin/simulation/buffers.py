"""The places in front of each stage, and the finished lots that block their machines for want of one."""

from collections import defaultdict
from collections.abc import Iterable

from simpy import Environment, Event

from flowtwin.twin.simulation.circles import circle_from, is_stuck
from flowtwin.twin.simulation.entities import SimMachine, SimOperation
from flowtwin.twin.simulation.events import PLACES, AfterAllElse
from flowtwin.twin.simulation.stores import Stores


class Buffers:
    """The buffers of all stages. A `simpy.Resource` would settle ties within an instant by accident."""

    def __init__(self, env: Environment, stores: Stores, clear_jams: bool) -> None:
        self.env, self._stores = env, stores
        self.clear_jams = clear_jams
        self.jams = 0
        self.blocked: dict[
            SimOperation, SimOperation
        ] = {}  # the operation that is over, by the one that the lot wants next
        self.holders: defaultdict[str, set[SimOperation]] = defaultdict(set)  # by stage
        self._last_released: dict[str, SimOperation] = {}
        self._review_due = self._jam_suspected = False

    def ask_for_place_at_end(self, operation: SimOperation, onward: SimOperation) -> None:
        """A finished lot that has not been called blocks its machine, until it gets a place or the call."""

        def finish(_: Event) -> None:
            if onward.called:
                operation.departure.happen_at(operation.end)
            else:
                self.blocked[onward] = operation
                if self._has_room(onward.machine):
                    self._review()
                self.look_for_jam(operation.machine)

        self.env.timeout(max(0, operation.end - self.env.now)).callbacks.append(finish)

    def release(self, called: SimOperation) -> None:
        """A lot that is called gives up its place, or its claim to one."""
        holders = self.holders[called.machine.stage]
        if called in holders:
            holders.remove(called)
            self._last_released[called.machine.stage] = called
            if self.blocked:
                self._review()
        elif called in self.blocked:
            self._send_on(called, called)

    def look_for_jam(self, machine: SimMachine) -> None:
        """Check whether the machine, which has just begun to wait, has closed a circle."""
        if self.clear_jams and not self._jam_suspected and is_stuck(machine, self.waits_for):
            self._jam_suspected = True
            self._review()

    def put_down(self, among: Iterable[SimOperation]) -> None:
        """Put the lot that finished first beside the full buffer, as people would in a jam, and carry on."""
        self.jams += 1
        self._send_on(min(among, key=self._seniority), None)

    def _review(self) -> None:
        if not self._review_due:
            self._review_due = True
            AfterAllElse(self.env, PLACES).callbacks.append(self._give_one_place)

    def _give_one_place(self, _: Event) -> None:
        """Give a free place to the lot that finished first. What follows happens before the next is given."""
        self._review_due = False
        claims = [operation for operation in self.blocked if self._has_room(operation.machine)]
        if claims:
            onward = min(claims, key=self._seniority)
            self.holders[onward.machine.stage].add(onward)
            self._send_on(onward, self._last_released.get(onward.machine.stage))
        elif self._jam_suspected and (circle := self._jam()):
            self.put_down(onward for onward, over in self.blocked.items() if over.machine in circle)
        else:
            self._jam_suspected = False
            return
        if self.blocked or self._jam_suspected:
            self._review()

    def _has_room(self, machine: SimMachine) -> bool:
        return len(self.holders[machine.stage]) < (machine.places or 0)

    def _seniority(self, onward: SimOperation) -> tuple[int, int, str, int]:
        finished = self.blocked[onward]
        return finished.end, finished.machine.rank, finished.lot.order.name, finished.lot.batch

    def _send_on(self, onward: SimOperation, thanks_to: SimOperation | None) -> None:
        finished = self.blocked.pop(onward)
        if finished.end < self.env.now:
            finished.let_go_by = thanks_to
        finished.departure.succeed(self.env.now)

    def _jam(self) -> list[SimMachine]:
        for finished in self.blocked.values():
            if is_stuck(finished.machine, self.waits_for):
                return circle_from(finished.machine, self.waits_for)
        return []

    def waits_for(self, machine: SimMachine) -> list[SimMachine]:
        """The machines of which one must act before this one can, or none if it is at work."""
        operation = self.holding_up(machine)
        if operation is None:
            lacking = self._stores.in_the_way(machine.current) if machine.current else None
            return [maker.machine for maker in lacking[1]] if lacking else []
        if not operation.there:
            elsewhere = operation.whereabouts()
            return [elsewhere.machine] if elsewhere else []
        onward = operation.next_in_route
        assert onward
        return [onward.machine, *(holder.machine for holder in self.holders[onward.machine.stage])]

    def holding_up(self, machine: SimMachine) -> SimOperation | None:
        """A lot of the machine's load that has yet to come from elsewhere, or that cannot leave."""
        for operation in machine.current.load if machine.current else ():
            if operation.awaited and not operation.there:
                return operation
            if operation.next_in_route in self.blocked:
                return operation
        return None
