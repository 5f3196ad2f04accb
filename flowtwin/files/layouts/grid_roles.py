"""Which grid holds which table: by its name, or else by its columns."""

import re

from flowtwin.files.cells.grids import Grid
from flowtwin.files.exports.columns import JOBS, ROUTING, TABLE_COLUMNS, WORK_CENTRES
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.layouts.table_names import TABLE_WORDS, setups_owner, table_mentioned, table_named
from flowtwin.files.tables.columns import PLANT_TABLES, REQUIRED_TABLES, TIMES
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading
from flowtwin.files.tables.units import name_and_unit
from flowtwin.model.errors import Fault

_OF_MATERIALS = ("materials", "deliveries")  # an ERP's list of products or of orders may be called so too


class GridRoles:
    def __init__(self, grids: list[Grid], place: Fault, findings: Findings) -> None:
        self.spare = list(grids)
        self.place = place
        self.findings = findings

    def plant_grids(self, has_uses: bool = False) -> dict[str, Grid | None]:
        """The grid of each table. `has_uses` says that these are read on top of a plant with materials."""
        # Names claim their grids first, so that no table takes another's by its columns.
        grids = {name: self.take_named(name) for name in PLANT_TABLES}
        for name in ("skills", *(() if has_uses or grids["uses"] else _OF_MATERIALS)):
            if (grid := grids[name]) and _is_something_else(grid, name, grids["needs"]):
                self.spare.append(grid)
                grids[name] = None
        if not grids["times"]:
            for name in ("stages", "products"):  # such as "Process steps" and "Parts"
                if (grid := grids[name]) and header_key(grid.name) != name and is_routing(grid):
                    grids["times"], grids[name] = grid, None
                    break
        # Many planners call machines resources, and list work centres as either.
        if (grid := grids["resources"]) and grid.lines and not grids["machines"]:
            has_stages = "stage" in HeadedGrid.of(grid, TABLE_COLUMNS["machines"]).found
            if has_stages or not (grids["needs"] or grids["stages"]):
                grids["machines"], grids["resources"] = grid, None
        if (grid := grids["machines"]) and not grids["stages"] and _lists_work_centres(grid):
            grids["stages"], grids["machines"] = grid, None
        for name in REQUIRED_TABLES:
            fitting = (
                [] if grids[name] else [grid for grid in self._unowned() if table_by_columns(grid) == name]
            )
            grids[name] = grids[name] or self._take_the_only(fitting)
        grids["times"] = grids["times"] or self._take_the_only(list(filter(is_routing, self._unowned())))
        if grids["times"]:
            grids["orders"] = grids["orders"] or self._take_order_list()
        if not grids["stages"] and not grids["machines"]:
            grids["stages"] = self._take_the_only(
                [grid for grid in self._unowned() if _counts_machines(grid)]
            )
        return grids

    def take(self, grid: Grid) -> Grid:
        self.spare = [each for each in self.spare if each is not grid]
        return grid

    def take_named(self, table: str) -> Grid | None:
        """Takes the grid named for a table. Its own name beats a synonym, and that a name with more words."""
        filled = [grid for grid in self.spare if grid.lines or table_named(grid.name)]
        choices = (
            [grid for grid in filled if header_key(grid.name) == table]
            or [grid for grid in filled if table_named(grid.name) == table]
            or [grid for grid in filled if _mentions(grid, table)]
        )
        if len(choices) > 1:
            names = listed(
                [grid.place.sheet or grid.place.table or grid.place.file or "" for grid in choices]
            )
            self.findings.fault(self.place, f'{names} could each be the {table}. Call only one "{table}".')
        return next(iter(list(map(self.take, choices))), None)

    def take_jobs(self, is_all: bool) -> Grid | None:
        """Takes the grid with a row for each job. If it `is_all` there is, its columns need not show that."""
        headed = [HeadedGrid.of(grid, JOBS) for grid in sorted(self._unowned(), key=_is_of_due_dates)]
        tables = [each for each in headed if each.body and len(each.header.cells) > 1]
        named = [each for each in tables if {"order", "product"} & set(each.found)]
        choices = named or (tables if is_all else [])
        return self.take(choices[0].grid) if choices else None

    def _unowned(self) -> list[Grid]:
        return [grid for grid in self.spare if grid.lines and not setups_owner(grid.name)]

    def _take_the_only(self, grids: list[Grid]) -> Grid | None:
        return self.take(grids[0]) if len(grids) == 1 else None

    def _take_order_list(self) -> Grid | None:
        lists = [grid for grid in self._unowned() if _is_order_list(grid)]
        lists = [grid for grid in lists if not _is_of_due_dates(grid)] or lists
        if len(lists) > 1:
            names = listed([grid.name for grid in lists])
            self.findings.fault(self.place, f'{names} could each be the orders. Call one "orders".')
        return self.take(lists[0]) if lists else None

    def note_spare(self, absent: list[str]) -> None:
        words = {word: table for word, table in TABLE_WORDS.items() if table in absent}
        for grid in self.spare:
            if grid.lines:
                match = self.findings.slip_for(header_key(grid.name), words)
                table = words[match] if match else table_by_columns(grid)
                hint = f' Did you mean "{table}"?' if table in absent else ""
                if (named := table_named(grid.name)) in absent and named in (*_OF_MATERIALS, "skills"):
                    columns = listed([column.name for column in PLANT_TABLES[named].columns])
                    hint = f" Our {named} have the columns {columns}."
                self.findings.remark(
                    grid.place, f"{quoted(grid.name)} is none of the plant's tables, and is ignored.{hint}"
                )


