"""From tables of cells to a checked plant, with every row's place kept for the messages."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import accumulate, compress, count, repeat
from operator import is_
from typing import Any

from flowtwin.files.advice import setting_advice
from flowtwin.files.assembly.checks import PlantChecks
from flowtwin.files.cells.grids import Cells, Table, Tables
from flowtwin.files.findings import Findings, quoted, refusal
from flowtwin.files.layouts.known_names import is_all_outside, is_blank, with_constants
from flowtwin.files.limits import MAX_LOTS, MAX_MACHINES, MAX_STAGES
from flowtwin.files.tables.attributes import read_attributes
from flowtwin.files.tables.column_parser import BAD, ColumnParser
from flowtwin.files.tables.columns import (
    EFFICIENCY,
    MACHINE_COUNT,
    MACHINES,
    PLANT_TABLES,
    REQUIRED_TABLES,
    SETTINGS,
)
from flowtwin.files.tables.dates import lacks_time
from flowtwin.files.tables.predecessors import resolve_predecessors
from flowtwin.files.tables.settings import SettingCells, cell_parser_of, settings_of, with_clock
from flowtwin.files.tables.spellings import Columns, Names, unify_spellings
from flowtwin.model.calendars import EVERY_DAY
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings

# What takes the place of a refused cell, so that the rest of its row can still be checked.
_PLACEHOLDERS: dict[str, Any] = {"time": Fraction(1), "day": date(2000, 1, 1), "weekdays": (0,)}


class PlantBuilder:
    def __init__(self, tables: Tables, setting_cells: SettingCells, place: Fault, findings: Findings) -> None:
        self.tables = {name: list(tables.get(name, ())) for name in PLANT_TABLES}
        self.setting_cells = setting_cells
        self.place = place
        self.findings = findings
        self.kept: dict[str, list[int]] = {}  # of a table that lost rows, those that remain
        self.unread: set[tuple[str, int]] = set()

    def plant(self, defaults: Settings) -> Plant:
        settings, column_parser = self._settings_and_parser(defaults)
        columns: Columns = {
            name: {column.name: column_parser.column(self.tables[name], column) for column in table.columns}
            for name, table in PLANT_TABLES.items()
        }
        self._add_counted_machines(columns, column_parser)
        read_attributes(columns, self.tables, column_parser)
        unify_spellings(columns)
        resolve_predecessors(columns["times"])
        self._apply_efficiencies(columns, column_parser)
        self._spread_downtime(columns)
        self._drop_unused_times(columns)
        self._settle_dates(columns, settings)
        self._remark_on_orders(settings)
        plant = Plant(settings=settings, **{name: self._rows(name, columns[name]) for name in PLANT_TABLES})
        # With a whole table or column missing, every row that refers to it would be a fault as well.
        if all(self._is_whole(name) for name in PLANT_TABLES) or not self.findings.faults:
            PlantChecks(plant, self.findings, self._locate).run(self.unread)
        self.findings.raise_faults()
        return plant

    def _settings_and_parser(self, defaults: Settings) -> tuple[Settings, ColumnParser]:
        self._refuse_long_tables()
        neighbours = [
            (column, self.tables[name]) for name, table in PLANT_TABLES.items() for column in table.columns
        ]
        neighbours += [
            (column, [self.setting_cells[column.name]])
            for column in SETTINGS
            if column.name in self.setting_cells
        ]
        column_parser = ColumnParser(
            self.findings, cell_parser_of(self.setting_cells, self.findings), neighbours
        )
        settings = settings_of(self.setting_cells, column_parser, defaults)
        column_parser.cell_parser = with_clock(column_parser.cell_parser, settings)
        return settings, column_parser

    def _is_whole(self, name: str) -> bool:
        parts = [part for part in self.tables[name] if part.rows]
        needed = [{column.name, *column.unless} for column in PLANT_TABLES[name].columns if column.required]
        optional = name not in REQUIRED_TABLES or (name == "machines" and is_all_outside(self.tables))
        has_rows = bool(parts) and self.kept.get(name) != []
        return all(names & set(part.columns) for part in parts for names in needed) and (optional or has_rows)

    def _refuse_long_tables(self) -> None:
        """Refuse a table with too many rows before any cell is read, so that the refusal is quick."""
        for name, limit in (("stages", MAX_STAGES), ("machines", MAX_MACHINES), ("orders", MAX_LOTS)):
            if (rows := sum(len(part.rows) for part in self.tables[name])) > limit:
                raise refusal(
                    self.tables[name][0].place, f"there are {rows:,} {name}, and the limit is {limit:,}."
                )

    def _add_counted_machines(self, columns: Columns, column_parser: ColumnParser) -> None:
        """A stage "Oven" with a count of 2 and no machines of its own gets "Oven-1" and "Oven-2"."""
        stages, machines = columns["stages"]["stage"], columns["machines"]
        known = Names(stages)
        listed = Counter(known.find(stage) for stage in machines["stage"] if isinstance(stage, str))
        for index, wanted in enumerate(column_parser.column(self.tables["stages"], MACHINE_COUNT)):
            stage = stages[index]
            is_outside = wanted == 0 and columns["stages"]["unlimited"][index]
            if wanted is None or is_outside or stage is BAD or stage in stages[:index]:
                continue
            place = self._locate("stages", index, "machines")
            if listed[stage]:
                if wanted not in (BAD, listed[stage]):
                    message = f"the machines table has {listed[stage]} at {quoted(stage)}, not {wanted}."
                    self.findings.fault(place, message)
                continue
            fits = wanted is not BAD and 1 <= wanted <= MAX_MACHINES - len(machines["machine"])
            if not fits and wanted is not BAD:
                message = f"a stage needs 1 machine or more, and the limit for a plant is {MAX_MACHINES:,}."
                self.findings.fault(place, message)
            names = [f"{stage}-{number + 1}" for number in range(wanted if fits else 1)]
            rows = Table(
                replace(place, row=None, column=None),
                [place.row] * len(names),
                {"machine": Cells(place.column, names)},
            )
            self.tables["machines"].append(with_constants(rows, place.column, stage=stage))
            for column in MACHINES:
                machines[column.name] += column_parser.column(self.tables["machines"][-1:], column)

    def _apply_efficiencies(self, columns: Columns, column_parser: ColumnParser) -> None:
        """Multiply each machine's speed by its own efficiency, or else by its stage's."""
        efficiencies = column_parser.column(self.tables["stages"], EFFICIENCY)
        of_stage = dict(zip(columns["stages"]["stage"], efficiencies, strict=True))
        speeds = columns["machines"]["speed"]
        for index, own in enumerate(column_parser.column(self.tables["machines"], EFFICIENCY)):
            efficiency = own or of_stage.get(columns["machines"]["stage"][index])
            if efficiency and efficiency is not BAD and speeds[index] is not BAD:
                speeds[index] *= efficiency

    def _spread_downtime(self, columns: Columns) -> None:
        """Turn downtime that names a stage into a row for each of its machines."""
        stops, machines = columns["downtime"], columns["machines"]
        stages, known = Names(columns["stages"]["stage"]), set(machines["machine"])
        for index, name in enumerate(list(stops["machine"])):
            stage = stages.find(name) if isinstance(name, str) and name not in known else None
            own = (
                [each for each, at in zip(machines["machine"], machines["stage"], strict=True) if at == stage]
                if stage
                else []
            )
            for machine in own[1:]:
                part, row = self._part_with("downtime", index)
                self.tables["downtime"].append(part.only([row]))
                for column, values in stops.items():
                    values.append(machine if column == "machine" else values[index])
            stops["machine"][index] = own[0] if own else name

    def _drop_unused_times(self, columns: Columns) -> None:
        """Leave out, with a remark, unordered products that name a stage or a machine that is gone."""
        times, ordered = columns["times"], set(columns["orders"]["product"])
        for column, table in (("stage", "stages"), ("machine", "machines")):
            known = {name for name in columns[table][column] if name is not BAD}
            unknown = set(times[column]) - known - {None, BAD}
            gone = {name for name in unknown if known and not self.findings.slip_for(name, known)}
            rows = [at for at, name in enumerate(times[column] if gone else ()) if name in gone]
            unused = {
                times["product"][at]: at for at in reversed(rows) if times["product"][at] not in ordered
            }
            for product, at in unused.items():
                if product is not BAD:
                    self.findings.remark(
                        self._locate("times", at, column),
                        f"there is no {column} {quoted(times[column][at])}. Nothing orders "
                        f"{quoted(product)}, so its times are left out.",
                    )
            if unused:
                times["product"] = [BAD if product in unused else product for product in times["product"]]

    def _settle_dates(self, columns: Columns, settings: Settings) -> None:
        """Move dates before the start to the start. A negative number stays, to be refused."""
        holidays = columns["holidays"]
        holidays["end"] = [
            last or first for first, last in zip(holidays["date"], holidays["end"], strict=True)
        ]
        shifts = columns["shifts"]
        shifts["days"] = [
            days or (EVERY_DAY if first or last else ())
            for days, first, last in zip(shifts["days"], shifts["from"], shifts["until"], strict=True)
        ]
        for index, ticks in enumerate(columns["deliveries"]["date"]):
            if ticks is not BAD and ticks is not None and ticks < 0:
                columns["deliveries"]["date"][index] = 0
                self.findings.remark(
                    self._locate("deliveries", index, "date"),
                    "this lies before the start, and counts from the start. If the stock has it already, "
                    "remove the row.",
                )
        if not settings.start:
            return
        for table, column in (
            ("orders", "release"),
            ("machines", "ready"),
            ("downtime", "start"),
            ("downtime", "end"),
        ):
            for index in self._dates_before_the_start(table, column, columns[table][column]):
                columns[table][column][index] = 0
        for index in self._dates_before_the_start("pins", "start", columns["pins"]["start"]):
            columns["pins"]["start"][index] = None
            self.findings.remark(
                self._locate("pins", index, "start"), "this lies before the start, and has lapsed."
            )

    def _dates_before_the_start(self, table: str, column: str, values: list[Any]) -> Iterator[int]:
        for index, ticks in enumerate(values):
            if ticks is not BAD and ticks is not None and ticks < 0:
                part, at = self._part_with(table, index)
                if not str(part.columns[column].values[at]).startswith(("-", "−")):
                    yield index

    def _remark_on_orders(self, settings: Settings) -> None:
        """Remark on what a blank quantity and a due date without a time mean, which may surprise."""
        for part in self.tables["orders"]:
            quantities = part.columns["quantity"].values if "quantity" in part.columns else []
            blank = [index for index, cell in enumerate(quantities) if is_blank(cell)]
            if 0 < len(blank) < len(quantities):
                self.findings.remark(
                    part.place_of(blank[0], "quantity"), "an order without a quantity is for 1 unit."
                )
            dues = part.columns["due"].values if "due" in part.columns else []
            if settings.start and settings.due_time is None and any(map(lacks_time, set(dues))):
                self.findings.remark(
                    replace(part.place_of(0, "due"), row=None),
                    "a due date without a time means 00:00, the start of that day. For its end, set "
                    f"due_time to 23:59 in the settings. {setting_advice('due_time', '23:59')}",
                )

    def _rows(self, name: str, values: dict[str, list[Any]]) -> tuple[Any, ...]:
        table = PLANT_TABLES[name]
        nameless: set[int] = set()
        unread: set[int] = set()
        for column in table.columns:
            cells = values[column.name]
            for index in list(compress(count(), map(is_, cells, repeat(BAD)))):
                (nameless if column.kind == "name" else unread).add(index)
                stand_in = _PLACEHOLDERS.get(column.kind, 0 if column.required else None)
                cells[index] = stand_in if column.required or column.default is None else column.default
        rows = tuple(map(table.row_class, *values.values()))
        kept: Sequence[int] = range(len(rows))
        if nameless:
            kept = self.kept[name] = [index for index in kept if index not in nameless]
            rows = tuple(rows[index] for index in kept)
        if unread:
            self.unread.update((name, new) for new, old in enumerate(kept) if old in unread)
        return rows

    def _part_with(self, table: str, index: int) -> tuple[Table, int]:
        parts = self.tables[table]
        starts = [0, *accumulate(len(part.rows) for part in parts)]
        at = bisect_right(starts, index) - 1
        return parts[at], index - starts[at]

    def _locate(self, table: str, index: int | None, column: str | None) -> Fault:
        if table == "settings" and column in self.setting_cells:
            return self.setting_cells[column].place_of(0, column)
        if index is None:
            return self.tables[table][0].place if self.tables.get(table) else self.place
        part, at = self._part_with(table, self.kept[table][index] if table in self.kept else index)
        return part.place_of(at, column)
