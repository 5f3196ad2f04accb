"""The first rows of each table, and what its columns are taken for, so that a planner can correct that."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from flowtwin.files.cells.code_pages import samples_by_code_page
from flowtwin.files.cells.grids import IGNORE, Grid, Heading
from flowtwin.files.cells.sources import text_that_is_not_unicode
from flowtwin.files.exports.column_map import MAPPABLE, MEANINGS, ColumnMap
from flowtwin.files.exports.erps import with_erp_names
from flowtwin.files.exports.routing_times import with_unit_columns
from flowtwin.files.findings import Findings
from flowtwin.files.layouts.grid_roles import GridRoles, is_routing
from flowtwin.files.plant_sources import open_plant
from flowtwin.files.tables.cell_parser import TIMED
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import heading
from flowtwin.files.tables.settings import encoding_in, overriding_cells

__all__ = ["MEANINGS", "TIMED_MEANINGS", "TIME_UNITS", "TablePreview", "preview_tables"]

TIMED_MEANINGS = frozenset(
    [
        "stage_time",
        *(column.name for columns in MAPPABLE.values() for column in columns if column.kind in TIMED),
    ]
)
TIME_UNITS = (
    *("s", "min", "h", "days", "h:mm", "mm:ss"),
    *(f"{unit} per {basis}" for basis in ("100", "1000", "batch") for unit in ("s", "min", "h")),
    *("pcs/min", "pcs/h", "pcs/day"),
)
_ROWS_SHOWN = 8


class TablePreview(NamedTuple):
    source: str  # the file's name, and the sheet's
    table: str | None
    headings: list[str]
    rows: list[list[str]]
    meanings: list[str | None]  # as a column map spells them
    encodings: dict[str, str]  # code page → how the text reads in it, the likeliest first; empty for Unicode


def preview_tables(
    source: Any, settings: Mapping[str, Any] | None = None, column_map: Any = None
) -> list[TablePreview]:
    """Previews a source that `read_plant` takes. Only a file that cannot be opened raises an InputError."""
    findings, answers = Findings(), ColumnMap.of(column_map)
    encoding = encoding_in(overriding_cells({**answers.settings, **(settings or {})}, findings))
    content, _, place = open_plant(source, encoding, findings)
    grids = with_erp_names(answers.applied([grid for grid in content.grids if grid.lines]), findings)
    roles = GridRoles(grids, place, findings)
    settings_grid = roles.take_named("settings") if len(grids) > 1 else None
    tables = {id(grid): name for name, grid in roles.plant_grids().items()} if len(grids) > 1 else {}
    return [
        _preview(grid, _table_of(grid, tables, len(grids))) for grid in grids if grid is not settings_grid
    ]


def _table_of(grid: Grid, tables: dict[int, str], count: int) -> str | None:
    if grid.name in MAPPABLE and (count > 1 or grid.name != "times" or not is_routing(grid)):
        return grid.name
    return "jobs" if count == 1 else tables.get(id(grid))


def _preview(grid: Grid, table: str | None) -> TablePreview:
    headed = with_unit_columns(HeadedGrid.of(grid, MAPPABLE[table or "jobs"]))
    meanings: list[str | None] = [None] * len(headed.header.cells)
    for name, (at, unit) in headed.found.items() if table else ():
        meanings[at] = "unit" if name.endswith(" unit") else f"{name} ({unit})" if unit else name
    for at, cell in enumerate(headed.header.cells):
        if isinstance(cell, Heading):
            is_known = cell == IGNORE or cell.partition(" (")[0] in MEANINGS[table or "jobs"]
            meanings[at] = str(cell) if is_known else "stage_time" + cell.removeprefix(cell.written)
    path = Path(grid.place.file or grid.name)
    data = text_that_is_not_unicode(path) if grid.delimiter else b""
    return TablePreview(
        source=", ".join(filter(None, (path.name, grid.place.sheet))),
        table=table,
        headings=[headed.cells(at).header or "" for at in range(len(meanings))],
        rows=[
            ["" if cell is None else heading(cell) for cell in line.cells]
            for line in headed.body[:_ROWS_SHOWN]
        ],
        meanings=meanings,
        encodings=samples_by_code_page(data) if data else {},
    )