def _is_something_else(grid: Grid, table: str, needs: Grid | None) -> bool:
    """Whether a grid that nothing in the plant refers to has only the name of one of our tables."""
    headed = HeadedGrid.of(grid, TABLE_COLUMNS[table])
    if table == "skills":
        is_needed = needs and any(
            HeadedGrid.of(needs, TABLE_COLUMNS["needs"]).known_columns().values("skill")
        )
        return bool(headed.body and headed.missing and not is_needed)
    return bool(headed.body and (headed.missing or headed.others or not _has_our_headings(headed)))


def _has_our_headings(headed: HeadedGrid) -> bool:
    names = (
        (name, name_and_unit(heading(headed.header.cells[at]))[0]) for name, (at, _) in headed.found.items()
    )
    return all(header_key(name) == header_key(text) for name, text in names)


def _mentions(grid: Grid, table: str) -> bool:
    if table_named(grid.name) or table_mentioned(grid.name) != table or _is_of_due_dates(grid):
        return False
    if table == "settings":
        return "settings" in header_key(grid.name)
    if table == "times":
        return "product" in HeadedGrid.of(grid, TIMES).found
    return not HeadedGrid.of(grid, TABLE_COLUMNS[table]).missing and not (
        table == "stages" and is_routing(grid)
    )


def table_by_columns(grid: Grid) -> str | None:
    """The table whose required columns the grid has, and which leaves at most half of its headings over."""
    if is_routing(grid):
        return "times" if "to" not in HeadedGrid.of(grid, TABLE_COLUMNS["setups"]).found else "setups"
    fitting = {
        name: len(headed.found)
        for name, columns in TABLE_COLUMNS.items()
        if not (headed := HeadedGrid.of(grid, columns)).missing
        and 2 * len(headed.found) >= len(headed.header.filled)
        and (name not in _OF_MATERIALS or _has_our_headings(headed))
    }
    return max(fitting, key=fitting.__getitem__, default=None)


def is_routing(grid: Grid) -> bool:
    found = set(HeadedGrid.of(grid, ROUTING).found)
    is_a_log = {"start", "end"} <= set(HeadedGrid.of(grid, TABLE_COLUMNS["downtime"]).found)
    return (
        all(found & names for names in ({"order", "product"}, {"stage", "machine"}, {"time", "fixed"}))
        and not is_a_log
    )


def _is_order_list(grid: Grid) -> bool:
    found = set(HeadedGrid.of(grid, JOBS).found)
    is_other = {"stage", "machine"} & set(HeadedGrid.of(grid, ROUTING).found)
    return {"order", "product"} <= found or bool(
        found & {"order", "product"} and "quantity" in found and not is_other
    )


def _is_of_due_dates(grid: Grid) -> bool:
    return bool(re.search("due|deadline", grid.name, re.IGNORECASE))


def _counts_machines(grid: Grid) -> bool:
    found = set(HeadedGrid.of(grid, WORK_CENTRES).found)
    return "stage" in found and bool(found & {"machines", "efficiency"})


def _lists_work_centres(grid: Grid) -> bool:
    headed = HeadedGrid.of(grid, TABLE_COLUMNS["machines"])
    return bool(headed.body) and len(headed.missing) == 1
