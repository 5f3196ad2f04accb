"""A plant: the line, and the orders to make on it.

This is the data that the twin and the decoders share. It answers "how long" and "where", never "when".
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from flowtwin.model.calendars import Calendar, CapacityWindow, capacity_windows, merged, with_dated
from flowtwin.model.clock import Clock
from flowtwin.model.fingerprint import fingerprint_of
from flowtwin.model.needs import NeedTable
from flowtwin.model.network import Network
from flowtwin.model.network.arcs import waits_at
from flowtwin.model.network.routes import Equipment
from flowtwin.model.rows import (
    Delivery,
    Downtime,
    Holiday,
    Machine,
    Material,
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
    Skill,
    Stage,
    Use,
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
    materials: tuple[Material, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    uses: tuple[Use, ...] = ()
    skills: tuple[Skill, ...] = ()

    def __post_init__(self) -> None:
        """Gives each unlimited stage a stand-in among the machines, which a schedule's rows can name."""
        stand_ins = [
            Machine(stage.name, stage.name, unlimited=True) for stage in self.stages if stage.unlimited
        ]
        if stand_ins or any(machine.unlimited for machine in self.machines):
            object.__setattr__(self, "machines", (*self.real_machines, *stand_ins))

    def __repr__(self) -> str:
        size = f"{len(self.orders)} orders, {len(self.stages)} stages, {len(self.real_machines)} machines"
        return f"<Plant {self.settings.name!r}: {size}>"

    def __getstate__(self) -> dict[str, Any]:
        """Leave the look-ups behind when the plant is sent to a worker."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def real_machines(self) -> tuple[Machine, ...]:
        """The rows of the machines table, without the stand-ins for unlimited stages."""
        return tuple(machine for machine in self.machines if not machine.unlimited)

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
    def material_named(self) -> dict[str, Material]:
        """Every material that a table names. One without a row of its own has no stock."""
        named = {material.name: material for material in self.materials}
        for name in [use.material for use in self.uses] + [row.material for row in self.deliveries]:
            named.setdefault(name, Material(name))
        return named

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
        longest = {stage.name for stage in self.stages if stage.setup_rule == "longest"}
        return SetupTable(self.setups, self.family_of, self.products, longest)

    @cached_property
    def clock(self) -> Clock | None:
        return Clock.of(self.settings)

    @cached_property
    def network(self) -> Network:
        """What the tables mean, as routes, modes and arcs. The look-ups below are short ways to ask it."""
        equipment = Equipment(self.stage_named, self.machines_at, self._need_table)
        return Network(equipment, self.times, self.order_named, self.uses)

    @cached_property
    def _need_table(self) -> NeedTable:
        capacities = {each.name: self.peak_capacity(each) for each in self.resources} if self.skills else {}
        return NeedTable(self.needs, self.family_of, self.skills, capacities)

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
        """The length of a lot's run, with the fastest staff, exact and then rounded up to a tick."""
        found = self.network.route(product).step_at(machine.stage, step)
        if found is None or (mode := found.mode_like(machine)) is None:
            raise KeyError(f"{product} may not use {machine.name}")
        return mode.run_ticks(quantity)

    def setup_ticks(self, machine: Machine, previous: str | None, product: str) -> int:
        """The changeover between two products. Before a machine's first lot comes its `initial_product`."""
        return self.setup_table.ticks(machine, previous, product)

    def waits(self, product: str, machine: Machine, step: int | None = None) -> tuple[int, int | None]:
        """The least and the most ticks from the end of the lot's previous run to the start of this one."""
        return waits_at(self.stage_named[machine.stage], self.time_row(product, machine, step))

    def load_family(self, product: str) -> str:
        """The product's family, or else its own name. Lots may share an oven's run if this is the same."""
        return self.family_of.get(product, product)

    def needs_of(self, product: str, machine: Machine, step: int | None = None) -> tuple[Need, ...]:
        """The rows of the needs table that hold, some of which may name a skill and no resource."""
        return self._need_table.needs_of(product, machine, step)

    def setup_mode(self, stage: str) -> SetupMode:
        return self.stage_named[stage].setup_mode or self.settings.setup_mode

    def calendar(self, machine: Machine) -> Calendar:
        """The machine's calendar. Its shifts replace its stage's, and those the line's.

        Dated shifts and holidays add up. The rows of the whole line do not apply to an unlimited stage.
        """

        def applies(row: Shift | Holiday) -> bool:
            if row.machine is not None or row.resource is not None:
                return row.machine == machine.name
            return row.stage == machine.stage or (row.stage is None and not machine.unlimited)

        rows = list(filter(applies, self.shifts))
        weekly = [row for row in rows if not row.is_dated]
        weekly = [row for row in weekly if row.machine] or [row for row in weekly if row.stage] or weekly
        shifts = with_dated(weekly, [row for row in rows if row.is_dated])
        holidays = list(filter(applies, self.holidays))
        down = [(row.start_ticks, row.end_ticks) for row in self.downtime if row.machine == machine.name]
        return Calendar(self.clock, shifts, tuple(holidays), merged(down))

    def resource_calendar(self, resource: Resource) -> Calendar:
        """The calendar from the rows that name the resource. Without shifts, it is always there."""
        shifts = [row for row in self.shifts if row.resource == resource.name]
        down = [row for row in self.downtime if row.resource == resource.name]
        return Calendar(
            self.clock,
            with_dated([row for row in shifts if not row.is_dated], [row for row in shifts if row.is_dated]),
            tuple(row for row in self.holidays if row.resource == resource.name),
            merged((row.start_ticks, row.end_ticks) for row in down if row.amount is None),
            tuple((row.start_ticks, row.end_ticks, row.amount) for row in down if row.amount),
        )

    def capacity_windows(self, resource: Resource) -> Iterator[CapacityWindow]:
        return capacity_windows(self.resource_calendar(resource), resource.capacity)

    def peak_capacity(self, resource: Resource) -> Fraction:
        """The most that there ever is of the resource."""
        own = (row.capacity for row in self.resource_calendar(resource).shifts)
        return max((resource.capacity if each is None else each for each in own), default=resource.capacity)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that tells versions of a plant apart.

        Labels, the objective and attributes that no setup names do not count, nor does the order of rows
        other than stages and machines.
        """
        # An attribute is a heading, whose letter case and spaces say nothing.
        headings = {row.attribute for row in self.setups}
        named = {name: "".join(filter(str.isalnum, name.casefold())) or name for name in headings if name}
        setups = [
            row._replace(attribute=named[row.attribute]) if row.attribute else row for row in self.setups
        ]
        products = {
            row.name: Product(
                row.name,
                row.family,
                tuple(sorted((named[name], value) for name, value in row.attributes if name in named)),
            )
            for row in self.products
        }
        return fingerprint_of(
            in_order=[
                [self.settings._replace(name="", objective=None, due_time=None, headings=None)],
                [stage._replace(setup_mode=self.setup_mode(stage.name)) for stage in self.stages],
                self.machines,
            ],
            in_any_order=[
                [row for row in products.values() if row.family is not None or row.attributes],
                [row._replace(after=tuple(sorted(row.after))) if row.after else row for row in self.orders],
                [row._replace(operation=None) if row.operation else row for row in self.times],
                *(setups, self.downtime, self.shifts, self.holidays),
            ],
            if_used={
                "resources": self.resources,
                "needs": self.needs,
                "pins": self.pins,
                "materials": self.materials,
                "deliveries": self.deliveries,
                "uses": self.uses,
                "skills": self.skills,
            },
        )
