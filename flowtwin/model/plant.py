"""A plant: the line, and the orders to make on it.

This is the data that the twin and the decoders share. It answers "how long" and "where", never "when".
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from flowtwin.model.calendars import Calendar, CapacityWindow, capacity_windows, merged
from flowtwin.model.clock import Clock
from flowtwin.model.fingerprint import fingerprint_of
from flowtwin.model.needs import NeedTable
from flowtwin.model.network import Mode, Network
from flowtwin.model.network.arcs import waits_at
from flowtwin.model.network.routes import Equipment
from flowtwin.model.rows import (
    Downtime,
    Holiday,
    Machine,
    Need,
    Order,
    Pin,
    Product,
    Resource,
    RunTime,
    Settings,
    Setup,
    SetupMode,
    Shift,
    Stage,
)
from flowtwin.model.setups import SetupTable


@dataclass(frozen=True, repr=False)
class Plant:
    """A plant's tables, which never change. `read_plant` builds and checks one, from files or DataFrames."""

    stages: tuple[Stage, ...]
    machines: tuple[Machine, ...]
    orders: tuple[Order, ...]
    times: tuple[RunTime, ...]
    settings: Settings = Settings()  # noqa: RUF009
    products: tuple[Product, ...] = ()
    setups: tuple[Setup, ...] = ()
    downtime: tuple[Downtime, ...] = ()
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[Holiday, ...] = ()
    resources: tuple[Resource, ...] = ()
    needs: tuple[Need, ...] = ()
    pins: tuple[Pin, ...] = ()

    def __repr__(self) -> str:
        size = f"{len(self.orders)} orders, {len(self.stages)} stages, {len(self.machines)} machines"
        return f"<Plant {self.settings.name!r}: {size}>"

    def __getstate__(self) -> dict[str, Any]:
        """Leave the look-ups behind when the plant is sent to a worker."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def stage_named(self) -> dict[str, Stage]:
        return {stage.name: stage for stage in self.stages}

    @cached_property
    def machine_named(self) -> dict[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def order_named(self) -> dict[str, Order]:
        return {order.name: order for order in self.orders}

    @cached_property
    def resource_named(self) -> dict[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    @cached_property
    def machines_at(self) -> dict[str, tuple[Machine, ...]]:
        return {
            stage.name: tuple(machine for machine in self.machines if machine.stage == stage.name)
            for stage in self.stages
        }

    @cached_property
    def family_of(self) -> dict[str, str]:
        """The family of each product that has one."""
        return {product.name: product.family for product in self.products if product.family is not None}

    @cached_property
    def setup_table(self) -> SetupTable:
        return SetupTable(self.setups, self.family_of)

    @cached_property
    def clock(self) -> Clock | None:
        return Clock.of(self.settings)

    @cached_property
    def network(self) -> Network:
        """What the tables mean, as routes, modes and arcs. The look-ups below are short ways to ask it."""
        equipment = Equipment(self.stage_named, self.machines_at, self._need_table)
        return Network(equipment, self.times, self.order_named)

    @cached_property
    def _need_table(self) -> NeedTable:
        return NeedTable(self.needs, self.family_of)

    def route(self, product: str) -> tuple[str, ...]:
        """The stages that the product visits, in order. A step that lies in several names the first."""
        return self.network.route(product).stages

    def steps(self, product: str) -> tuple[int | None, ...]:
        """The step at each position of the route: None each for a product without steps."""
        return self.network.route(product).numbers

    def step_machines(self, product: str) -> tuple[tuple[Machine, ...], ...]:
        """The machines that may do each position of the route."""
        return tuple(step.machines for step in self.network.route(product))

    def positions(self, product: str, stage: str) -> tuple[int, ...]:
        """The positions in its route, counted from 0, at which the product may be at the stage."""
        return tuple(step.position for step in self.network.route(product).steps_at.get(stage, ()))

    def position(self, product: str, stage: str, step: int | None = None) -> int | None:
        """The position of that step in the route or, without a step, of the first visit to the stage."""
        found = self.network.route(product).step_at(stage, step)
        return found.position if found else None

    def time_row(self, product: str, machine: Machine, step: int | None = None) -> RunTime | None:
        """The row that times the product on the machine, if any. No step means its first visit there."""
        found = self.network.route(product).step_at(machine.stage, step)
        return found.row_for(machine) if found else None

    def eligible(self, product: str, stage: str, step: int | None = None) -> tuple[Machine, ...]:
        return tuple(machine for machine in self.machines_at[stage] if self.time_row(product, machine, step))

    def run_ticks(self, product: str, machine: Machine, quantity: int, step: int | None = None) -> int:
        """The length of a run: `(fixed + time × quantity) / speed`, exact and then rounded up to a tick."""
        if (row := self.time_row(product, machine, step)) is None:
            raise KeyError(f"{product} may not use {machine.name}")
        return Mode((machine,), row).run_ticks(quantity)

    def setup_ticks(self, machine: Machine, previous: str | None, product: str) -> int:
        """The changeover between two products. Before a machine's first lot comes its `initial_product`."""
        return self.setup_table.ticks(machine, previous, product)

    def waits(self, product: str, machine: Machine, step: int | None = None) -> tuple[int, int | None]:
        """The least and the most ticks from the end of the lot's previous run to the start of this one."""
        return waits_at(self.stage_named[machine.stage], self.time_row(product, machine, step))

    def load_family(self, product: str) -> str:
        """The product's family, or else its own name. Lots may share an oven's run if this is the same."""
        return self.family_of.get(product, product)

    def needs_of(self, product: str, machine: Machine) -> tuple[Need, ...]:
        return self._need_table.needs_of(product, machine)

    def setup_mode(self, stage: str) -> SetupMode:
        return self.stage_named[stage].setup_mode or self.settings.setup_mode

    def calendar(self, machine: Machine) -> Calendar:
        """The machine's calendar. Its shifts replace its stage's, and those the line's. Holidays add up."""
        general = [row for row in self.shifts if row.machine is None and row.resource is None]
        shifts = (
            [row for row in self.shifts if row.machine == machine.name]
            or [row for row in general if row.stage == machine.stage]
            or [row for row in general if row.stage is None]
        )
        holidays = [
            row
            for row in self.holidays
            if row.machine in (None, machine.name) and row.stage in (None, machine.stage) and not row.resource
        ]
        down = [(row.start_ticks, row.end_ticks) for row in self.downtime if row.machine == machine.name]
        return Calendar(self.clock, tuple(shifts), tuple(holidays), merged(down))

    def resource_calendar(self, resource: Resource) -> Calendar:
        """The calendar from the rows that name the resource. Without shifts, it is always there."""
        name = resource.name
        return Calendar(
            self.clock,
            tuple(row for row in self.shifts if row.resource == name),
            tuple(row for row in self.holidays if row.resource == name),
            merged((row.start_ticks, row.end_ticks) for row in self.downtime if row.resource == name),
        )

    def capacity_windows(self, resource: Resource) -> Iterator[CapacityWindow]:
        return capacity_windows(self.resource_calendar(resource), resource.capacity)

    def peak_capacity(self, resource: Resource) -> Fraction:
        """The most that there ever is of the resource."""
        own = (row.capacity for row in self.shifts if row.resource == resource.name)
        return max((resource.capacity if each is None else each for each in own), default=resource.capacity)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that tells versions of a plant apart.

        Labels and the objective do not count, nor does the order of rows other than stages and machines.
        """
        return fingerprint_of(
            in_order=[
                [self.settings._replace(name="", objective=None, due_time=None, headings=None)],
                [stage._replace(setup_mode=self.setup_mode(stage.name)) for stage in self.stages],
                self.machines,
            ],
            in_any_order=[
                [Product(*pair) for pair in self.family_of.items()],
                [row._replace(after=tuple(sorted(row.after))) if row.after else row for row in self.orders],
                [row._replace(operation=None) if row.operation else row for row in self.times],
                *(self.setups, self.downtime, self.shifts, self.holidays),
            ],
            if_used={"resources": self.resources, "needs": self.needs, "pins": self.pins},
        )
