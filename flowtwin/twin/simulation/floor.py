"""The floor in motion: one SimPy process for each lot, and one for each machine.

Events are what a replay costs, so a process sleeps only until something happens that another could notice.
Nobody notices the end of a transport, for one: the lot just knows from when it can be worked on.
"""

from collections.abc import Generator, Sequence

from simpy import Environment, Event, Timeout

from flowtwin.twin.calendars import FOREVER, Window
from flowtwin.twin.simulation.buffers import Buffers
from flowtwin.twin.simulation.visits import Lot, Station, Visit

Process = Generator[Event, None, None]


class Floor:
    def __init__(
        self,
        lots: Sequence[Lot],
        stations: Sequence[Station],
        now_ticks: int | None,
        hold: bool,
        clear_jams: bool = False,
    ) -> None:
        self.lots = lots
        self.stations = stations
        self.hold = hold
        self.new_work_from = -FOREVER if now_ticks is None else now_ticks
        self.env = Environment(0 if now_ticks is None else -FOREVER)  # history may reach back before time 0
        self.buffers = Buffers(self.env, clear_jams)

    def run(self) -> None:
        """Until nothing can move: either all is done, or there is a deadlock."""
        for station in self.stations:
            self.env.process(self.work(station))
        for lot in self.lots:
            for visit in lot.route:
                visit.called = visit.left = visit.setup_held = visit.run_held = False
                visit.signal = visit.let_go_by = None
            self.env.process(self.travel(lot))
        self.env.run()

    def work(self, station: Station) -> Process:
        """A machine takes its lots in sequence: it gets ready for one, calls it, and sees it leave."""
        free = station.machine.ready_ticks
        for visit in station.sequence:
            station.current = visit
            visit.call = self.get_ready(visit, free)
            # The moment of the call matters to other lots only where they compete for places.
            if station.places is not None and visit.call > self.env.now:
                yield self.until(visit.call)
            self.call(visit)
            yield visit.departure
            free = max(visit.leave, station.machine.ready_ticks)
        station.current = None

    def travel(self, lot: Lot) -> Process:
        """A lot goes from machine to machine: it waits to be called, is run, and leaves when it may."""
        arrival = lot.order.release_ticks
        for visit in lot.route:
            lot.current = visit
            visit.arrival = arrival
            if not visit.called:
                visit.signal = Event(self.env)
                yield visit.signal
            self.process(visit)
            yield self.until(visit.end)
            onward = visit.next_in_route
            if onward and onward.station.places is not None and not onward.called and not visit.moved_on:
                yield self.buffers.wait_for_place_or_call(visit, onward)
            self.leave(visit)
            if onward:
                arrival = visit.leave + onward.station.transport_ticks

    def get_ready(self, visit: Visit, free: int) -> int:
        """Returns when the machine can take the lot in. An anticipatory setup comes before that."""
        if visit.begun:
            self.recall_setup(visit)
            return visit.setup_start if visit.station.attached or visit.begun == "run" else visit.setup_end
        if visit.station.attached or not visit.setup_ticks:
            return free
        self.set_up(visit, free)
        return visit.setup_end

    def call(self, visit: Visit) -> None:
        visit.called = True
        visit.departure = Event(self.env)
        if visit.station.places is not None:
            self.buffers.release(visit)
        if visit.signal:
            visit.signal.succeed()
        if self.buffers.blocked:
            self.buffers.review()

    def process(self, visit: Visit) -> None:
        """The machine and the lot have found each other. An attached setup comes first, then the run."""
        if visit.begun == "run":
            self.recall_run(visit)
            return
        ready = max(visit.call, visit.arrival)
        if visit.station.attached and visit.setup_ticks and not visit.begun:
            self.set_up(visit, ready)
        has_setup = visit.setup_ticks or visit.begun
        if has_setup and visit.setup_end > ready:
            ready = visit.setup_end
        planned = visit.planned_start if self.hold else None
        visit.start, visit.end, visit.run_held = self.place(
            visit.station, ready, planned, visit.run_ticks, visit.run_takes
        )
        if not has_setup:
            visit.setup_start = visit.setup_end = visit.start

    def set_up(self, visit: Visit, ready: int) -> None:
        planned = visit.planned_setup_start if self.hold else None
        visit.setup_start, visit.setup_end, visit.setup_held = self.place(
            visit.station, ready, planned, visit.setup_ticks, visit.setup_takes
        )

    def place(
        self, station: Station, ready: int, planned: int | None, length: int, takes: int
    ) -> tuple[int, int, bool]:
        """The start and end of a setup or a run, and whether it waited for its planned start."""
        if ready < self.new_work_from:
            ready = self.new_work_from
        hours = station.hours
        if hours is None:
            if planned is not None and planned > ready:
                return planned, planned + takes, True
            return ready, ready + takes, False
        start, end = hours.fit(ready, length)
        held = False
        if planned is not None and planned > start:
            (start, end), held = hours.fit(planned, length), True
        # Work is started if it should fit. Nobody knows beforehand that it will overrun.
        return start, end if takes == length else hours.end_despite_downtime(start, takes), held

    def leave(self, visit: Visit) -> None:
        visit.leave = self.env.now  # type: ignore[assignment]
        visit.left = True
        visit.departure.succeed()
        if self.buffers.blocked:
            self.buffers.review()

    def recall_setup(self, visit: Visit) -> None:
        """Its start is history. It takes its usual time, unless the run is known to have begun sooner."""
        assert visit.planned_setup_start is not None
        start, hours = visit.planned_setup_start, visit.station.hours
        end = hours.end_despite_downtime(start, visit.setup_ticks) if hours else start + visit.setup_ticks
        if visit.begun == "run":
            end = min(end, _recorded_run(visit)[0])
        visit.setup_start, visit.setup_end = start, end

    def recall_run(self, visit: Visit) -> None:
        visit.start, visit.end = _recorded_run(visit)
        visit.arrival = min(visit.arrival, visit.setup_start if visit.station.attached else visit.start)

    def until(self, ticks: int) -> Timeout:
        # Only history that contradicts itself asks for a moment that has passed.
        delay = ticks - self.env.now
        return Timeout(self.env, delay if delay > 0 else 0)


def _recorded_run(visit: Visit) -> Window:
    assert visit.planned_start is not None
    return visit.planned_start, visit.planned_start + visit.run_ticks
