"""The ways to change a plant. Each makes a new plant, or refuses with an InputError."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from itertools import count
from typing import Any, Literal, get_args

from flowtwin.model.calendars import EVERY_DAY
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Shift
from flowtwin.model.wording import counted, did_you_mean, listed

_DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


@dataclass(frozen=True)
class AddMachine:
    """Adds a copy of a machine that is ready at once, set up for nothing, and without its downtime."""

    like: str
    kind: Literal["add_machine"] = "add_machine"

    def __str__(self) -> str:
        return f"add a machine like {self.like}"

    def applied(self, plant: Plant) -> Plant:
        model = machine_called(plant, self.like)
        names = (f"{model.name[:230]} (new{f' {number}' if number > 1 else ''})" for number in count(1))
        name = next(name for name in names if name not in plant.machine_named)
        new = model._replace(name=name, ready_ticks=0, initial_product=None)
        at = plant.machines.index(plant.machines_at[model.stage][-1]) + 1
        tables: dict[str, Any] = {}
        for table in "times", "setups", "shifts", "holidays", "needs":
            rows = getattr(plant, table)
            tables[table] = (
                *rows,
                *(row._replace(machine=name) for row in rows if row.machine == model.name),
            )
        return replace(plant, machines=(*plant.machines[:at], new, *plant.machines[at:]), **tables)


@dataclass(frozen=True)
class AddResource:
    """Adds one more of a resource, on every shift in which there is any of it."""

    resource: str
    kind: Literal["add_resource"] = "add_resource"

    def __str__(self) -> str:
        return f"add one more of {self.resource}"

    def applied(self, plant: Plant) -> Plant:
        name = known(self.resource, plant.resource_named, "resource")
        resources = (
            one._replace(capacity=one.capacity + 1) if one.name == name else one for one in plant.resources
        )
        shifts = (
            row._replace(capacity=row.capacity + 1) if row.resource == name and row.capacity else row
            for row in plant.shifts
        )
        return replace(plant, resources=tuple(resources), shifts=tuple(shifts))


@dataclass(frozen=True)
class ChangeSpeed:
    factor: float
    stage: str | None = None
    machine: str | None = None
    kind: Literal["change_speed"] = "change_speed"

    def __str__(self) -> str:
        return f"run {self.machine or self.stage or 'the line'} at {self.factor:g} times its speed"

    def applied(self, plant: Plant) -> Plant:
        chosen, factor = _machines_meant(plant, self.stage, self.machine), Fraction(str(self.factor))
        if any(one.unlimited for one in chosen):  # It has no machine to carry a speed.
            times = (
                row._replace(time=row.time / factor, fixed=row.fixed / factor)
                if row.stage == self.stage
                else row
                for row in plant.times
            )
            return replace(plant, times=tuple(times))
        machines = (
            one._replace(speed=one.speed * factor) if one in chosen else one for one in plant.machines
        )
        return replace(plant, machines=tuple(machines))


@dataclass(frozen=True)
class CutSetups:
    percent: float
    stage: str | None = None
    kind: Literal["cut_setups"] = "cut_setups"

    def __str__(self) -> str:
        return f"cut the setups of {self.stage or 'the line'} by {self.percent:g}%"

    def applied(self, plant: Plant) -> Plant:
        stages = {machine.stage for machine in _machines_meant(plant, self.stage)}
        left = 1 - Fraction(str(self.percent)) / 100
        setups = (
            row._replace(time_ticks=math.ceil(row.time_ticks * left)) if row.stage in stages else row
            for row in plant.setups
        )
        return replace(plant, setups=tuple(setups))


@dataclass(frozen=True)
class AddShift:
    shift: Shift
    kind: Literal["add_shift"] = "add_shift"

    def __str__(self) -> str:
        days, start, end, machine, stage, resource, capacity, first, last = self.shift
        hours = "-".join(f"{second // 3600:02}:{second // 60 % 60:02}" for second in (start, end))
        who = machine or stage or resource or "the line"
        strength = "" if capacity is None else f" with {float(capacity):g}"
        weekly = "" if self.shift.is_dated and days == EVERY_DAY else "/".join(_DAYS[day] for day in days)
        dates = (
            [f"on {first}"]
            if first and first == last
            else [first and f"from {first}", last and f"until {last}"]
        )
        return " ".join(filter(None, [f"staff {who}", weekly, hours, *dates])) + strength

    def applied(self, plant: Plant) -> Plant:
        if self.shift.is_dated:
            self._check_dates(plant)
        rows = self._for_machines(plant) if self.shift.resource is None else self._for_resource(plant)
        return replace(plant, shifts=tuple(dict.fromkeys([*plant.shifts, *rows])))

    def _check_dates(self, plant: Plant) -> None:
        first, last, start = self.shift.first, self.shift.last, plant.settings.start
        if start is None:
            raise InputError("a shift with dates needs a plant with a start.")
        if last and last < start.date():
            raise InputError(
                f"the shift's last day, {last}, lies before the plant's start on {start.date()}."
            )
        if first and last:
            if last < first:
                raise InputError(f"the shift's last day, {last}, lies before its first, {first}.")
            week = (first + timedelta(days=day) for day in range(min(7, (last - first).days + 1)))
            if not any(day.weekday() in self.shift.days for day in week):
                raise InputError(f"none of the shift's days falls between {first} and {last}.")

    def _for_resource(self, plant: Plant) -> list[Shift]:
        resource = plant.resource_named[known(str(self.shift.resource), plant.resource_named, "resource")]
        if any(row.resource == resource.name and not row.is_dated for row in plant.shifts):
            return [self.shift]
        may_fill_a_holiday = self.shift.is_dated and plant.resource_calendar(resource).holidays
        if (self.shift.capacity or 0) <= resource.capacity and not may_fill_a_holiday:
            raise InputError(f"{resource.name} has no shifts, so it is there around the clock already.")
        always = Shift(EVERY_DAY, 0, 0, resource=resource.name)
        return [self.shift] if self.shift.is_dated else [always, self.shift]

    def _for_machines(self, plant: Plant) -> list[Shift]:
        """A machine's own weekly shifts replace inherited ones, so it gets a copy of those too."""
        shifts: list[Shift] = []
        for machine in _machines_meant(plant, self.shift.stage, self.shift.machine):
            calendar = plant.calendar(machine)
            usual = [row for row in calendar.shifts if not row.is_dated and row in plant.shifts]
            if self.shift.is_dated and (usual or calendar.holidays):
                return [self.shift]
            if not usual:
                continue
            owner = usual[0].machine, None if usual[0].machine else usual[0].stage
            wanted = [self.shift]
            if not owner[0] and (self.shift.machine or (self.shift.stage and not owner[1])):
                owner = self.shift.machine, self.shift.stage
                wanted = [*usual, self.shift]
            shifts += [shift._replace(machine=owner[0], stage=owner[1]) for shift in wanted]
        if not shifts:
            who = self.shift.machine or self.shift.stage or "the line"
            raise InputError(f"{who} has no shifts, so it works around the clock already.")
        return shifts


