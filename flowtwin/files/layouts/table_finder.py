"""Reads each grid in the layout that it has, and derives the tables that are not given."""

from dataclasses import replace

from flowtwin.files.cells.grids import Grid, Table, Tables
from flowtwin.files.exports.columns import JOB_OPERATIONS, JOBS, ROUTING, TABLE_COLUMNS
from flowtwin.files.exports.order_list import open_rows, with_facts_from, with_lines_named
from flowtwin.files.exports.routing import Routing
from flowtwin.files.exports.routing_rows import filled_down
from flowtwin.files.exports.routing_times import with_unit_columns
from flowtwin.files.exports.work_centres import work_centres
from flowtwin.files.findings import listed, quoted, refusal
from flowtwin.files.layouts.grid_roles import GridRoles
from flowtwin.files.layouts.jobs_table import (
    families_of,
    jobs_tables,
    named_both_ways,
    one_row_for_each_job,
    stages_of,
    with_job_names,
    without_pairs,
)
from flowtwin.files.layouts.known_names import KnownNames, with_constants, with_stated_unit
from flowtwin.files.layouts.setup_layouts import setup_tables
from flowtwin.files.layouts.table_names import setups_owner
from flowtwin.files.layouts.time_grid import stage_columns, transposed, unpivoted
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import PLANT_TABLES, PRODUCTS, REQUIRED_TABLES, TIMES
from flowtwin.files.tables.headers import HeadedGrid, header_key, heading, holds_numbers
from flowtwin.files.tables.margins import figure
from flowtwin.files.tables.spellings import cell_key

_WAY_TO_MAP = "To say what each column is, use --map or the dashboard."


