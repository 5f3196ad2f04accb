"""The same lengths and dates under another time unit, start or time zone."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.findings import NOWHERE, Findings, Notify, quoted, refusal
from flowtwin.files.tables.cell_parser import TIMED
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.model.clock import Clock
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Settings, TimeUnit
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted


def in_time_unit(plant: Plant, unit: TimeUnit, *, notify: Notify | None = None) -> Plant:
    """The same plant, with the same real lengths and dates, in another unit. `notify` hears of rounding."""
    if unit not in SECONDS_PER_UNIT:
        raise refusal(
            Fault("", table="settings", column="time_unit"), f"write s, min or h, not {quoted(unit)}."
        )
    return check_plant(converted(plant, plant.settings._replace(time_unit=unit), Findings(notify)))


def converted(plant: Plant, settings: Settings, findings: Findings) -> Plant:
    """The plant under other settings, unchecked. Stops and pinned starts before the new start have lapsed."""
    conversion = Conversion(plant.settings, settings)
    if conversion.changes_nothing:
        return replace(plant, settings=settings)
    tables: dict[str, Any] = {
        name: tuple(filter(None, (conversion.row(name, row) for row in getattr(plant, name))))
        for name in PLANT_TABLES
    }
    conversion.report(findings)
    return Plant(settings=settings, **tables)


class Conversion:
    def __init__(self, old: Settings, new: Settings) -> None:
        self.unit = new.time_unit
        self.factor = Fraction(SECONDS_PER_UNIT[old.time_unit], SECONDS_PER_UNIT[new.time_unit])
        self.old, self.new = Clock.of(old), Clock.of(new)
        self.changes_nothing = self.factor == 1 and (not self.old or not self.new or self.old == self.new)
        self.rounded: list[tuple[str, str]] = []  # a table and a column for each value
        self.lapsed: list[str] = []  # orders whose pinned start lies before the new start

    def row(self, table: str, row: Any) -> Any:
        """None for a row that lies wholly before the new start."""
        if self.changes_nothing:
            return row
        columns = PLANT_TABLES[table].columns
        new = row._make(
            value
            if value is None or column.kind not in TIMED or value == column.default
            else self._value(value, column.kind, (table, column.name))
            for column, value in zip(columns, row, strict=True)
        )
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
        if kind != "duration" and self.old and self.new:
            # Under another time zone, a date is what the wall clock shows.
            is_same_zone = self.old.zone == self.new.zone
            exact = self.new.ticks_at(
                self.old.origin + value * self.old.tick if is_same_zone else self.old.moment_at(value)
            )
        if exact.denominator != 1:
            self.rounded.append(place)
        # As when a file is read, so that both ways give the same plant.
        return math.floor(exact) if kind in ("deadline", "due") else math.ceil(exact)

    def report(self, findings: Findings) -> None:
        if self.rounded:
            columns = ", ".join(f"{column} of the {table}" for table, column in dict.fromkeys(self.rounded))
            step = SECONDS_PER_UNIT[self.unit] / TICKS_PER_UNIT
            findings.remark(
                NOWHERE,
                f"Times in {self.unit} are kept in steps of {step:g} s, "
                f"so {counted(len(self.rounded), 'value')} had to be rounded by less than that: {columns}.",
            )
        for order in self.lapsed:
            findings.remark(
                NOWHERE, f"The pinned start of {order} lies before the new start, and has lapsed."
            )
