"""Reads each grid in the layout that it has, and derives the tables that are not given."""

from dataclasses import replace

from flowtwin.files.advice import MAP_ADVICE
from flowtwin.files.cells.grids import Grid, Table, Tables
from flowtwin.files.exports.columns import JOB_OPERATIONS, JOBS, ORDER_LIST, ROUTING, TABLE_COLUMNS
from flowtwin.files.exports.order_list import open_rows, with_facts_from, with_lines_named
from flowtwin.files.exports.routing import Routing
from flowtwin.files.exports.routing_rows import filled_down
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
from flowtwin.files.layouts.routing_layout import (
    as_routing,
    has_machines,
    is_export,
    keyed_like_the_orders,
    lacks_stages_or_machines,
    unknown_routing,
)
from flowtwin.files.layouts.setup_layouts import setup_tables
from flowtwin.files.layouts.time_grid import stage_columns, transposed, unpivoted
from flowtwin.files.tables.attributes import with_attributes
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import PLANT_TABLES, PRODUCTS, REQUIRED_TABLES, TIMES
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import heading
from flowtwin.files.tables.margins import figure
from flowtwin.files.tables.spellings import cell_key


class TableFinder:
    def __init__(self, roles: GridRoles, parser: ColumnParser, done: tuple[str, ...], is_ours: bool) -> None:
        """`done` are more words for a finished order. A file that `is_ours` was written by flowtwin."""
        self.roles, self.parser, self.findings = roles, parser, parser.findings
        self.done, self.is_ours = done, is_ours
        self.tables: Tables = {}
        self.headings: dict[str, str] = {}  # of an export, by our names for its columns
        self.finished: set[str] = set()

    def single_table(self) -> Tables:
        """The tables of a source with a single grid, which holds the jobs whatever it is called."""
        grid = next((grid for grid in self.roles.spare if grid.lines), None)
        if grid is None or len(grid.lines) < 2:
            raise refusal(self.roles.place, "there are no orders. Add a header, and a row for each job.")
        self._read_jobs(grid)
        if "times" not in self.tables:
            way_out = "Add one for each stage, or name the file with the routing too."
            raise refusal(grid.place, f"there is no column of times. {way_out} {MAP_ADVICE}")
        return self.tables

    def plant_tables(self) -> Tables:
        grids = self.roles.plant_grids()
        orders, times, setups, stages = map(grids.pop, ("orders", "times", "setups", "stages"))
        self._read_plain_tables(grids, stages, times)
        if orders and times:
            self._read_orders(orders, times)
            self._read_times(times)
        elif times and stages and "order" not in HeadedGrid.of(times, JOBS).found:
            self._read_times(times)
        elif jobs := orders or times or self.roles.take_jobs(is_all=not self.tables):
            self._read_jobs(jobs)
        self._read_the_rest(setups)
        self._note_missing()
        return self.tables

    def _read_plain_tables(
        self, grids: dict[str, Grid | None], stages: Grid | None, times: Grid | None
    ) -> None:
        if stages:
            self.tables["stages"] = [work_centres(stages, times, bool(grids["machines"]), self.findings)]
        for name, grid in grids.items():
            if grid:
                self.tables[name] = [self._plain_table(name, grid)]

    def _plain_table(self, name: str, grid: Grid) -> Table:
        headed = self._headed(name, grid)
        return with_attributes(headed, self.findings) if name == "products" else headed.table(self.findings)

    def _headed(self, name: str, grid: Grid) -> HeadedGrid:
        return HeadedGrid.of(grid, TABLE_COLUMNS[name])

    def _read_the_rest(self, setups: Grid | None) -> None:
        self._add_due_dates()
        if self.finished and "pins" in self.tables:
            self.tables["pins"] = list(map(self._of_open_orders, self.tables["pins"]))
        self.tables["setups"] = setup_tables(setups, self.roles, self._known_names(), self.findings)
        self.roles.note_spare([name for name in PLANT_TABLES if not self.tables.get(name)])

    def _known_names(self) -> KnownNames:
        return KnownNames.of(self.tables)

    def _orders(self) -> Table | None:
        return next(iter(self.tables.get("orders", ())), None)

    def _is_export(self, routing: HeadedGrid) -> bool:
        return is_export(routing, self.tables, self.is_ours)

    def _read_orders(self, grid: Grid, times: Grid) -> None:
        takes_families = "products" not in self.tables and lacks_stages_or_machines(self.tables)
        headed = HeadedGrid.of(grid, (*ORDER_LIST, *PRODUCTS[1:] * takes_families))
        # A job may be its own product if the times are by job, and a product its own order.
        is_one_name = headed.missing == ["order"] or (
            headed.missing == ["product"] and "order" in HeadedGrid.of(times, JOBS).found
        )
        spare = [heading(headed.header.cells[at]) for at in headed.others]
        if is_one_name and not self.is_ours and not self.findings.slip_for(headed.missing[0], spare):
            optional = [column._replace(required=False) for column in headed.columns]
            table = named_both_ways(replace(headed, columns=optional).table(self.findings))
        else:
            table = headed.table(self.findings)
        table = self._open(with_lines_named(table, self.findings))
        self.tables |= {"orders": [table], **families_of(table)}

    def _open(self, table: Table) -> Table:
        rest, gone = open_rows(table, self.done, self.findings)
        self.finished |= gone
        return rest

    def _read_jobs(self, grid: Grid) -> None:
        grid, known_names = without_pairs(grid), self._known_names()
        if headed := as_routing(HeadedGrid.of(grid, JOB_OPERATIONS), known_names):
            headed = with_job_names(headed, known_names, self.findings)
            rows = self._open(filled_down(with_stated_unit(headed, self.findings), self.findings))
            rows = rows if {"order", "product"} & set(rows.columns) else named_both_ways(rows)
            orders = one_row_for_each_job(named_both_ways(rows))
            self._read_routing(rows.without("after"), orders, is_single=True)
            return
        derived = jobs_tables(grid, known_names, self.findings)
        derived["orders"] = list(map(self._open, derived["orders"]))
        if "stages" not in self.tables and "stages" in derived:
            if other := unknown_routing(grid, self.roles.spare):
                message = "this looks like a routing, but its headings are not known."
                raise refusal(other.place, f"{message} {MAP_ADVICE}")
            self._adopt_stages(derived["stages"])
        self._fill_in({name: parts for name, parts in derived.items() if name != "stages"})

    def _fill_in(self, derived: Tables) -> None:
        for name, parts in derived.items():
            if not any(part.rows for part in self.tables.get(name, ())):
                self.tables[name] = parts

    def _adopt_stages(self, parts: list[Table]) -> None:
        names = [str(cell) for part in parts for cell in part.columns["stage"].values]
        counted = [part for part in parts if part.rows and part.values("machines")[0] is not None]
        are_listed = "machines" in self.tables
        if not are_listed:
            parts = [part if part in counted else with_constants(part, None, machines=1) for part in parts]
        each = "" if counted or are_listed else ", with one machine each"
        if parts:
            self.findings.remark(parts[0].place, f"the stages are read as {listed(names)}{each}.")
        self.tables["stages"] = parts

    def _read_times(self, grid: Grid) -> None:
        grid, known_names = without_pairs(grid), self._known_names()
        orders = self._orders()
        names = set(map(cell_key, orders.values("order"))) if orders else set()
        routing = as_routing(
            keyed_like_the_orders(HeadedGrid.of(grid, ROUTING), names, self.finished), known_names
        )
        if not routing or not self._is_export(routing):
            self._read_own_times(grid, known_names)
            return
        rows = filled_down(with_stated_unit(routing, self.findings), self.findings)
        self._remark_on_no_unit(rows)
        if orders and "order" in rows.columns:
            rows = self._open(rows)
            orders = self._of_open_orders(orders)
        self._read_routing(rows, orders, is_single=False)

    def _read_own_times(self, grid: Grid, known_names: KnownNames) -> None:
        """Reads our own table of times, which is a list, or a grid of products and stages."""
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

    def _read_routing(self, rows: Table, orders: Table | None, is_single: bool) -> None:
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

    def _of_open_orders(self, table: Table) -> Table:
        return table.only(
            [at for at, cell in enumerate(table.values("order")) if cell_key(cell) not in self.finished]
        )

    def _note_missing(self) -> None:
        lacking = [name for name in REQUIRED_TABLES if not self.tables.get(name)]
        for name in lacking:
            is_derived = (
                name in ("stages", "machines")
                and {"stages", "machines"} <= set(lacking)
                and ("times" in lacking or self.findings.faults)
            )
            if is_derived or (name == "machines" and has_machines(self.tables)):
                continue
            columns = listed([column.name for column in PLANT_TABLES[name].columns if column.required])
            other_way = {
                "machines": ', or give the stages a column "machines" with their number',
                "times": ", or give the orders a column of times for each stage",
            }
            spare = [grid.name for grid in self.roles.spare if grid.lines]
            hint = f"Add one with {columns}{other_way.get(name, '')}." + f" {MAP_ADVICE}" * bool(spare)
            if near := self.findings.slip_for(name, spare):
                hint = f"If {quoted(near)} is meant, rename it."
            self.findings.fault(self.roles.place, f'there is no table "{name}". {hint}')
