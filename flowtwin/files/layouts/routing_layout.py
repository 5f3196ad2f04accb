"""Whether a grid is a routing, with a row for each operation, and what its rows are keyed by."""

from dataclasses import replace

from flowtwin.files.cells.grids import Grid, Tables
from flowtwin.files.exports.columns import AROUND_A_RUN, JOBS
from flowtwin.files.exports.routing_times import with_unit_columns
from flowtwin.files.layouts.known_names import KnownNames, is_all_outside
from flowtwin.files.layouts.table_names import setups_owner
from flowtwin.files.tables.columns import TIMES
from flowtwin.files.tables.headers import HeadedGrid, holds_numbers
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key


def as_routing(headed: HeadedGrid, known_names: KnownNames) -> HeadedGrid | None:
    """The grid as a routing, or None if it is not one. A known stage's heading is none of our columns."""
    found = {name for name, (at, _) in headed.found.items() if not known_names.owner(headed.header.cells[at])}
    if not headed.body or not (found & {"stage", "machine"} and found & {"time", "fixed"}):
        return None
    needed = "stage" if "stage" in found else "machine"
    columns = [column._replace(required=column.name == needed) for column in headed.columns]
    return with_unit_columns(replace(headed, columns=columns))


def keyed_like_the_orders(routing: HeadedGrid, orders: set[str], finished: set[str]) -> HeadedGrid:
    """The routing, with a column "Job" or "Order" that names no order taken for products or a sequence."""
    if "order" not in routing.found:
        return routing
    at = routing.found["order"][0]
    values = routing.cells(at).values
    named = set(map(cell_key, set(values) - {None}))
    sorts = False
    if "product" in routing.found and holds_numbers(routing.body, at):
        pairs = set(zip(routing.cells(routing.found["product"][0]).values, values, strict=True))
        is_one_row_each = len(named) == len(values) and named <= orders | finished
        sorts = not named >= orders or (len(pairs) == len(values) and not is_one_row_each)
    if named & orders and not sorts:
        return routing
    found = {name: spot for name, spot in routing.found.items() if name != "order"}
    return replace(routing, found={"sequence" if sorts else "product": (at, None)} | found)


def is_export(routing: HeadedGrid, tables: Tables, is_ours: bool) -> bool:
    """Whether a routing is an ERP's export, rather than our own table of times, which is read as it is."""
    centres, found = tables.get("stages", ()), set(routing.found)
    if not found & {"order", "product", "routing"}:
        return False
    found -= {"status", "family", "version", "active", "routing" if "product" in found else "order"}
    of_centres = {name for part in centres for name in part.columns}
    if found - {column.name for column in TIMES} or "stage" not in found:
        return True
    if of_centres & {column.name for column in AROUND_A_RUN}:
        return True
    has_numbers = "operation" in found and holds_numbers(routing.body, routing.found["operation"][0])
    # A list of work centres is in no order, so a routing's rows give the way.
    is_unordered = all(header_key(part.header("stage")) != "stage" for part in centres)
    is_called_one = "rout" in routing.grid.name.lower()
    if not is_ours and ((has_numbers and "step" not in found) or (is_called_one and is_unordered)):
        return True
    # In our own words, and beside one of the stages and the machines, the other has been forgotten.
    names = header_key(routing.grid.name), header_key(routing.header.cells[routing.found["stage"][0]])
    is_half_given = bool(centres) != ("machines" in tables) and names == ("times", "stage")
    return lacks_stages_or_machines(tables) and not is_half_given


def lacks_stages_or_machines(tables: Tables) -> bool:
    return "stages" not in tables or not has_machines(tables)


def has_machines(tables: Tables) -> bool:
    are_counted = any("machines" in part.columns for part in tables.get("stages", ()))
    return "machines" in tables or are_counted or is_all_outside(tables)


def unknown_routing(jobs_grid: Grid, others: list[Grid]) -> Grid | None:
    """A grid that repeats the jobs' products, which shows them to be orders in a language unknown to us."""
    jobs = HeadedGrid.of(jobs_grid, JOBS)
    headings = set(jobs.header.filled)
    names = {
        header_key(cell): set(jobs.cells(at).values) - {None}
        for at, cell in enumerate(jobs.header.cells[1:], 1)
        if cell is not None and not holds_numbers(jobs.body, at)
    }
    for grid in others:
        other = HeadedGrid.of(grid, JOBS)
        if setups_owner(grid.name) or 2 * len(headings.intersection(other.header.filled)) > len(headings):
            continue
        for at, cell in enumerate(other.header.cells):
            values = other.cells(at).values if header_key(cell) in names else ()
            if len(set(values)) < len(values) and names[header_key(cell)].intersection(values):
                return grid
    return None
