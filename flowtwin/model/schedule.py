"""A schedule: which lots are made, on which machines, in what sequence and, usually, when."""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

from flowtwin.model.keys import LotKey, OperationKey, key_of
from flowtwin.model.rows import Order, TimeUnit
from flowtwin.model.ticks import units_or_none

if TYPE_CHECKING:
    import pandas as pd

# What had happened to an operation by the schedule's `now`. The twin takes that as fact.
#   "setup": its setup had begun, at `setup_start`; the run is still to be timed.
#   "run":   its run had begun; `setup_start`, `start` and `end` all stand.
Begun = Literal["setup", "run"]


class Operation(NamedTuple):
    """One lot at one stage. A schedule made elsewhere may give no more than the order and the machine."""

    order: str
    machine: str
    stage: str | None = None
    batch: int | None = None
    quantity: int | None = None
    setup_start_ticks: int | None = None  # the same as `start_ticks` where there is no setup
    start_ticks: int | None = None
    end_ticks: int | None = None
    begun: Begun | None = None
    step: int | None = None  # as in the times table; None for a product without steps
    load: int | None = None  # on an oven, the operations with one number share a run
    staff: tuple[str, ...] = ()  # the resource that meets each need for a skill

    @property
    def key(self) -> OperationKey:
        """The order, the batch and the step, which stay the same wherever the operation is planned."""
        return key_of(self)

    @property
    def lot(self) -> LotKey:
        """The order and the batch. Without a batch, it is the first lot."""
        return self.order, 1 if self.batch is None else self.batch

    @property
    def setup_start(self) -> float | None:
        return units_or_none(self.setup_start_ticks)

    @property
    def start(self) -> float | None:
        return units_or_none(self.start_ticks)

    @property
    def end(self) -> float | None:
        return units_or_none(self.end_ticks)


class StockChange(NamedTuple):
    """What runs that have left a schedule made of a material, less what they took."""

    material: str
    quantity: Fraction
    until_ticks: int | None = None  # they drew on the deliveries up to then, which become stock too


class StockEntry(NamedTuple):
    """A change to the stock in the plant's own file. It lapses once the file has another stock or start."""

    change: StockChange
    stock: Fraction  # in the file
    start_ticks: int  # of the file


class OrderBook(NamedTuple):
    """How the orders that a schedule was made for differ from those in the plant's own file."""

    orders: tuple[Order, ...]  # from a list of orders or a quote, or carried over
    superseded: tuple[str, ...]  # orders of the file that were changed, left out or archived
    stock: tuple[StockEntry, ...] = ()  # for the archived ones


@dataclass(frozen=True, repr=False)
class Schedule:
    """Operations and how they came about. Where times are missing or tie, their order is the sequence."""

    operations: tuple[Operation, ...]
    makespan_ticks: int | None = None
    lower_bound_ticks: int | None = None  # no schedule of this plant has a shorter makespan
    plant: str | None = None  # the fingerprint of the plant that it was made for
    method: str | None = None
    seed: int | None = None
    objective: str | None = None
    status: Literal["optimal", "feasible"] | None = None  # "optimal" is proven, for the whole plant
    now_ticks: int | None = None  # of a replan: only what has `begun` starts earlier
    notes: tuple[str, ...] = ()  # what the method has to add, such as a restricted model's own bound
    # What its times count from and in, so that they keep their dates when the plant's `start` moves.
    start: datetime | None = None
    timezone: str | None = None
    time_unit: TimeUnit | None = None
    order_book: OrderBook | None = None

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.operations)} operations, makespan {self.makespan}>"

    @property
    def makespan(self) -> float | None:
        return units_or_none(self.makespan_ticks)

    @property
    def lower_bound(self) -> float | None:
        return units_or_none(self.lower_bound_ticks)

    @property
    def gap(self) -> float | None:
        """The most that a better schedule could save, as a share of the makespan."""
        if self.makespan_ticks is None or self.lower_bound_ticks is None:
            return None
        return 1 - self.lower_bound_ticks / self.makespan_ticks if self.makespan_ticks else 0.0

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row for each operation, and times in the plant's time unit."""
        import pandas as pd

        columns = ["order", "batch", "quantity", "stage", "machine", "setup_start", "start", "end"]
        if self.now_ticks is not None:
            columns.append("begun")
        for column in "step", "load":
            if any(getattr(operation, column) is not None for operation in self.operations):
                columns.append(column)
        if any(operation.staff for operation in self.operations):
            columns.append("staff")
        rows = [[getattr(operation, column) for column in columns] for operation in self.operations]
        return pd.DataFrame(rows, columns=columns)