class TableFinder:
    def __init__(self, roles: GridRoles, parser: ColumnParser, done: tuple[str, ...], is_ours: bool) -> None:
        """`done` are more words for a finished order. A file that `is_ours` was written by flowtwin."""
        self.roles, self.parser, self.findings = roles, parser, parser.findings
        self.done, self.is_ours = done, is_ours
        self.tables: Tables = {}
        self.headings: dict[str, str] = {}  # of an export, by our names for its columns
        self.finished: set[str] = set()

    def single_table(self) -> Tables:
        """It holds the jobs, whatever it is called."""
        grid = next((grid for grid in self.roles.spare if grid.lines), None)
        if grid is None or len(grid.lines) < 2:
            raise refusal(self.roles.place, "there are no orders. Add a header, and a row for each job.")
        self._read_jobs(grid)
        if "times" not in self.tables:
            way_out = "Add one for each stage, or name the file with the routing too."
            raise refusal(grid.place, f"there is no column of times. {way_out} {_WAY_TO_MAP}")
        return self.tables

    def plant_tables(self) -> Tables:
        grids = self.roles.plant_grids()
        orders, times, setups, stages = map(grids.pop, ("orders", "times", "setups", "stages"))
        if stages:
            self.tables["stages"] = [work_centres(stages, times, bool(grids["machines"]), self.findings)]
        for name, grid in grids.items():
            if grid:
                self.tables[name] = [HeadedGrid.of(grid, TABLE_COLUMNS[name]).table(self.findings)]
        if orders and times:
            self._read_orders(orders, times)
            self._read_times(times)
        elif times and stages and "order" not in HeadedGrid.of(times, JOBS).found:
            self._read_times(times)
        elif jobs := orders or times or self.roles.take_jobs(is_all=not self.tables):
            self._read_jobs(jobs)
        self._add_due_dates()
        self._drop_pins_of_finished_orders()
        self.tables["setups"] = setup_tables(setups, self.roles, KnownNames.of(self.tables), self.findings)
        self.roles.note_spare([name for name in PLANT_TABLES if not self.tables.get(name)])
        self._note_missing()
        return self.tables

    def _read_orders(self, grid: Grid, times: Grid) -> None:
        headed = HeadedGrid.of(grid, TABLE_COLUMNS["orders"])
        if len(headed.missing) == 1 and not self.is_ours:
            # An order may be its own product if the times are by order, and the other way round.
            keys = HeadedGrid.of(times, JOBS).found
            spare = [heading(headed.header.cells[at]) for at in headed.others]
            if ("order" in keys or "product" in headed.found) and not self.findings.slip_for(
                headed.missing[0], spare
            ):
                headed = HeadedGrid.of(grid, [column._replace(required=False) for column in JOBS])
                table = self._open(
                    with_lines_named(named_both_ways(headed.table(self.findings)), self.findings)
                )
                self.tables |= {"orders": [table]} | (
                    families_of(table) if "products" not in self.tables else {}
                )
                return
        if "products" not in self.tables and self._derives_stages():
            headed = HeadedGrid.of(grid, (*headed.columns, PRODUCTS[1]))
        table = self._open(with_lines_named(headed.table(self.findings), self.findings))
        self.tables |= {"orders": [table], **families_of(table)}

    def _derives_stages(self) -> bool:
        return "stages" not in self.tables or ("machines" not in self.tables and not self._has_counts())

    def _has_counts(self) -> bool:
        return any("machines" in part.columns for part in self.tables.get("stages", ()))

    def _open(self, table: Table) -> Table:
        rest, gone = open_rows(table, self.done, self.findings)
        self.finished |= gone
        return rest

    def _read_jobs(self, grid: Grid) -> None:
        """One table with the orders and their times."""
        grid, known_names = without_pairs(grid), KnownNames.of(self.tables)
        if headed := _as_routing(HeadedGrid.of(grid, JOB_OPERATIONS), known_names):
            headed = with_job_names(headed, known_names, self.findings)
            rows = self._open(filled_down(with_stated_unit(headed, self.findings), self.findings))
            rows = rows if {"order", "product"} & set(rows.columns) else named_both_ways(rows)
            orders = one_row_for_each_job(named_both_ways(rows))
            self._read_routing(headed, rows, orders, is_single=True)
            return
        derived = jobs_tables(grid, known_names, self.findings)
        derived["orders"] = list(map(self._open, derived["orders"]))
        if "stages" not in self.tables and "stages" in derived:
            self._refuse_beside_a_routing(grid)
            self._adopt_stages(derived["stages"])
        self._fill_in({name: parts for name, parts in derived.items() if name != "stages"})

    def _refuse_beside_a_routing(self, grid: Grid) -> None:
        """Orders in another language pass for jobs × stages. A table that repeats their products tells."""
        jobs = HeadedGrid.of(grid, JOBS)
        texts = {
            header_key(cell): set(jobs.cells(at).values)
            for at, cell in enumerate(jobs.header.cells[1:], 1)
            if cell is not None and not holds_numbers(jobs.body, at)
        }
        for spare in self.roles.spare:
            other = HeadedGrid.of(spare, JOBS)
            is_unknown = 2 * len(set(other.header.filled) & set(jobs.header.filled)) <= len(
                jobs.header.filled
            ) and not setups_owner(spare.name)
            for at, cell in enumerate(other.header.cells if is_unknown else ()):
                values = other.cells(at).values
                if len(set(values)) < len(values) and texts.get(header_key(cell), set()) & set(values) - {
                    None
                }:
                    raise refusal(
                        spare.place,
                        f"this looks like a routing, but its headings are not known. {_WAY_TO_MAP}",
                    )

    def _fill_in(self, derived: Tables) -> None:
        for name, parts in derived.items():
            if not any(part.rows for part in self.tables.get(name, ())):
                self.tables[name] = parts

    def _adopt_stages(self, parts: list[Table]) -> None:
        names = [str(cell) for part in parts for cell in part.columns["stage"].values]
        counted = [part for part in parts if part.rows and part.values("machines")[0] is not None]
        has_machines = "machines" in self.tables
        if not has_machines:
            parts = [part if part in counted else with_constants(part, None, machines=1) for part in parts]
        each = "" if counted or has_machines else ", with one machine each"
        if parts:
            self.findings.remark(parts[0].place, f"the stages are read as {listed(names)}{each}.")
        self.tables["stages"] = parts

    def _read_times(self, grid: Grid) -> None:
        grid, known_names = without_pairs(grid), KnownNames.of(self.tables)
        routing = _as_routing(self._keyed_like_the_orders(HeadedGrid.of(grid, ROUTING)), known_names)
        if routing and {"order", "product", "routing"} & set(routing.found) and self._is_export(routing):
            rows = filled_down(with_stated_unit(routing, self.findings), self.findings)
            self._remark_on_no_unit(rows)
            if "order" in rows.columns:
                rows = self._open(rows)
            orders = self.tables["orders"][0] if "orders" in self.tables else None
            self._read_routing(routing, rows, orders, is_single=False)
            return
        headed = HeadedGrid.of(grid, TIMES)
        stage_headings = [
            at for at, cell in enumerate(headed.header.cells) if cell is not None and known_names.owner(cell)
        ]
        found = {name for name, (at, _) in headed.found.items() if at not in stage_headings}
        if (
            not headed.body
            or not {"stage", "time"} & set(headed.missing)
            or ("time" in found and not stage_headings)
        ):
            self.tables["times"] = [with_stated_unit(headed, self.findings)]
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
                self._adopt_stages(stages_of(headed, columns))

    def _remark_on_no_unit(self, routing: Table) -> None:
        for name in ("time", "fixed", "setup"):
            cells, unit = routing.columns.get(name), self.parser.cell_parser.time_unit
            is_bare = cells and not cells.unit and f"{name} unit" not in routing.columns
            if is_bare and not self.is_ours and any(map(figure, routing.values(name)[:50])):
                message = f'these times are read in {unit}. For another unit, end the header like "(h)".'
                self.findings.remark(replace(routing.place, column=routing.header(name)), message)

    def _keyed_like_the_orders(self, routing: HeadedGrid) -> HeadedGrid:
        """A column "Job" or "Order" that names none of the orders names products, or sorts the rows."""
        if "order" not in routing.found:
            return routing
        at = routing.found["order"][0]
        orders = {cell_key(cell) for part in self.tables.get("orders", ()) for cell in part.values("order")}
        named = set(map(cell_key, set(routing.cells(at).values) - {None}))
        sorts = False
        if "product" in routing.found and holds_numbers(routing.body, at):
            pairs = set(
                zip(routing.cells(routing.found["product"][0]).values, routing.cells(at).values, strict=True)
            )
            is_one_row_each = len(named) == len(routing.body) and named <= orders | self.finished
            sorts = not named >= orders or (len(pairs) == len(routing.body) and not is_one_row_each)
        if named & orders and not sorts:
            return routing
        found = {name: spot for name, spot in routing.found.items() if name != "order"}
        return replace(routing, found={"sequence" if sorts else "product": (at, None)} | found)

    def _is_export(self, routing: HeadedGrid) -> bool:
        """Or else it is the plant's own table of times, which is read as it stands."""
        centres = self.tables.get("stages", ())
        found = set(routing.found) - {"status", "family", "version", "active"}
        found -= {"routing"} if "product" in found else {"order"}
        has_more = found - {column.name for column in TIMES} or "stage" not in found
        has_more = has_more or any(
            part.columns.keys() & {"setup", "teardown", "queue", "cooling", "pieces"} for part in centres
        )
        is_numbered = (
            "operation" in found
            and "step" not in found
            and holds_numbers(routing.body, routing.found["operation"][0])
        )
        # A list of work centres is in no order, so a routing's rows give the way.
        is_beside_centres = "rout" in routing.grid.name.lower() and all(
            header_key(part.header("stage")) != "stage" for part in centres
        )
        is_a_routing = not self.is_ours and (is_numbered or is_beside_centres)
        if has_more or is_a_routing:
            return True
        # Beside only one of the stages and the machines, the other has more likely been forgotten.
        is_half_given = (
            bool(centres) != ("machines" in self.tables) and header_key(routing.grid.name) == "times"
        )
        return self._derives_stages() and not (
            is_half_given and header_key(routing.header.cells[routing.found["stage"][0]]) == "stage"
        )

    def _read_routing(self, headed: HeadedGrid, rows: Table, orders: Table | None, is_single: bool) -> None:
        routing = Routing(rows, orders, self.tables, self.parser)
        has_steps = "step" in routing.rows.columns and "stages" in self.tables
        derived = routing.tables(keep_steps=has_steps, number_machines=is_single)
        if not routing.families:
            derived |= families_of(routing.orders) or families_of(derived["times"][0])
        elif "products" in self.tables:
            self.tables["products"].append(routing.families)
        self.tables |= {name: derived.pop(name) for name in ("stages", "machines", "times")}
        if orders is not None:
            self.tables["orders"] = derived["orders"]
        self._fill_in({"products": derived["products"]} if "products" in derived else {})
        self.headings = routing.headings()

    def _add_due_dates(self) -> None:
        for grid in list(self.roles.spare) if len(self.tables.get("orders", ())) == 1 else ():
            if grid.lines and (joined := with_facts_from(self.tables["orders"][0], grid, self.findings)):
                self.tables["orders"] = [self._open(joined)]
                self.roles.take(grid)

    def _drop_pins_of_finished_orders(self) -> None:
        for index, pins in enumerate(self.tables.get("pins", ()) if self.finished else ()):
            kept = [at for at, cell in enumerate(pins.values("order")) if cell_key(cell) not in self.finished]
            self.tables["pins"][index] = pins.only(kept)

    def _note_missing(self) -> None:
        lacking = [name for name in REQUIRED_TABLES if not self.tables.get(name)]
        for name in lacking:
            is_derived = (
                name in ("stages", "machines")
                and {"stages", "machines"} <= set(lacking)
                and ("times" in lacking or self.findings.faults)
            )
            if is_derived or (name == "machines" and self._has_counts()):
                continue
            columns = listed([column.name for column in PLANT_TABLES[name].columns if column.required])
            other_way = {
                "machines": ', or give the stages a column "machines" with their number',
                "times": ", or give the orders a column of times for each stage",
            }
            spare = [grid.name for grid in self.roles.spare if grid.lines]
            hint = f"Add one with {columns}{other_way.get(name, '')}." + f" {_WAY_TO_MAP}" * bool(spare)
            if near := self.findings.slip_for(name, spare):
                hint = f"If {quoted(near)} is meant, rename it."
            self.findings.fault(self.roles.place, f'there is no table "{name}". {hint}')


def _as_routing(headed: HeadedGrid, known_names: KnownNames) -> HeadedGrid | None:
    """If it has a row for each operation. A heading that is a known stage is none of our columns."""
    found = {name for name, (at, _) in headed.found.items() if not known_names.owner(headed.header.cells[at])}
    if not headed.body or not (found & {"stage", "machine"} and found & {"time", "fixed"}):
        return None
    columns = [
        column._replace(required=column.name == ("stage" if "stage" in found else "machine"))
        for column in headed.columns
    ]
    return with_unit_columns(replace(headed, columns=columns))
