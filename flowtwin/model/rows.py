"""One immutable class for each of the plant's tables. They hold values and check nothing.

A new field goes last and has a default, so that it changes no stored fingerprint.
"""

from datetime import date, datetime
from fractions import Fraction
from typing import Literal, NamedTuple

SetupMode = Literal["anticipatory", "attached"]
Intake = Literal["any_time", "staffed"]
During = Literal["setup", "run", "both"]
SetupRule = Literal["sum", "longest"]
TimeUnit = Literal["s", "min", "h"]

SECONDS_PER_UNIT: dict[TimeUnit, int] = {"s": 1, "min": 60, "h": 3600}
ANY = "*"
OF_THE_STEP = "transfer", "after", "good_share"  # fields of the times that one row may state for its step


class Settings(NamedTuple):
    name: str = ""
    time_unit: TimeUnit = "min"
    start: datetime | None = None  # time 0 as the plant's wall clock shows it
    timezone: str | None = None  # an IANA name; without one the clock never changes
    setup_mode: SetupMode = "anticipatory"
    permutation: bool = False
    objective: str | None = None  # as `Objective.parse` reads it
    due_time: int | None = None  # seconds since midnight: what a due date without a time was read as
    headings: str | None = None  # what the exports that it came from call things, for the way back


class Stage(NamedTuple):
    name: str
    setup_mode: SetupMode | None = None  # None follows the settings
    transport_ticks: int = 0
    buffer: int | None = None  # None is unlimited
    min_wait_ticks: int = 0  # from the end of a lot's previous run to the start of its run here
    max_wait_ticks: int | None = None
    intake: Intake = "any_time"
    setup_rule: SetupRule = "sum"  # how the changeovers of several attributes combine
    unlimited: bool = False  # it has no machines, and takes any number of lots at once


class Machine(NamedTuple):
    name: str
    stage: str
    ready_ticks: int = 0
    initial_product: str | None = None
    speed: Fraction = Fraction(1)
    mtbf_ticks: int | None = None
    mttr_ticks: int | None = None
    cost: float | None = None
    max_load: int | None = None  # in units; it makes the machine an oven, whose lots may share a run
    unlimited: bool = False  # it is in no table, and stands in for the unlimited stage of the same name


class Product(NamedTuple):
    name: str
    family: str | None = None
    attributes: tuple[tuple[str, str], ...] = ()  # the further columns that are filled in, with their values


class Order(NamedTuple):
    name: str
    product: str
    quantity: int = 1
    min_batch: int | None = None
    max_batch: int | None = None
    release_ticks: int = 0
    due_ticks: int | None = None  # negative for an order that is overdue at time 0
    weight: Fraction = Fraction(1)
    after: tuple[str, ...] = ()  # orders that must end before this one starts

    @property
    def lot_sizes(self) -> range:
        """The quantities that one lot may have."""
        if self.min_batch is None and self.max_batch is None:
            return range(self.quantity, self.quantity + 1)
        return range(self.min_batch or 1, min(self.max_batch or self.quantity, self.quantity) + 1)

    @property
    def lot_counts(self) -> range:
        """The numbers of lots that can make the quantity, which may be none."""
        sizes = self.lot_sizes
        if not sizes:
            return range(0)
        return range(-(-self.quantity // sizes[-1]), self.quantity // sizes[0] + 1)


class RunTime(NamedTuple):
    """How long a product runs at a stage. It is exact, in the time unit: a unit may take less than a tick."""

    product: str
    stage: str
    time: Fraction
    machine: str | None = None
    fixed: Fraction = Fraction(0)
    cv: float | None = None
    step: int | None = None  # a product has steps in all of its rows, or in none
    min_wait_ticks: int | None = None  # None follows the stage
    max_wait_ticks: int | None = None
    operation: str | None = None  # what the routing that it came from calls it
    cycle: Fraction | None = None  # in units: `time` is then for a cycle, full or not
    # These three belong to the step, so one of its rows may state them for all.
    transfer: int | None = None  # the next steps may start when so many units are through
    after: tuple[int | str, ...] | None = None  # steps or stages; () is `start`, and None the step before
    good_share: Fraction | None = None  # the column `yield`

    @property
    def route_step(self) -> int | str:
        """What `after` and an operation's key call the row's step: its number, or else its stage."""
        return self.stage if self.step is None else self.step


class Setup(NamedTuple):
    stage: str
    source: str | None  # a product, a family or ANY; None is the first setup of a machine
    target: str
    time_ticks: int
    machine: str | None = None
    attribute: str | None = None  # `source` and `target` are then its values, or ANY


class Downtime(NamedTuple):
    machine: str | None  # None where a resource is down
    start_ticks: int
    end_ticks: int
    resource: str | None = None
    amount: Fraction | None = None  # so many of the resource are away; None is all


class Shift(NamedTuple):
    """A shift belongs to the day on which it starts. An end at or before the start lies in the next day."""

    days: tuple[int, ...]  # ascending, Monday is 0
    start_second: int  # since midnight
    end_second: int
    machine: str | None = None
    stage: str | None = None
    resource: str | None = None
    capacity: Fraction | None = None  # of the resource during this shift; None is its usual one
    first: date | None = None  # the columns `from` and `until`, both included
    last: date | None = None

    @property
    def is_dated(self) -> bool:
        """Whether the shift adds its hours to a calendar, as overtime does, and replaces none."""
        return self.first is not None or self.last is not None


class Holiday(NamedTuple):
    first: date
    last: date
    machine: str | None = None
    stage: str | None = None
    resource: str | None = None


class Resource(NamedTuple):
    """People or tools that machines share."""

    name: str
    capacity: Fraction = Fraction(1)
    cost: float | None = None  # of one more


class Skill(NamedTuple):
    resource: str
    skill: str
    factor: Fraction = Fraction(1)  # on the length of a run


class Need(NamedTuple):
    resource: str  # empty in a row that names a skill
    stage: str
    machine: str | None = None
    product: str | None = None  # or a family
    during: During = "run"
    amount: Fraction = Fraction(1)
    skill: str | None = None
    step: int | None = None  # None is every visit to the stage


class Material(NamedTuple):
    name: str
    stock: Fraction = Fraction(0)  # at the plant's start
    lead_time_ticks: int | None = None  # None is four weeks


class Delivery(NamedTuple):
    material: str
    quantity: Fraction
    date_ticks: int


class Use(NamedTuple):
    """A line of a bill of materials. Without a stage or a step, the first step takes the material."""

    product: str
    material: str
    quantity: Fraction  # for a unit
    stage: str | None = None
    step: int | None = None


class Pin(NamedTuple):
    """A promised machine, or start of a run, that no search may change."""

    order: str
    stage: str
    batch: int | None = None  # None: the machine is for every lot, and the start for the first
    step: int | None = None  # None is the first visit to the stage
    machine: str | None = None
    start_ticks: int | None = None
