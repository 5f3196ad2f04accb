"""A plant: the line, and the orders to make on it.

This is the data that the twin and the decoders share. It answers "how long" and "where", never "when".
"""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from flowtwin.model.calendars import Calendar, merged
from flowtwin.model.clock import Clock
from flowtwin.model.rows import (
    Downtime,
    Holiday,
    Machine,
    Order,
    Product,
    RunTime,
    Settings,
    Setup,
    SetupMode,
    Shift,
    Stage,
)
from flowtwin.model.setups import SetupTable
from flowtwin.model.ticks import TICKS_PER_UNIT


@dataclass(frozen=True, repr=False)
class Plant:
    """Immutable. `read_plant` builds one from files or DataFrames, and checks it on the way."""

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
    def machines_at(self) -> dict[str, tuple[Machine, ...]]:
        return {
            stage.name: tuple(machine for machine in self.machines if machine.stage == stage.name)
            for stage in self.stages
        }

    @cached_property
    def family_of(self) -> dict[str, str]:
        """Products without a family are absent."""
        return {product.name: product.family for product in self.products if product.family is not None}

    @cached_property
    def setup_table(self) -> SetupTable:
        return SetupTable(self.setups, self.family_of)

    @cached_property
    def clock(self) -> Clock | None:
        return Clock.of(self.settings)

    @cached_property
    def _time_rows(self) -> dict[tuple[str, str, str | None], RunTime]:
        return {(row.product, row.stage, row.machine): row for row in self.times}

    @cached_property
    def _routes(self) -> dict[str, tuple[str, ...]]:
        visited = {(row.product, row.stage) for row in self.times}
        return {
            product: tuple(stage.name for stage in self.stages if (product, stage.name) in visited)
            for product in {row.product for row in self.times}
        }

    def route(self, product: str) -> tuple[str, ...]:
        """The stages that the product visits, in flow order."""
        return self._routes.get(product, ())

    def time_row(self, product: str, machine: Machine) -> RunTime | None:
        """None where the product may not use the machine."""
        rows = self._time_rows
        return rows.get((product, machine.stage, machine.name)) or rows.get((product, machine.stage, None))

    def eligible(self, product: str, stage: str) -> tuple[Machine, ...]:
        return tuple(machine for machine in self.machines_at[stage] if self.time_row(product, machine))

    def run_ticks(self, product: str, machine: Machine, quantity: int) -> int:
        """`(fixed + time × quantity) / speed`, exact and then rounded up to a tick."""
        row = self.time_row(product, machine)
        if row is None:
            raise KeyError(f"{product} may not use {machine.name}")
        # Spelled out in integers, because Fraction arithmetic is several times slower.
        time, per_time = row.time.as_integer_ratio()
        fixed, per_fixed = row.fixed.as_integer_ratio()
        speed, per_speed = machine.speed.as_integer_ratio()
        work = (fixed * per_time + time * quantity * per_fixed) * per_speed * TICKS_PER_UNIT
        return -(-work // (per_time * per_fixed * speed))

    def setup_ticks(self, machine: Machine, previous: str | None, product: str) -> int:
        """For a machine's first lot, `previous` is its `initial_product`, which may be None."""
        return self.setup_table.ticks(machine, previous, product)

    def setup_mode(self, stage: str) -> SetupMode:
        return self.stage_named[stage].setup_mode or self.settings.setup_mode

    def calendar(self, machine: Machine) -> Calendar:
        """A machine's own shifts replace its stage's, which replace the line's. Holidays add up."""
        shifts = (
            [row for row in self.shifts if row.machine == machine.name]
            or [row for row in self.shifts if row.machine is None and row.stage == machine.stage]
            or [row for row in self.shifts if row.machine is None and row.stage is None]
        )
        holidays = [
            row
            for row in self.holidays
            if row.machine in (None, machine.name) and row.stage in (None, machine.stage)
        ]
        down = [(row.start_ticks, row.end_ticks) for row in self.downtime if row.machine == machine.name]
        return Calendar(self.clock, tuple(shifts), tuple(holidays), merged(down))

    @cached_property
    def fingerprint(self) -> str:
        """Tells versions of a plant apart.

        Its name does not count, nor does the order of rows other than stages and machines. Stored schedules
        carry this value, so the recipe may not change.
        """
        tables: list[list[str]] = [
            [_spelled(self.settings._replace(name=""))],
            [_spelled(stage._replace(setup_mode=self.setup_mode(stage.name))) for stage in self.stages],
            [_spelled(machine) for machine in self.machines],
            sorted(_spelled(row) for row in self.family_of.items()),
        ]
        unordered = self.orders, self.times, self.setups, self.downtime, self.shifts, self.holidays
        tables += [sorted(map(_spelled, rows)) for rows in unordered]
        text = "\x1d".join("\x1e".join(rows) for rows in tables)
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _spelled(row: tuple[object, ...]) -> str:
    return "\x1f".join(["" if value is None else str(value) for value in row])
