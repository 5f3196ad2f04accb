"""The things on the twin's floor: lots, stations, and each visit of a lot to a station."""

from dataclasses import dataclass, field

from flowtwin.model.rows import Machine, Order
from flowtwin.model.schedule import Begun, Operation
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.events import Departure
from flowtwin.twin.simulation.hours import WorkingHours


@dataclass(eq=False, slots=True, repr=False)
class SimMachine:
    """A machine, with the work that the schedule gives it."""

    machine: Machine
    stage: str
    rank: int  # by stage, then as in the machines table
    attached: bool
    transport_ticks: int
    places: int | None  # in the buffer in front of its stage
    hours: WorkingHours | None
    sequence: list["SimOperation"] = field(default_factory=list)
    current: "SimOperation | None" = None  # what it is preparing, waiting for or working on


@dataclass(eq=False, slots=True, repr=False)
class Lot:
    order: Order
    batch: int
    quantity: int
    route: list["SimOperation"]
    name: str  # as a message calls it
    size_in_doubt: bool = False  # the schedule gets the lots of this order wrong
    current: "SimOperation | None" = None  # in a replay: the visit that it is on its way to, or at


class SimOperation:
    """One operation. Each replay overwrites its times, so that risk runs build nothing anew."""

    __slots__ = (  # noqa: RUF023
        "row", "stated", "station", "lot", "before_in_route", "next_in_route", "before_on_machine",
        "begun", "eligible", "moved_on", "setup_ticks", "run_ticks", "setup_takes", "run_takes",
        "planned_setup_start", "planned_start",
        "arrival", "call", "setup_start", "setup_end", "start", "end", "leave",
        "called", "left", "setup_held", "run_held", "let_go_by", "departure",
    )  # fmt: skip

    # What the schedule decides, and what the plant makes of it.
    lot: Lot
    before_in_route: "SimOperation | None"
    next_in_route: "SimOperation | None"
    before_on_machine: "SimOperation | None"
    eligible: bool
    setup_ticks: int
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
    called: bool
    left: bool
    setup_held: bool  # it could have begun sooner than planned
    run_held: bool
    let_go_by: "SimOperation | None"  # whose call ended the blocking of this one
    departure: Departure  # made by lot or machine, whichever comes first, and kept until it has happened

    def __init__(self, row: int, stated: Operation, station: SimMachine) -> None:
        self.row = row
        self.stated = stated
        self.station = station
        self.begun: Begun | None = stated.begun
        self.moved_on = False  # the lot leaves as its run ends, whatever the buffer says
        self.planned_setup_start = stated.setup_start_ticks
        self.planned_start = stated.start_ticks

    def waited_for(self) -> "SimOperation | None":
        """The visit whose end set this one going, looking through any blocking in between."""
        cause = self.before_in_route if self.arrival >= self.call else self.before_on_machine
        if cause is None and self.arrival == self.call:
            cause = self.before_on_machine
        while cause and cause.let_go_by:
            cause = cause.let_go_by.before_on_machine
        return cause

    def problem(self, kind: Kind, message: str, ticks: int | None = None) -> Problem:
        """Marked at `ticks`, or else at the planned start."""
        lot, station = self.lot, self.station
        at = self.planned_start if ticks is None else ticks
        message = message[0].upper() + message[1:]
        return Problem(
            kind, message, lot.order.name, lot.batch, station.stage, station.machine.name, at, self.row
        )
