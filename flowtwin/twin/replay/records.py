"""The records that a replay is made of."""

from fractions import Fraction
from typing import Literal, NamedTuple

from flowtwin.model.rows import During
from flowtwin.model.schedule import Begun
from flowtwin.model.ticks import to_units

State = Literal["busy", "setup", "idle", "blocked", "down", "off_shift", "waiting"]


class TimedOperation(NamedTuple):
    """One lot at one stage, as it happened in the twin. A setup or a run includes its pauses."""

    order: str
    batch: int
    quantity: int
    product: str
    stage: str
    machine: str
    arrival_ticks: int  # in front of the machine: the lot's release, or the end of its transport
    enter_ticks: int  # on the machine: the start of an attached setup, or else of the run
    setup_start_ticks: int  # with no setup, this and its end are `start_ticks`
    setup_end_ticks: int
    start_ticks: int
    end_ticks: int
    leave_ticks: int  # later than the end if the lot blocked its machine
    setup_ticks: int  # without pauses; a load's counts for its first lot
    begun: Begun | None
    row: int  # index into the schedule's operations
    step: int | None = None
    load: int | None = None  # None on a machine that is no oven
    position: int = 0  # in the lot's route
    staff: tuple[str, ...] = ()  # the resource that met each need for a skill
    processed: int = 0  # the units that went into the run: more than `quantity` where a yield loses some
    transfer_ticks: int | None = None  # when its first transfer batch was through, if it sends any ahead


class Interval(NamedTuple):
    state: State
    start_ticks: int
    end_ticks: int
    operation: int | None = None  # into the replay's operations; also set while that work is paused
    resource: str | None = None  # that it is `waiting` for


class TimeByState(NamedTuple):
    """The time of a machine, or of all at a stage. A machine's five states add up to the makespan."""

    name: str
    stage: str
    busy_ticks: int
    setup_ticks: int
    idle_ticks: int
    blocked_ticks: int
    down_ticks: int  # downtime, repairs, the time before `ready`, and time off shift
    off_shift_ticks: int  # that part of `down_ticks`
    waiting_ticks: int = 0  # that part of `idle_ticks` in which only a shared resource was lacking

    @property
    def available_ticks(self) -> int:
        return self.busy_ticks + self.setup_ticks + self.idle_ticks + self.blocked_ticks

    @property
    def total_ticks(self) -> int:
        return self.available_ticks + self.down_ticks

    @property
    def staffed_ticks(self) -> int:
        """The time that was not off shift. People are shown the states as shares of it."""
        return self.total_ticks - self.off_shift_ticks

    @property
    def utilisation(self) -> float:
        """The time spent running, as a share of the makespan."""
        return self.busy_ticks / (self.total_ticks or 1)

    @property
    def load(self) -> float:
        """The time spent running or being set up, as a share of the time that was not down."""
        return (self.busy_ticks + self.setup_ticks) / (self.available_ticks or 1)


class ResourceUse(NamedTuple):
    """One unbroken use of a resource. People are free while their work is paused, and a tool is not."""

    resource: str
    start_ticks: int
    end_ticks: int
    amount: Fraction
    operation: int  # into the replay's operations: the first of its load
    during: During


class ResourceWait(NamedTuple):
    resource: str
    start_ticks: int
    end_ticks: int
    operation: int


class Level(NamedTuple):
    """How much of a resource is in use, and how much there is, from this moment until the next level."""

    ticks: int
    in_use: Fraction
    capacity: Fraction


class ResourceLoad(NamedTuple):
    """A resource's load in amounts times ticks, over the time in which any machine that uses it is up."""

    name: str
    used_ticks: int
    available_ticks: int
    waiting_ticks: int  # that machines spent waiting for it

    @property
    def load(self) -> float:
        return self.used_ticks / (self.available_ticks or 1)


class StockMove(NamedTuple):
    """A quantity of a material that came into stock or, if it is negative, that a run took."""

    ticks: int
    quantity: Fraction
    level: Fraction  # after the move; only facts can take it below zero
    cause: Literal["stock", "delivery", "purchase", "lot", "run"]
    operation: int | None = (
        None  # into the replay's operations: the run, or the last of the lot that was made
    )
    pegs: "tuple[Peg, ...]" = ()  # the runs that got what came


class Peg(NamedTuple):
    """So much of a supply as went to one run."""

    operation: int
    order: str
    quantity: Fraction


class MaterialWait(NamedTuple):
    """A lot was there for its run, but the last of its materials was still to come."""

    material: str
    start_ticks: int
    end_ticks: int  # when it came
    operation: int


class Shortage(NamedTuple):
    """What has to be bought of a material, since no stock, delivery or lot covers it."""

    material: str
    quantity: Fraction
    date_ticks: int  # when it is wanted
    arrives_ticks: int
    orders: tuple[str, ...]  # that take it

    @property
    def date(self) -> float:
        return to_units(self.date_ticks)

    @property
    def arrives(self) -> float:
        return to_units(self.arrives_ticks)


class OrderEnd(NamedTuple):
    order: str
    end_ticks: int | None  # None if the order was not finished
    due_ticks: int | None
    tardiness_ticks: int | None  # 0 without a due date, None if the order was not finished
