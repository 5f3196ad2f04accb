"""The things on the twin's floor: machines, shared resources, lots, and the operations that join them."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from flowtwin.model.calendars import FOREVER
from flowtwin.model.network import Mode, Route
from flowtwin.model.network.arcs import NO_ARCS
from flowtwin.model.rows import During, Machine, Order
from flowtwin.model.schedule import Begun, Operation
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.events import Moment
from flowtwin.twin.simulation.hours import Capacity, WorkingHours


@dataclass(eq=False, slots=True, repr=False)
class SimMachine:
    """A machine, with the work that the schedule gives it."""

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
    after: tuple["SimOperation", ...] = ()  # the last operations of the orders that it waits for
    current: "SimOperation | None" = None  # in a replay: where it is, or is on its way to
    awaits: "SimOperation | None" = None  # in a replay: the last one of `after` that it had to wait for


class SimOperation:
    """One lot on one machine. Each replay overwrites its times, so that risk runs build nothing anew.

    The lots that share a run are a load. Outside ovens, a load is one lot. Its first operation stands for it.
    """

    __slots__ = (  # noqa: RUF023
        "row", "stated", "machine", "position", "step", "mode", "lot", "load", "load_number",
        "before_in_route", "next_in_route", "before_on_machine",
        "begun", "eligible", "moved_on", "setup_ticks", "run_ticks", "setup_takes", "run_takes",
        "demands", "arcs", "pinned_start", "pace", "gives_way_to",
        "stated_setup_start", "stated_start",
        "planned_setup_start", "planned_start", "setup_not_before", "not_before",
        "arrival", "call", "setup_start", "setup_end", "start", "end", "leave",
        "lots_to_come", "awaited", "called", "timed", "left", "setup_held", "run_held",
        "let_go_by", "served_after", "departure",
    )  # fmt: skip

    # What the schedule decides, and what the plant makes of it.
    position: int  # in its product's route, from 0
    step: int | None
    mode: Mode | None  # None on a machine that may not do the step
    lot: Lot
    load: "tuple[SimOperation, ...]"
    before_in_route: "SimOperation | None"
    next_in_route: "SimOperation | None"
    before_on_machine: "SimOperation | None"  # the load before its own
    setup_ticks: int  # of the whole load, as is the run
    run_ticks: int
    setup_takes: int  # the same, but for spread and repairs in a risk run
    run_takes: int

    # What happens in a replay, in ticks.
    arrival: int
    call: int  # the machine is ready to take the lot in
    setup_start: int
    setup_end: int
    start: int
    end: int
    leave: int
    lots_to_come: int
    awaited: bool  # the machine would take the lot in, if only it came
    called: bool
    timed: bool  # the end of its run is known
    left: bool
    setup_held: bool  # it could have begun sooner than planned
    run_held: bool
    let_go_by: "SimOperation | None"  # whose call ended the blocking of this one
    served_after: "SimOperation | None"  # whose end freed the resource that this one waited for
    departure: Moment

    def __init__(self, row: int, stated: Operation, machine: SimMachine) -> None:
        self.row = row
        self.stated = stated
        self.machine = machine
        self.begun: Begun | None = stated.begun
        self.eligible = True
        self.moved_on = False  # the lot leaves as its run ends, whatever the buffer says
        self.load_number: int | None = None
        self.demands: tuple[Demand, ...] = ()
        self.arcs = NO_ARCS  # from `before_in_route`
        self.pinned_start: int | None = None
        self.pace: Pacing | None = None
        self.gives_way_to: tuple[SimOperation, ...] = ()  # loads that get their resources before this one
        # A risk run lifts the planned starts that it does not wait for. The stated ones stay.
        self.stated_setup_start = self.planned_setup_start = stated.setup_start_ticks
        self.stated_start = self.planned_start = stated.start_ticks
        # For work that is held to no planned start: its pin, or how late it must be to keep a `max_wait`.
        self.setup_not_before = self.not_before = -FOREVER

    @property
    def holds_tools(self) -> bool:
        return any(demand.during == "both" for demand in self.demands)

    @property
    def ready(self) -> int:
        """The moment at which the lot has arrived and its `min_wait` is over."""
        before = self.before_in_route
        return max(self.arrival, before.end + self.arcs.min_wait) if before else self.arrival

    def latest_setup_start(self, start: int) -> int:
        """The latest start of the setup with which the machine's calendar lets the run have that start."""
        hours = self.machine.hours
        return hours.latest_start(start, self.setup_ticks) if hours else start - self.setup_ticks

    def waited_for(self) -> "SimOperation | None":
        """The operation whose end set this one going, looking through any blocking in between."""
        last = self if len(self.load) == 1 else max(self.load, key=lambda each: each.ready)
        if self.load[0].served_after:
            return self.load[0].served_after
        upstream, ready = (
            last.before_in_route or last.lot.awaits,
            last.ready if last.arcs.min_wait else last.arrival,
        )
        if ready > last.call or (ready == last.call and upstream):
            return through_blocking(upstream)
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


def through_blocking(operation: SimOperation | None) -> SimOperation | None:
    """The operation whose end let this one leave its machine."""
    seen = set()
    while operation and operation.let_go_by and operation not in seen:
        seen.add(operation)
        operation = operation.let_go_by.last_to_leave_before()
    return operation