@dataclass(frozen=True)
class ResizeBuffer:
    stage: str
    lots: int | None  # None is unlimited
    kind: Literal["resize_buffer"] = "resize_buffer"

    def __str__(self) -> str:
        lots = "any number of lots" if self.lots is None else counted(self.lots, "lot")
        return f"let {lots} wait at {self.stage}"

    def applied(self, plant: Plant) -> Plant:
        refuse_unlimited(plant, known(self.stage, plant.stage_named, "stage"))
        stages = (one._replace(buffer=self.lots) if one.name == self.stage else one for one in plant.stages)
        return replace(plant, stages=tuple(stages))


@dataclass(frozen=True)
class ScaleDemand:
    factor: float
    product: str | None = None
    kind: Literal["scale_demand"] = "scale_demand"

    def __str__(self) -> str:
        return f"make {self.factor:g} times as much{f' of {self.product}' if self.product else ''}"

    def applied(self, plant: Plant) -> Plant:
        """Scales the orders. What rounding leaves goes to the next, so that single pieces scale too."""
        if self.product is not None:
            known(self.product, dict.fromkeys(order.product for order in plant.orders), "ordered product")
        orders, owed = [], Fraction(0)
        for order in plant.orders:
            if self.product not in (None, order.product):
                orders.append(order)
                continue
            owed += order.quantity * Fraction(str(self.factor))
            quantity = math.floor(owed + Fraction(1, 2))
            owed -= quantity
            if quantity:
                orders.append(_in_whole_lots(order._replace(quantity=quantity)))
        if not orders:
            raise InputError(f"at {self.factor:g} times the demand no order is left.")
        left = {order.name: order for order in orders}
        orders = [
            order._replace(after=tuple(name for name in order.after if name in left)) for order in orders
        ]
        pins = (
            pin
            for pin in plant.pins
            if pin.order in left and (pin.batch or 1) <= left[pin.order].lot_counts[-1]
        )
        return replace(plant, orders=tuple(orders), pins=tuple(pins))


