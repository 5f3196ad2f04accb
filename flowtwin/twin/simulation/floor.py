"""The floor in motion: one SimPy process for each lot, and one for each machine.

Events are what a replay costs, so there is one only for what another process could notice.
With unlimited buffers that is a single event for each operation: the lot leaves its machine. For
the same reason the later of two times is found by comparing them, which is several times faster than `max`.
"""

from collections.abc import Generator, Sequence

from simpy import Environment, Event

from flowtwin.model.calendars import FOREVER
from flowtwin.twin.simulation.buffers import Buffers
from flowtwin.twin.simulation.entities import Lot, SimMachine, SimOperation
from flowtwin.twin.simulation.events import Departure
from flowtwin.twin.simulation.work import recall_run, recall_setup, run, set_up

Process = Generator[Event, int, None]


class Floor:
    def __init__(self, now_ticks: int | None, hold: bool, clear_jams: bool) -> None:
        self.hold = hold
        self.new_work_from = now_ticks or 0
        self.env = Environment(0 if now_ticks is None else -FOREVER)  # history may reach back before time 0
        self.buffers = Buffers(self.env, clear_jams)

    def play(self, lots: Sequence[Lot], stations: Sequence[SimMachine]) -> None:
        """Until nothing can move: either all is done, or there is a deadlock."""
        for station in stations:
            self.env.process(self.work(station))
        for lot in lots:
            lot.current = None
            for visit in lot.route:
                visit.called = visit.left = visit.setup_held = visit.run_held = False
                visit.let_go_by = None
            self.env.process(self.travel(lot))
        self.env.run()

    def work(self, station: SimMachine) -> Process:
        """A machine takes its lots in sequence: it gets ready for one, calls it, and sees it leave."""
        free = ready = station.machine.ready_ticks
        for visit in station.sequence:
            station.current = visit
            visit.call = self.get_ready(visit, free)
            # The moment of the call matters to others only where lots compete for places.
            if station.places is not None and visit.call > self.env.now:
                yield self.env.timeout(visit.call - self.env.now)
            self.call(visit)
            left = yield visit.departure
            free = left if left > ready else ready
        station.current = None

    def travel(self, lot: Lot) -> Process:
        """A lot goes from machine to machine: it is carried there, waits its turn, is run, and leaves."""
        arrival = lot.order.release_ticks
        for visit in lot.route:
            lot.current, visit.arrival = visit, arrival
            if visit.called:
                self.begin(visit)
            else:
                visit.departure = Departure(self.env)
                if self.buffers.blocked:
                    self.buffers.look_for_jam(visit.station)
            visit.leave = yield visit.departure
            visit.left = True
            del visit.departure
            if visit.next_in_route:
                arrival = visit.leave + visit.next_in_route.station.transport_ticks

    def get_ready(self, visit: SimOperation, free: int) -> int:
        """Returns when the machine can take the lot in. An anticipatory setup comes before that."""
        if visit.begun:
            recall_setup(visit)
            return visit.setup_start if visit.station.attached or visit.begun == "run" else visit.setup_end
        if visit.station.attached or not visit.setup_ticks:
            return free
        set_up(visit, free if free > self.new_work_from else self.new_work_from, self.hold)
        return visit.setup_end

    def call(self, visit: SimOperation) -> None:
        visit.called = True
        if visit.station.places is not None:
            self.buffers.release(visit)
        if visit.lot.current is visit:
            self.begin(visit)
        else:
            visit.departure = Departure(self.env)
            if self.buffers.blocked:
                self.buffers.look_for_jam(visit.station)

    def begin(self, visit: SimOperation) -> None:
        """The machine has called, and the lot is there or on its way. The work can now be timed."""
        if visit.begun == "run":
            recall_run(visit)
        else:
            ready = visit.call if visit.call > visit.arrival else visit.arrival
            if ready < self.new_work_from:
                ready = self.new_work_from
            if visit.setup_ticks or visit.begun:
                if visit.station.attached and not visit.begun:
                    set_up(visit, ready, self.hold)
                run(visit, ready if ready > visit.setup_end else visit.setup_end, self.hold)
            else:
                run(visit, ready, self.hold)
                visit.setup_start = visit.setup_end = visit.start
        onward = visit.next_in_route
        if onward is None or onward.station.places is None or onward.called or visit.moved_on:
            visit.departure.happen_at(visit.end)
        else:
            self.buffers.ask_for_place_at_end(visit, onward)
