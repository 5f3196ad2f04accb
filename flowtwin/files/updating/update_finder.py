"""Finds the tables of a source that need not be a whole plant, because the rest is known."""

from dataclasses import replace

from flowtwin.files.cells.grids import Cells, Grid, Table, Tables
from flowtwin.files.exports.columns import JOBS, ORDER_LIST, TABLE_COLUMNS
from flowtwin.files.exports.order_list import with_lines_named, with_products_of
from flowtwin.files.exports.routing import Routing
from flowtwin.files.findings import NOWHERE, Findings
from flowtwin.files.layouts.grid_roles import GridRoles, is_routing, table_by_columns
from flowtwin.files.layouts.jobs_table import families_of, without_pairs
from flowtwin.files.layouts.known_names import KnownNames, without_unit
from flowtwin.files.layouts.table_finder import TableFinder
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import PLANT_TABLES, TIMES
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key
from flowtwin.model.plant import Plant

# The columns of an export from which a column of the times is worked out.
_WORKED_OUT_FROM = {
    "fixed": {"fixed", "setup", "teardown", "per", "is_fixed", "pieces"},
    "min_wait": {"min_wait", "queue", "cooling", "move"},
}


class UpdateFinder(TableFinder):
    def __init__(
        self, roles: GridRoles, parser: ColumnParser, done: tuple[str, ...], is_ours: bool, plant: Plant
    ) -> None:
        super().__init__(roles, parser, done, is_ours)
        self.plant = plant
        self.complete: set[str] = set()  # the tables that are in our own format
        self.has_routing = False
        self._known: Tables = {
            "stages": [_table(stage=list(plant.stage_named))],
            "machines": [
                _table(machine=list(plant.machine_named), stage=[each.stage for each in plant.machines])
            ],
            "products": [_table(product=list(plant.family_of), family=list(plant.family_of.values()))],
            "times": [_table(product=list(dict.fromkeys(row.product for row in plant.times)))],
            "orders": [
                _table(order=list(plant.order_named), product=[each.product for each in plant.orders])
            ],
        }

    def stated_tables(self) -> Tables:
        grids = self.roles.plant_grids(has_uses=bool(self.plant.uses))
        self._settle_roles(grids)
        self.complete = {name for name, grid in grids.items() if grid and self._is_our_table(name, grid)}
        orders, times, setups, stages = map(grids.pop, ("orders", "times", "setups", "stages"))
        self._read_plain_tables(grids, stages, times)
        if not orders and not times:
            orders = self.roles.take_jobs(is_all=not self.tables and not setups)
        if orders and times:
            self._read_orders(orders, times)
            self._read_times(times)
        elif times and not self._lists_jobs(times):
            self._read_times(times)
        elif orders and not self._holds_times(orders):
            table = self._open(order_list_for(self.plant, HeadedGrid.of(orders, ORDER_LIST), self.findings))
            self.tables["orders"] = [table]
        elif jobs := orders or times:
            self._read_jobs(jobs)
        self._read_the_rest(setups)
        if self.has_routing:
            self.complete -= {"stages", "times", "products"}
        products = [cell for part in self._with_known()["times"] for cell in part.values("product")]
        self.tables["orders"] = [with_products_of(part, products) for part in self.tables.get("orders", ())]
        return self.tables

    def _settle_roles(self, grids: dict[str, Grid | None]) -> None:
        """Corrects the grids' roles, since `plant_grids` takes a lone table for what a whole plant lacks."""
        for taken_for, meant in (("stages", "machines"), ("machines", "resources"), ("stages", "resources")):
            grid = grids[taken_for]
            if grid and not grids["times"] and self._is_our_table(meant, grid):
                grids[meant], grids[taken_for] = grid, None
        for grid in list(self.roles.spare) if not any(grids.values()) else ():
            name = table_by_columns(grid) if grid.lines else None
            # A column that is left over shows another table, such as a log that would pass for downtime.
            if name and not grids[name] and not HeadedGrid.of(grid, TABLE_COLUMNS[name]).others:
                grids[name] = self.roles.take(grid)

    def _is_our_table(self, name: str, grid: Grid) -> bool:
        """Whether a grid has the table's own name, and our headings over the columns that name its rows."""
        if header_key(grid.name).lstrip("0123456789") != name:
            return False
        headed = HeadedGrid.of(grid, TABLE_COLUMNS[name])
        cells = {
            key: headed.header.cells[at]
            for key, (at, _) in headed.found.items()
            if key in PLANT_TABLES[name].key
        }
        are_ours = all(header_key(getattr(cell, "written", cell)) == key for key, cell in cells.items())
        return self.is_ours or not headed.body or (bool(cells) and are_ours)

    def _headed(self, name: str, grid: Grid) -> HeadedGrid:
        return with_only_the_key_required(name, super()._headed(name, grid))

    def _lists_jobs(self, grid: Grid) -> bool:
        found = set(HeadedGrid.of(grid, JOBS).found)
        if "order" not in found:
            may_be_jobs = _orders_are_products(self.plant) and grid.name != "times" and not is_routing(grid)
            return "due" in found or may_be_jobs
        return grid.name != "times" or bool(found & {"quantity", "due"})

    def _holds_times(self, grid: Grid) -> bool:
        """Whether a list of orders has their operations too, as rows or as a column for each stage."""
        headed, names = HeadedGrid.of(without_pairs(grid), JOBS), self._known_names()
        is_turned = "product" not in headed.found and any(
            names.owner(line.cells[0]) for line in headed.body[:1]
        )
        return (
            is_routing(grid)
            or is_turned
            or any(names.owner(without_unit(headed.header.cells[at])[0]) for at in headed.others)
        )

    def _with_known(self) -> Tables:
        return {name: [*self._known.get(name, ()), *self.tables.get(name, ())] for name in PLANT_TABLES}

    def _known_names(self) -> KnownNames:
        return KnownNames.of(self._with_known())

    def _orders(self) -> Table | None:
        return super()._orders() or self._known["orders"][0]

    def _is_export(self, routing: HeadedGrid) -> bool:
        is_plain = "times" in self.complete and set(routing.found) <= {column.name for column in TIMES}
        return not (is_plain and "stages" not in self.tables) and super()._is_export(routing)

    def _read_jobs(self, grid: Grid) -> None:
        """Reads a table with a column for each stage as it would be read alone, so that it may add one."""
        known = self._known
        headings = HeadedGrid.of(grid, JOBS).header.filled
        owners = [KnownNames.of(known).owner(without_unit(cell)[0]) for cell in headings]
        if not any(owner and owner.machine for owner in owners):
            self._known = {name: parts for name, parts in known.items() if name != "stages"}
        super()._read_jobs(grid)
        self._known = known

    def _read_routing(self, rows: Table, orders: Table | None, is_single: bool) -> None:
        self.has_routing = True
        around = dict(self.tables)
        if "stage" not in rows.columns and "machines" not in around:
            around["machines"] = self._known["machines"]
        routing = Routing(rows, orders, around, self.parser)
        derived = routing.tables(keep_steps=True, number_machines=is_single, are_stages_known=True)
        derived["machines"] = [part for part in derived["machines"] if part is not self._known["machines"][0]]
        if routing.families:
            self.tables.setdefault("products", []).append(routing.families)
        else:
            self._fill_in(families_of(routing.orders) or families_of(derived["times"][0]))
        given = {*routing.rows.columns, *(routing.centres.columns if routing.centres else ())}
        (times,) = derived["times"]
        columns = {
            name: cells
            for name, cells in times.columns.items()
            if name not in _WORKED_OUT_FROM or given & _WORKED_OUT_FROM[name] or any(cells.values)
        }
        self.tables |= {name: derived[name] for name in ("stages", "machines")}
        self.tables["times"] = [replace(times, columns=columns)]
        if is_single or "orders" in self.tables or routing.families:
            self.tables["orders"] = derived["orders"]
        self.headings = routing.headings()


def order_list_for(plant: Plant, headed: HeadedGrid, findings: Findings) -> Table:
    """The grid as a list of orders. It needs no column "product" if it names only known orders."""
    if headed.missing == ["product"]:
        names = set(map(cell_key, headed.trimmed(findings).cells(headed.found["order"][0]).values))
        if _orders_are_products(plant):
            headed = replace(headed, columns=JOBS, found=headed.found | {"product": headed.found["order"]})
        elif names & set(map(cell_key, plant.order_named)):
            headed = with_only_the_key_required("orders", headed)
    table = with_lines_named(headed.table(findings), findings)
    return with_products_of(table, {row.product for row in plant.times})


def with_only_the_key_required(name: str, headed: HeadedGrid) -> HeadedGrid:
    key = PLANT_TABLES[name].key
    columns = [column._replace(required=column.required and column.name in key) for column in headed.columns]
    return replace(headed, columns=columns)


def _orders_are_products(plant: Plant) -> bool:
    return all(order.name == order.product for order in plant.orders)


def _table(**columns: list[str]) -> Table:
    rows = [None] * len(next(iter(columns.values())))
    return Table(NOWHERE, rows, {name: Cells(None, values) for name, values in columns.items()})