@dataclass(frozen=True)
class RemoveMachine:
    machine: str
    kind: Literal["remove_machine"] = "remove_machine"

    def __str__(self) -> str:
        return f"remove {self.machine}"

    def applied(self, plant: Plant) -> Plant:
        gone = machine_called(plant, self.machine)
        products = dict.fromkeys(row.product for row in plant.times if row.stage == gone.stage)
        if stranded := [f'"{name}"' for name in products if (gone,) in plant.step_machines(name)]:
            raise InputError(
                f'without "{gone.name}", no machine at stage "{gone.stage}" can make {listed(stranded)}.'
            )
        tables: dict[str, Any] = {
            table: tuple(row for row in getattr(plant, table) if row.machine != gone.name)
            for table in ("times", "setups", "downtime", "shifts", "holidays", "needs", "pins")
        }
        machines = tuple(machine for machine in plant.machines if machine != gone)
        # What only this machine made last week is no longer a product of the plant.
        named = {None, *plant.family_of.values(), *(machine.initial_product for machine in machines)}
        named |= {row.product for row in plant.times} | {product.name for product in plant.products}
        if gone.initial_product not in named:
            tables["setups"] = tuple(
                row
                for row in tables["setups"]
                if row.attribute or gone.initial_product not in (row.source, row.target)
            )
        return replace(plant, machines=machines, **tables)


# In the order in which they are applied, so that a machine can be replaced by a copy of itself.
Change = (
    AddMachine | AddResource | ChangeSpeed | CutSetups | AddShift | ResizeBuffer | ScaleDemand | RemoveMachine
)


def changed(plant: Plant, changes: Iterable[Change]) -> Plant:
    for change in sorted(changes, key=lambda change: get_args(Change).index(type(change))):
        plant = change.applied(plant)
    return plant


def known(name: str, names: Collection[str], noun: str) -> str:
    if name not in names:
        choices = listed((f'"{each}"' for each in names), "or", most=12)
        hint = did_you_mean(name, names) or (f" Choose from {choices}." if names else "")
        raise InputError(f'there is no {noun} "{name}".{hint}')
    return name


def machine_called(plant: Plant, name: str) -> Machine:
    machine = plant.machine_named[known(name, plant.machine_named, "machine")]
    refuse_unlimited(plant, machine.stage)
    return machine


def refuse_unlimited(plant: Plant, stage: str) -> None:
    if plant.stage_named[stage].unlimited:
        raise InputError(f'stage "{stage}" is unlimited, so it has neither machines nor a buffer.')


def _machines_meant(plant: Plant, stage: str | None, machine: str | None = None) -> tuple[Machine, ...]:
    """The machines that a change is for. Work outside is no part of the whole line."""
    if machine is not None:
        return (machine_called(plant, machine),)
    if stage is None:
        return plant.real_machines
    return plant.machines_at[known(stage, plant.stage_named, "stage")]


def _in_whole_lots(order: Order) -> Order:
    """The order with the nearest quantity that its lot sizes can make."""
    if order.lot_counts:
        return order
    smallest = order.min_batch or 1
    lots = order.quantity // smallest
    choices = [(lots + 1) * smallest, *([lots * (order.max_batch or smallest)] if lots else [])]
    return order._replace(quantity=min(choices, key=lambda quantity: abs(quantity - order.quantity)))
