"""The records that a replay is made of."""

from typing import Literal, NamedTuple

from flowtwin.model.schedule import Begun

State = Literal["busy", "setup", "idle", "blocked", "down", "off_shift"]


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
    setup_ticks: int  # without pauses
    begun: Begun | None
    row: int  # index into the schedule's operations


class Interval(NamedTuple):
    state: State
    start_ticks: int
    end_ticks: int
    operation: int | None = None  # into the replay's operations; also set while that work is paused


class TimeByState(NamedTuple):
    """Of a machine, or summed over a stage. For a machine the five states add up to the makespan."""

    name: str
    stage: str
    busy_ticks: int
    setup_ticks: int
    idle_ticks: int
    blocked_ticks: int
    down_ticks: int  # downtime, repairs, the time before `ready`, and time off shift
    off_shift_ticks: int  # that part of `down_ticks`

    @property
    def available_ticks(self) -> int:
        return self.busy_ticks + self.setup_ticks + self.idle_ticks + self.blocked_ticks

    @property
    def total_ticks(self) -> int:
        return self.available_ticks + self.down_ticks

    @property
    def utilisation(self) -> float:
        """Running, as a share of the makespan."""
        return self.busy_ticks / (self.total_ticks or 1)

    @property
    def load(self) -> float:
        """Running or being set up, as a share of the time that was not down."""
        return (self.busy_ticks + self.setup_ticks) / (self.available_ticks or 1)


class OrderEnd(NamedTuple):
    order: str
    end_ticks: int | None  # None if the order was not finished
    due_ticks: int | None
    tardiness_ticks: int | None  # 0 without a due date, None if the order was not finished
