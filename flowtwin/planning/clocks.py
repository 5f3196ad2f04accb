"""The same lengths and dates under another start, time unit or time zone, in plants and in schedules."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from fractions import Fraction
from typing import Any, TypeVar

from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.findings import NOWHERE, Findings, Notify, quoted, refusal
from flowtwin.files.tables.cell_parser import MOMENTS, TIMED
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.model.actuals import Actual
from flowtwin.model.clock import Clock
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Settings, TimeUnit
from flowtwin.model.schedule import Operation, Schedule, StockChange, StockEntry
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted
from flowtwin.planning.stock import with_deliveries_in_stock

Run = TypeVar("Run", Operation, Actual)


@dataclass
class Conversion:
    """Takes times to another clock: a length grows by `factor`, and a moment then moves by `offset` ticks."""

    factor: Fraction | int = 1
    offset: Fraction | int = 0
    zones: tuple[Clock, Clock] | None = None  # if they differ, a plant's dates are what the wall clock shows
    rounded: list[tuple[str, str]] = field(default_factory=list)  # a table and a column for each value
    lapsed: list[str] = field(default_factory=list)  # orders whose pinned start lies before the new start

    @classmethod
    def between(cls, old: Settings, new: Settings) -> "Conversion":
        factor = Fraction(SECONDS_PER_UNIT[old.time_unit], SECONDS_PER_UNIT[new.time_unit])
        if (source := Clock.of(old)) is None or (target := Clock.of(new)) is None:
            return cls(factor)
        return cls(
            factor, target.ticks_at(source.origin), None if source.zone == target.zone else (source, target)
        )

    @classmethod
    def of_start(cls, old: Clock | None, new: Clock | None) -> "Conversion":
        """A move of time 0 alone. It is by whole ticks, so that all moments keep their distances."""
        return cls(1, round(new.ticks_at(old.origin)) if old and new else 0)

    @property
    def changes_nothing(self) -> bool:
        return self.factor == 1 and not self.offset and not self.zones

    def plant(self, plant: Plant, settings: Settings) -> Plant:
        """The plant under the new settings, unchecked. What is there from time 0 stays so.

        Deliveries that lie before the new start have become stock.
        """
        if self.offset < 0 and plant.deliveries:
            plant = with_deliveries_in_stock(plant, math.ceil(Fraction(-self.offset) / self.factor) - 1)
        tables: dict[str, Any] = {
            name: tuple(filter(None, (self.row(name, row) for row in getattr(plant, name))))
            for name, table in PLANT_TABLES.items()
            if self.factor != 1 or any(column.kind in MOMENTS for column in table.columns)
        }
        return replace(plant, settings=settings, **tables)

    def row(self, table: str, row: Any) -> Any:
        """A row of one of the plant's tables, or None if it lies wholly before the new start."""
        if self.changes_nothing:
            return row
        columns = PLANT_TABLES[table].columns
        values = (
            value
            if value is None or column.kind not in TIMED or value == column.default
            else self._value(value, column.kind, (table, column.name))
            for column, value in zip(columns, row, strict=False)
        )
        new = row._make([*values, *row[len(columns) :]])
        if table == "deliveries":
            return new._replace(date_ticks=max(0, new.date_ticks))
        if table == "orders":
            return new._replace(release_ticks=max(0, new.release_ticks))
        if table == "machines":
            return new._replace(ready_ticks=max(0, new.ready_ticks))
        if table == "downtime":
            return new._replace(start_ticks=max(0, new.start_ticks)) if new.end_ticks > 0 else None
        if table == "pins" and (new.start_ticks or 0) < 0:
            self.lapsed.append(new.order)
            return new._replace(start_ticks=None) if new.machine else None
        return new

    def _value(self, value: Any, kind: str, place: tuple[str, str]) -> Any:
        exact = value * self.factor
        if kind == "time":
            return exact
        if kind != "duration":
            exact = (
                self.zones[1].ticks_at(self.zones[0].moment_at(value)) if self.zones else exact + self.offset
            )
        if exact.denominator != 1:
            self.rounded.append(place)
        # As when a file is read, so that both ways give the same plant.
        return math.floor(exact) if kind in ("deadline", "due") else math.ceil(exact)

    def moment(self, ticks: int | None) -> int | None:
        """The nearest tick on the new clock. It is negative for a moment before the new start."""
        if ticks is None:
            return None
        # Spelled out in integers, because Fraction arithmetic is several times slower.
        (factor, per), (offset, parts) = self.factor.as_integer_ratio(), self.offset.as_integer_ratio()
        return (2 * (ticks * factor * parts + offset * per) + per * parts) // (2 * per * parts)

    def stock_change(self, change: StockChange) -> StockChange:
        return change._replace(until_ticks=self.moment(change.until_ticks))

    def stock_entry(self, entry: StockEntry) -> StockEntry:
        return StockEntry(self.stock_change(entry.change), entry.stock, self.moment(entry.start_ticks) or 0)

    def runs(self, rows: Iterable[Run]) -> tuple[Run, ...]:
        """Operations or actuals on the new clock."""

        def moved(row: Any) -> Any:
            names = filter(row._fields.__contains__, ("setup_start_ticks", "start_ticks", "end_ticks"))
            return row._replace(**{name: self.moment(getattr(row, name)) for name in names})

        return tuple(rows if self.changes_nothing else map(moved, rows))

    def schedule(self, schedule: Schedule) -> Schedule:
        """The schedule on the new clock, on which its lower bound no longer holds."""
        if self.changes_nothing:
            return schedule
        makespan, now = self.moment(schedule.makespan_ticks), self.moment(schedule.now_ticks)
        rows = self.runs(schedule.operations)
        return replace(
            schedule, operations=rows, makespan_ticks=makespan, now_ticks=now, lower_bound_ticks=None
        )

    def report(self, unit: TimeUnit, findings: Findings) -> None:
        if self.rounded:
            columns = ", ".join(f"{column} of the {table}" for table, column in dict.fromkeys(self.rounded))
            step = SECONDS_PER_UNIT[unit] / TICKS_PER_UNIT
            findings.remark(
                NOWHERE,
                f"Times in {unit} are kept in steps of {step:g} s, "
                f"so {counted(len(self.rounded), 'value')} had to be rounded by less than that: {columns}.",
            )
        for order in self.lapsed:
            findings.remark(
                NOWHERE, f"The pinned start of {order} lies before the new start, and has lapsed."
            )


