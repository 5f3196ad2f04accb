"""The things on the twin's floor: machines, shared resources, lots, and the operations that join them."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from flowtwin.model.calendars import FOREVER
from flowtwin.model.network import Flow, Mode, Route
from flowtwin.model.network.arcs import NO_ARCS
from flowtwin.model.rows import During, Machine, Order
from flowtwin.model.schedule import Begun, Operation
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.events import Moment
from flowtwin.twin.simulation.hours import Capacity, WorkingHours


@dataclass(eq=False, slots=True, repr=False)
class SimMachine:
    """A machine, with the work that the schedule gives it. An unlimited stage has one for each operation."""

    name: str
    spec: Machine  # its row in the machines table
    stage: str
    rank: int  # by stage, then as in the machines table
    attached: bool
    places: int | None  # in the buffer in front of its stage
    hours: WorkingHours | None
    staffed_intake: bool
    sequence: list["SimOperation"] = field(default_factory=list)
    loads: list["SimOperation"] = field(default_factory=list)  # the first operation of each
    current: "SimOperation | None" = None  # the load that it is preparing, waiting for or working on


class Demand(NamedTuple):
    """What a load needs of one shared resource."""

    capacity: Capacity
    amount: int  # in the capacity's parts
    during: During


class Join(NamedTuple):
    """A run that an operation waits for, and that needs no place: a branch, an overlap or another order."""

    source: "SimOperation"
    tail_ticks: int | None = None  # with overlap: the work that is left when the source's last units arrive


class Pacing(Protocol):
    """What holds work back until other runs have ended, and then by as much as those suggest."""

    watched: list["SimOperation"]

    def earliest(self, ready: int) -> int: ...


@dataclass(eq=False, slots=True, repr=False)
class Lot:
    order: Order
    batch: int
    quantity: int
    steps: Route
    route: list["SimOperation"]  # one for each of its steps, unless the schedule leaves some out
    name: str  # as a message calls it
    size_in_doubt: bool = False  # the schedule gets the lots of this order wrong
    # A lot travels in legs, and a route without branches or overlap has one. These begin and end them.
    firsts: tuple["SimOperation", ...] = ()
    lasts: tuple["SimOperation", ...] = ()


class SimOperation:
    """One lot on one machine. Each replay overwrites its times, so that risk runs build nothing anew.

    The lots that share a run are a load. Outside ovens, a load is one lot. Its first operation stands for it.
    """

    __slots__ = (  # noqa: RUF023
        "row", "stated", "machine", "position", "step", "mode", "lot", "load", "load_number",
        "before_in_route", "next_in_route", "before_on_machine", "joins", "overlaps", "feeds",
        "begun", "eligible", "moved_on", "setup_ticks", "run_ticks", "setup_takes", "run_takes",
        "first_batch_ticks", "staff", "demands", "takes", "arcs", "pinned_start", "pace", "gives_way_to",
        "stated_setup_start", "stated_start",
        "planned_setup_start", "planned_start", "setup_not_before", "not_before", "waits_for_whole_lot",
        "arrival", "parts_ready", "call", "setup_start", "setup_end", "start", "end", "leave",
        "transferred", "expected_end",
        "lots_to_come", "there", "awaited", "called", "timed", "left", "setup_held", "run_held",
        "awaits", "let_go_by", "served_after", "lacked", "departure", "transfer",
    )  # fmt: skip

    # What the schedule decides, and what the plant makes of it.
    position: int  # in its product's route, from 0
    step: int | None
    mode: Mode | None  # None on a machine that may not do the step
    lot: Lot
    load: "tuple[SimOperation, ...]"
    before_in_route: "SimOperation | None"  # from which the lot travels here, and may need a place
    next_in_route: "SimOperation | None"
    before_on_machine: "SimOperation | None"  # the load before its own
    setup_ticks: int  # of the whole load, as is the run
    run_ticks: int
    setup_takes: int  # the same, but for spread and repairs in a risk run
    run_takes: int

    # What happens in a replay, in ticks.
    arrival: int
    parts_ready: int  # its `joins` let the run start
    call: int  # the machine is ready to take the lot in
    setup_start: int
    setup_end: int
    start: int
    end: int
    leave: int
    transferred: int  # its first transfer batch is through
    expected_end: int  # as it looks at that moment
    lots_to_come: int
    there: bool  # the lot and all its parts have come, or are on their way
    awaited: bool  # the machine would take the lot in, if only it came
    called: bool
    timed: bool  # the end of its run is known
    left: bool
    setup_held: bool  # it could have begun sooner than planned
    run_held: bool
    awaits: "SimOperation | None"  # the one of its `joins` that it is waiting for, or that came last
    let_go_by: "SimOperation | None"  # whose call ended the blocking of this one
    served_after: "SimOperation | None"  # whose end freed the resource that this one waited for
    lacked: "Lack | None"  # the material that kept its run from starting
    departure: Moment
    transfer: Moment

    def __init__(self, row: int, stated: Operation, machine: SimMachine) -> None:
        self.row = row
        self.stated = stated
        self.machine = machine
        self.begun: Begun | None = stated.begun
        self.eligible = True
        self.moved_on = False  # the lot leaves as its run ends, whatever the buffer says
        self.load_number: int | None = None
        self.demands: tuple[Demand, ...] = ()
        self.staff = stated.staff
        self.takes: tuple[Flow, ...] = ()  # the materials of a whole load, which its first operation has
        self.arcs = NO_ARCS  # from its `sources`
        self.joins: tuple[Join, ...] = ()
        self.overlaps: tuple[Join, ...] = ()  # those of them that send transfer batches ahead
        self.feeds: tuple[SimOperation, ...] = ()  # the operations of its lot that have it among their joins
        self.first_batch_ticks: int | None = None  # of work, if it sends transfer batches ahead
        self.pinned_start: int | None = None
        self.pace: Pacing | None = None
        self.gives_way_to: tuple[SimOperation, ...] = ()  # loads that get their resources before this one
        # A risk run lifts the planned starts that it does not wait for. The stated ones stay.
        self.stated_setup_start = self.planned_setup_start = stated.setup_start_ticks
        self.stated_start = self.planned_start = stated.start_ticks
        # For work that is held to no planned start: its pin, or how late it must be to keep a `max_wait`.
        self.setup_not_before = self.not_before = -FOREVER
        self.waits_for_whole_lot = False  # it forgoes its overlap, as nobody can tell when the source ends

    @property
    def holds_tools(self) -> bool:
        return any(demand.during == "both" for demand in self.demands)

    @property
    def is_measurable(self) -> bool:
        """Whether the run's length is known, which it is unless a fault of the schedule leaves it open."""
        return all(each.eligible and not each.lot.size_in_doubt for each in self.load)

    @property
    def sources(self) -> "list[SimOperation]":
        """The operations of its own lot that it waits for. A first step has none."""
        joined = [source for source, _ in self.joins if source.lot is self.lot]
        return [*joined, self.before_in_route] if self.before_in_route else joined

    @property
    def targets(self) -> "tuple[SimOperation, ...]":
        """The operations of its own lot that wait for it."""
        return (self.next_in_route, *self.feeds) if self.next_in_route else self.feeds

    @property
    def processed(self) -> int:
        """The units that go into the run, which are more than the lot's where a yield loses some."""
        return self.lot.steps[self.position].processed(self.lot.quantity)

    @property
    def ready(self) -> int:
        """From when the lot has arrived, its `min_wait` is over, and the run cannot run out of pieces."""
        before = self.before_in_route
        ready = max(self.arrival, before.end + self.arcs.min_wait) if before else self.arrival
        return max(ready, self.parts_ready) if self.joins else ready

    def overlaps_with(self, source: "SimOperation") -> bool:
        return any(join.source is source for join in self.overlaps)

    def whereabouts(self) -> "SimOperation | None":
        """For a lot that is not there yet: the operation at which it is, or whose part it waits for."""
        operation: SimOperation | None = self
        while operation and not operation.there:
            if operation.awaits:
                return operation.awaits
            operation = operation.before_in_route
        return operation

    def latest_setup_start(self, start: int) -> int:
        """The latest start of the setup with which the machine's calendar lets the run have that start."""
        hours = self.machine.hours
        return hours.latest_start(start, self.setup_ticks) if hours else start - self.setup_ticks

    def waited_for(self) -> "SimOperation | None":
        """The operation whose end set this one going, looking through any blocking in between."""
        last = self if len(self.load) == 1 else max(self.load, key=lambda each: each.ready)
        if self.load[0].served_after:
            return self.load[0].served_after
        if lack := self.load[0].lacked:
            return lack.made_by
        upstream = last.awaits or through_blocking(last.before_in_route)
        ready = last.ready if last.arcs.min_wait or last.overlaps else last.arrival
        if ready > last.call or (ready == last.call and (last.awaits or last.before_in_route)):
            return upstream
        return through_blocking(self.last_to_leave_before())

    def last_to_leave_before(self) -> "SimOperation | None":
        """The lot that freed the machine for this one."""
        before = self.before_on_machine
        if before is None or len(before.load) == 1:
            return before
        return max(before.load, key=lambda each: each.leave if each.left else each.end)

    def problem(
        self, kind: Kind, message: str, ticks: int | None = None, resource: str | None = None
    ) -> Problem:
        """A problem with this operation, marked at `ticks` or else at its planned start."""
        lot, machine = self.lot, self.machine
        at = self.planned_start if ticks is None else ticks
        place = lot.order.name, lot.batch, machine.stage, machine.name, at, self.row
        return Problem(kind, message[0].upper() + message[1:], *place, step=self.step, resource=resource)


class Lack(NamedTuple):
    """The last of a run's materials to come."""

    material: str
    until: int
    made_by: SimOperation | None  # None if it was delivered


def through_blocking(operation: SimOperation | None) -> SimOperation | None:
    """The operation whose end let this one leave its machine."""
    seen = set()
    while operation and operation.let_go_by and operation not in seen:
        seen.add(operation)
        operation = operation.let_go_by.last_to_leave_before()
    return operation
