"""Decides which grid holds which table, and in what layout."""

from dataclasses import replace

from flowtwin.files.cells.grids import Grid, Table, Tables
from flowtwin.files.findings import Findings, listed, quoted, refusal
from flowtwin.files.layouts.jobs_table import JOB_COLUMNS, jobs_tables, stages_of
from flowtwin.files.layouts.known_names import KnownNames, in_sequence, stated_unit, with_constants
from flowtwin.files.layouts.setup_matrix import matrices_in, matrix_tables, owner_in, with_labels_of
from flowtwin.files.layouts.table_names import TABLE_WORDS, setups_owner, table_mentioned, table_named
from flowtwin.files.layouts.time_grid import stage_columns, transposed, unpivoted
from flowtwin.files.tables.columns import (
    MACHINE_COUNT,
    MACHINES,
    PLANT_TABLES,
    REQUIRED_TABLES,
    SEQUENCE,
    SETUPS,
    TIMES,
    Column,
)
from flowtwin.files.tables.headers import HeadedGrid, header_key
from flowtwin.model.errors import Fault


class TableFinder:
    def __init__(self, grids: list[Grid], place: Fault, findings: Findings) -> None:
        self.spare = list(grids)
        self.single = sum(bool(grid.lines) for grid in grids) < 2 and not any(
            grid.keyed and grid.name != "jobs" for grid in grids
        )
        self.place = place
        self.findings = findings
        self.tables: Tables = {}

    def settings_grid(self) -> Grid | None:
        return None if self.single else self._take("settings")

    def plant_tables(self) -> Tables:
        if self.single:
            return self._from_single_table()
        # Names claim their grids first, so that no table takes another's by its columns.
        grids = {name: self._take(name) for name in PLANT_TABLES}
        if (
            not grids["machines"]
            and (resources := grids["resources"])
            and "stage" in HeadedGrid.of(resources, MACHINES).found
        ):
            grids["machines"], grids["resources"] = resources, None
        for name in REQUIRED_TABLES:
            grids[name] = grids[name] or self._take_by_columns(name)
        for name, grid in grids.items():
            if grid and name not in ("orders", "times", "setups"):
                self.tables[name] = [
                    in_sequence(HeadedGrid.of(grid, _columns(name)).table(self.findings), self.findings)
                ]
        self._read_orders_and_times(grids["orders"], grids["times"])
        self._read_setups(grids["setups"])
        self._note_spare()
        self._note_missing()
        return self.tables

    def _from_single_table(self) -> Tables:
        """It holds the jobs, whatever it is called."""
        grid = next((grid for grid in self.spare if grid.lines), None)
        if grid is None or len(grid.lines) < 2:
            raise refusal(self.place, "there are no orders. Add a header, and a row for each job.")
        self._read_orders_and_times(grid, None)
        if "times" not in self.tables:
            raise refusal(
                grid.place,
                "there is no column of times. Add one for each stage, or name a folder of tables.",
            )
        return self.tables

    def _take(self, table: str) -> Grid | None:
        """The table's own name comes before a synonym, and that before a name with more words in it."""
        filled = [grid for grid in self.spare if grid.lines or table_named(grid.name)]
        choices = (
            [grid for grid in filled if header_key(grid.name) == table]
            or [grid for grid in filled if table_named(grid.name) == table]
            or [grid for grid in filled if self._mentions(grid, table)]
        )
        if len(choices) > 1:
            names = listed([grid.place.file or "" if grid.delimiter else grid.name for grid in choices])
            self.findings.fault(self.place, f'{names} could each be the {table}. Call only one "{table}".')
        self.spare = [grid for grid in self.spare if not any(grid is choice for choice in choices)]
        return choices[0] if choices else None

    def _mentions(self, grid: Grid, table: str) -> bool:
        if table_named(grid.name) or table_mentioned(grid.name) != table:
            return False
        if table == "settings":
            return "settings" in header_key(grid.name)
        if table == "times":
            return "product" in HeadedGrid.of(grid, TIMES).found
        return not HeadedGrid.of(grid, _columns(table)).missing

    def _take_by_columns(self, table: str) -> Grid | None:
        fitting = [
            grid for grid in self.spare if not setups_owner(grid.name) and _table_by_columns(grid) == table
        ]
        if len(fitting) != 1:
            return None
        self.spare = [grid for grid in self.spare if grid is not fitting[0]]
        return fitting[0]

    def _read_orders_and_times(self, orders: Grid | None, times: Grid | None) -> None:
        if orders and times:
            self.tables["orders"] = [HeadedGrid.of(orders, _columns("orders")).table(self.findings)]
            self._read_times(times)
        elif times and "stages" in self.tables and "order" not in HeadedGrid.of(times, JOB_COLUMNS).found:
            self._read_times(times)
        elif jobs := orders or times or self._take_jobs():
            derived = jobs_tables(jobs, KnownNames.of(self.tables), self.findings)
            if "stages" not in self.tables and "stages" in derived:
                self._adopt_stages(derived["stages"], has_machines="machines" in self.tables | derived)
            for name, parts in derived.items():
                if not any(part.rows for part in self.tables.get(name, ())) and name != "stages":
                    self.tables[name] = parts

    def _take_jobs(self) -> Grid | None:
        headed = [HeadedGrid.of(grid, JOB_COLUMNS) for grid in self.spare if not setups_owner(grid.name)]
        tables = [each for each in headed if each.body and len(each.header.cells) > 1]
        named = [each for each in tables if {"order", "product"} & set(each.found)]
        if not named and (not tables or self.tables):
            return None
        jobs = (named or tables)[0].grid
        self.spare = [grid for grid in self.spare if grid is not jobs]
        return jobs

    def _adopt_stages(self, parts: list[Table], has_machines: bool) -> None:
        names = [str(cell) for part in parts for cell in part.columns["stage"].values]
        counted = [
            part
            for part in parts
            if "machines" in part.columns and part.columns["machines"].values[0] is not None
        ]
        if not has_machines:
            parts = [part if part in counted else with_constants(part, None, machines=1) for part in parts]
        each = "" if counted or has_machines else ", with one machine each"
        if parts:
            self.findings.remark(parts[0].place, f"the stages are read as {listed(names)}{each}.")
        self.tables["stages"] = parts

    def _read_times(self, grid: Grid) -> None:
        headed, known_names = HeadedGrid.of(grid, TIMES), KnownNames.of(self.tables)
        stage_headings = [
            at for at, cell in enumerate(headed.header.cells) if cell is not None and known_names.owner(cell)
        ]
        found = {name for name, (at, _) in headed.found.items() if at not in stage_headings}
        if (
            not headed.body
            or not {"stage", "time"} & set(headed.missing)
            or ("time" in found and not stage_headings)
        ):
            self.tables["times"] = [self._with_stated_unit(headed)]
        elif "stage" in found and "product" not in found:
            self.tables["times"] = transposed(headed.trimmed(self.findings), self.findings)
        elif "stage" in found:
            self.tables["times"] = [headed.table(self.findings)]
        else:
            key = headed.found.get("product", (max(0, min(stage_headings, default=0) - 1), None))
            headed = replace(headed, columns=TIMES[:1], found={"product": key}).trimmed(self.findings)
            columns = stage_columns(headed, headed.others, known_names, self.findings)
            self.tables["times"] = unpivoted(headed, headed.cells(key[0]), columns, self.findings)
            if "stages" not in self.tables and columns:
                self._adopt_stages(stages_of(headed, columns), has_machines="machines" in self.tables)

    def _with_stated_unit(self, headed: HeadedGrid) -> Table:
        table = headed.table(self.findings)
        times = table.columns.get("time")
        if times is None or times.unit:
            return table
        unit = stated_unit(headed.grid, headed.above, None, self.findings)
        with_unit = {
            name: cells._replace(unit=cells.unit or unit)
            for name, cells in table.columns.items()
            if name in ("time", "fixed")
        }
        return replace(table, columns=table.columns | with_unit)

    def _read_setups(self, main: Grid | None) -> None:
        known_names = KnownNames.of(self.tables)
        others = [grid for grid in self.spare if setups_owner(grid.name) or known_names.owner(grid.name)]
        parts = self.tables["setups"] = []
        for grid in [main, *others] if main else others:
            headed, owner = HeadedGrid.of(grid, SETUPS), owner_in(grid.name, known_names)
            is_list = {"to", "time"} <= set(headed.found)
            labels = known_names if is_list else with_labels_of(grid, known_names)
            if (
                not is_list
                and (matrices := matrices_in(grid, labels))
                and not {"from", "to", "stage"} <= set(headed.found)
            ):
                parts += matrix_tables(grid, matrices, labels, self.findings)
            elif grid is main or (is_list and (owner or "stage" not in headed.found)):
                if owner and "stage" not in headed.found:
                    listing = self._setup_list(replace(headed, columns=SETUPS[1:]))
                    parts.append(
                        with_constants(
                            listing,
                            None,
                            stage=owner.stage,
                            **({"machine": owner.machine} if owner.machine else {}),
                        )
                    )
                else:
                    parts.append(self._setup_list(headed))
            else:
                continue
            self.spare = [each for each in self.spare if each is not grid]

    def _setup_list(self, headed: HeadedGrid) -> Table:
        """A cell under "from" may be blank, but without the column every row would be a first setup."""
        if headed.body and "from" not in headed.found and (headed.others or not headed.grid.keyed):
            replace(headed, columns=[SETUPS[1]._replace(required=True)]).note_missing(self.findings)
        return self._with_stated_unit(headed)

    def _note_spare(self) -> None:
        absent = {word: table for word, table in TABLE_WORDS.items() if not self.tables.get(table)}
        for grid in self.spare:
            if grid.lines:
                match = self.findings.slip_for(header_key(grid.name), absent)
                table = absent[match] if match else _table_by_columns(grid)
                hint = f' Did you mean "{table}"?' if table and not self.tables.get(table) else ""
                self.findings.remark(
                    grid.place, f"{quoted(grid.name)} is none of the plant's tables, and is ignored.{hint}"
                )

    def _note_missing(self) -> None:
        counted = any("machines" in part.columns for part in self.tables.get("stages", ()))
        for name in REQUIRED_TABLES:
            if self.tables.get(name) or (name == "machines" and counted):
                continue
            columns = listed([column.name for column in PLANT_TABLES[name].columns if column.required])
            other_way = {
                "machines": ', or give the stages a column "machines" with their number',
                "times": ", or give the orders a column of times for each stage",
            }
            near = self.findings.slip_for(name, [grid.name for grid in self.spare])
            hint = (
                f"If {quoted(near)} is meant, rename it."
                if near
                else f"Add one with {columns}{other_way.get(name, '')}."
            )
            self.findings.fault(self.place, f'there is no table "{name}". {hint}')


def _columns(table: str) -> tuple[Column, ...]:
    return PLANT_TABLES[table].columns + ((MACHINE_COUNT, SEQUENCE) if table == "stages" else ())


def _table_by_columns(grid: Grid) -> str | None:
    """The one whose required columns are all there, and which leaves at most half of the headings over."""
    fitting = {
        name: len(headed.found)
        for name in PLANT_TABLES
        if not (headed := HeadedGrid.of(grid, _columns(name))).missing
        and 2 * len(headed.found) >= len(headed.header.filled)
    }
    return max(fitting, key=fitting.__getitem__, default=None)
