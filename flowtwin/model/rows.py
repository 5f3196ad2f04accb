"""One immutable class for each of the plant's tables. They hold values and check nothing."""

from datetime import date, datetime
from fractions import Fraction
from typing import Literal, NamedTuple

SetupMode = Literal["anticipatory", "attached"]
TimeUnit = Literal["s", "min", "h"]

SECONDS_PER_UNIT: dict[TimeUnit, int] = {"s": 1, "min": 60, "h": 3600}
ANY = "*"


class Settings(NamedTuple):
    name: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None  # time 0 as the plant's wall clock shows it
    timezone: str | None = None  # an IANA name; without one the clock never changes
    setup_mode: SetupMode = "anticipatory"
    permutation: bool = False


class Stage(NamedTuple):
    name: str
    setup_mode: SetupMode | None = None  # None follows the settings
    transport_ticks: int = 0
    buffer: int | None = None  # None is unlimited


class Machine(NamedTuple):
    name: str
    stage: str
    ready_ticks: int = 0
    initial_product: str | None = None
    speed: Fraction = Fraction(1)
    mtbf_ticks: int | None = None
    mttr_ticks: int | None = None
    cost: float | None = None


class Product(NamedTuple):
    name: str
    family: str | None = None


class Order(NamedTuple):
    name: str
    product: str
    quantity: int = 1
    min_batch: int | None = None
    max_batch: int | None = None
    release_ticks: int = 0
    due_ticks: int | None = None  # negative for an order that is overdue at time 0
    weight: Fraction = Fraction(1)

    @property
    def lot_sizes(self) -> range:
        """The quantities that one lot may have."""
        if self.min_batch is None and self.max_batch is None:
            return range(self.quantity, self.quantity + 1)
        return range(self.min_batch or 1, min(self.max_batch or self.quantity, self.quantity) + 1)

    @property
    def lot_counts(self) -> range:
        """The numbers of lots that can make the quantity; empty if none can."""
        sizes = self.lot_sizes
        if not sizes:
            return range(0)
        return range(-(-self.quantity // sizes[-1]), self.quantity // sizes[0] + 1)


class RunTime(NamedTuple):
    """Exact, in the time unit: a time per unit may be far less than a tick."""

    product: str
    stage: str
    time: Fraction
    machine: str | None = None
    fixed: Fraction = Fraction(0)
    cv: float | None = None


class Setup(NamedTuple):
    stage: str
    source: str | None  # a product, a family or ANY; None is the first setup of a machine
    target: str
    time_ticks: int
    machine: str | None = None


class Downtime(NamedTuple):
    machine: str
    start_ticks: int
    end_ticks: int


class Shift(NamedTuple):
    """Belongs to the day on which it starts. An end at or before the start lies in the next day."""

    days: tuple[int, ...]  # ascending, Monday is 0
    start_second: int  # since midnight
    end_second: int
    machine: str | None = None
    stage: str | None = None


class Holiday(NamedTuple):
    first: date
    last: date
    machine: str | None = None
    stage: str | None = None
