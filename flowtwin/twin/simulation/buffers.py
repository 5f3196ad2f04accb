"""The places in front of each stage, and the finished lots that block their machines for want of one."""

from collections import defaultdict

from simpy import Environment, Event

from flowtwin.twin.simulation.deadlock import circle_from, is_stuck
from flowtwin.twin.simulation.entities import SimMachine, SimOperation
from flowtwin.twin.simulation.events import AfterAllElse


class Buffers:
    """A `simpy.Resource` would serve whoever asks first, and within one instant that is an accident."""

    def __init__(self, env: Environment, clear_jams: bool) -> None:
        self.env = env
        self.clear_jams = clear_jams
        self.jams = 0
        self.blocked: dict[SimOperation, SimOperation] = {}  # what is over, by what the lot wants next
        self.holders: defaultdict[str, set[SimOperation]] = defaultdict(set)  # by stage
        self._last_released: dict[str, SimOperation] = {}
        self._review_due = self._jam_suspected = False

    def ask_for_place_at_end(self, visit: SimOperation, onward: SimOperation) -> None:
        """A finished lot that has not been called blocks its machine, until it gets a place or the call."""

        def finish(_: Event) -> None:
            if onward.called:
                visit.departure.happen_at(visit.end)
            else:
                self.blocked[onward] = visit
                if self._has_room(onward.station):
                    self._review()
                self.look_for_jam(visit.station)

        self.env.timeout(max(0, visit.end - self.env.now)).callbacks.append(finish)

    def release(self, called: SimOperation) -> None:
        """A lot that is called gives up its place, or its claim to one."""
        holders = self.holders[called.station.stage]
        if called in holders:
            holders.remove(called)
            self._last_released[called.station.stage] = called
            if self.blocked:
                self._review()
        elif called in self.blocked:
            self._send_on(called, called)

    def look_for_jam(self, station: SimMachine) -> None:
        """A circle can only close where someone has just begun to wait."""
        if self.clear_jams and not self._jam_suspected and is_stuck(station, self.waits_for):
            self._jam_suspected = True
            self._review()

    def _review(self) -> None:
        if not self._review_due:
            self._review_due = True
            AfterAllElse(self.env).callbacks.append(self._give_one_place)

    def _give_one_place(self, _: Event) -> None:
        """To the lot that finished first. What follows from that happens before the next place is given."""
        self._review_due = False
        claims = [visit for visit in self.blocked if self._has_room(visit.station)]
        if claims:
            onward = min(claims, key=self._seniority)
            self.holders[onward.station.stage].add(onward)
            self._send_on(onward, self._last_released.get(onward.station.stage))
        elif self._jam_suspected and (circle := self._jam()):
            # As people would: put one lot down beside the full buffer, and carry on.
            self.jams += 1
            onward = min(
                (visit for visit in self.blocked if self.blocked[visit].station in circle),
                key=self._seniority,
            )
            self._send_on(onward, None)
        else:
            self._jam_suspected = False
            return
        if self.blocked or self._jam_suspected:
            self._review()

    def _has_room(self, station: SimMachine) -> bool:
        return len(self.holders[station.stage]) < (station.places or 0)

    def _seniority(self, onward: SimOperation) -> tuple[int, int]:
        finished = self.blocked[onward]
        return finished.end, finished.station.rank

    def _send_on(self, onward: SimOperation, thanks_to: SimOperation | None) -> None:
        finished = self.blocked.pop(onward)
        if finished.end < self.env.now:
            finished.let_go_by = thanks_to
        finished.departure.succeed(self.env.now)

    def _jam(self) -> list[SimMachine]:
        for finished in self.blocked.values():
            if is_stuck(finished.station, self.waits_for):
                return circle_from(finished.station, self.waits_for)
        return []

    def waits_for(self, station: SimMachine) -> list[SimMachine]:
        """The machines of which one must act before this one can; none if it is getting on with its work."""
        visit = station.current
        if visit is None or not visit.called:
            return []
        elsewhere = visit.lot.current
        if elsewhere and elsewhere is not visit:
            return [elsewhere.station]
        onward = visit.next_in_route
        if onward and onward in self.blocked:
            return [onward.station, *(holder.station for holder in self.holders[onward.station.stage])]
        return []