def converted(plant: Plant, settings: Settings, findings: Findings) -> Plant:
    """The plant under other settings, unchecked. `findings` hear what was rounded, and what has lapsed."""
    conversion = Conversion.between(plant.settings, settings)
    plant = conversion.plant(plant, settings)
    conversion.report(settings.time_unit, findings)
    return plant


def in_time_unit(plant: Plant, unit: TimeUnit, *, notify: Notify | None = None) -> Plant:
    """The same plant, with the same real lengths and dates, in another unit. `notify` hears of rounding."""
    if unit not in SECONDS_PER_UNIT:
        raise refusal(
            Fault("", table="settings", column="time_unit"), f"write s, min or h, not {quoted(unit)}."
        )
    return check_plant(converted(plant, plant.settings._replace(time_unit=unit), Findings(notify)))


def with_start(plant: Plant, start: datetime) -> Plant:
    """The same plant, with the same dates, whose time 0 is `start`."""
    settings = plant.settings._replace(start=start)
    return Conversion.of_start(plant.clock, Clock.of(settings)).plant(plant, settings)


def on_clock(plant: Plant, settings: Settings) -> Plant:
    """The plant with the time unit, the zone and the start of `settings`. Its lengths and dates stay."""
    if all(
        getattr(plant.settings, name) == getattr(settings, name)
        for name in ("time_unit", "start", "timezone")
    ):
        return plant
    if plant.settings.time_unit != settings.time_unit:
        plant = in_time_unit(plant, settings.time_unit)
    plant = replace(plant, settings=plant.settings._replace(timezone=settings.timezone))
    return with_start(plant, settings.start) if settings.start else plant


def earliest_start(rows: Iterable[Operation], at_most: int = 0) -> int:
    """The earliest start of a setup or a run that the rows state, or `at_most` if that is earlier."""
    starts = (
        ticks for row in rows for ticks in (row.setup_start_ticks, row.start_ticks) if ticks is not None
    )
    return min([at_most, *starts])


def held_back(
    plant: Plant, ticks: int, *, to_the_hour: bool = False, limit: datetime = datetime.min
) -> Plant:
    """The plant with its start back on the day or the hour of a negative moment, but not before `limit`."""
    if ticks >= 0 or plant.clock is None:
        return plant
    moment = plant.clock.moment_at(ticks)
    hour = moment.replace(minute=0, second=0, microsecond=0)
    return with_start(plant, max(limit, hour if to_the_hour else datetime.combine(moment, time())))


def aligned(plant: Plant, schedule: Schedule) -> tuple[Plant, Schedule]:
    """A plant and a schedule on one clock, which starts on the schedule's first day if that is earlier."""
    moved = _on_clock_of(plant, schedule)
    earliest = earliest_start(moved.operations, moved.now_ticks or 0)
    held = held_back(plant, earliest, limit=schedule.start) if schedule.start else plant
    return held, moved if held is plant else _on_clock_of(held, schedule)


def _on_clock_of(plant: Plant, schedule: Schedule) -> Schedule:
    settings = plant.settings
    if schedule.start is None or settings.start is None:
        return schedule
    # Unless both name a zone, the wall clock is all that they share.
    zone = settings.timezone and (schedule.timezone or settings.timezone)
    change = Conversion.of_start(
        Clock.of(settings._replace(start=schedule.start, timezone=zone)), plant.clock
    )
    dated = replace(schedule, start=settings.start, timezone=settings.timezone)
    if change.changes_nothing:
        return dated
    if book := schedule.order_book:
        book = book._replace(orders=tuple(change.row("orders", order) for order in book.orders))
        book = book._replace(stock=tuple(map(change.stock_entry, book.stock)))
    return replace(change.schedule(dated), status=None, order_book=book)
