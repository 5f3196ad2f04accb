"""A plant to and from a workbook, CSV files, an ERP's exports, one table, JSON or DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flowtwin.files.assembly.checks import PlantChecks, place_in_code
from flowtwin.files.assembly.plant_builder import PlantBuilder
from flowtwin.files.cells.grids import Grid
from flowtwin.files.cells.records import check_format
from flowtwin.files.cells.sources import PathLike
from flowtwin.files.exports.column_map import ColumnMap
from flowtwin.files.exports.erps import with_erp_names
from flowtwin.files.exports.frepple import with_frepple_joined
from flowtwin.files.findings import Findings, Notify
from flowtwin.files.layouts.benchmark_layouts import plant_from_benchmark_json
from flowtwin.files.layouts.benchmark_text import plant_from_text
from flowtwin.files.layouts.grid_roles import GridRoles
from flowtwin.files.layouts.table_finder import TableFinder
from flowtwin.files.plant_sources import open_plant
from flowtwin.files.tables.cell_parser import joined_names
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import READING_SETTINGS, SETTINGS
from flowtwin.files.tables.settings import (
    SettingCells,
    cell_in,
    cell_parser_of,
    encoding_in,
    overriding_cells,
    setting_cells_of,
    settings_of,
    values_of,
)
from flowtwin.files.writing.plants import FORMAT, VERSION, plant_to_tables, write_plant
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings

__all__ = ["plant_to_tables", "read_plant", "write_plant"]


def read_plant(
    source: PathLike | Sequence[PathLike] | Mapping[str, Any] | Any,
    settings: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
    column_map: PathLike | Mapping[str, Any] | None = None,
) -> Plant:
    """Reads a plant, or raises an InputError that lists every fault with its place.

    `source` is a path or several, a mapping of table names to DataFrames or lists of records, or one table of
    jobs. `settings` override the plant's own. `notify` hears of what is ignored or assumed.
    """
    findings, answers = Findings(notify), ColumnMap.of(column_map)
    overrides = overriding_cells({**answers.settings, **(settings or {})}, findings)
    findings.raise_faults()
    content, name, place = open_plant(source, encoding_in(overrides), findings)
    overrides = overriding_cells(answers.notation_of(content.grids), findings) | overrides
    if content.numbers:
        choices = values_of(overrides, READING_SETTINGS, ColumnParser(findings))
        findings.raise_faults()
        plant = plant_from_text(content.numbers, name, choices, place, findings)
    elif content.json:
        plant = plant_from_benchmark_json(content.json, name, place, findings)
    else:
        return _from_grids(content.grids, name, place, overrides, answers, findings)
    return _checked_benchmark(plant, place, overrides, findings)


def _from_grids(
    grids: list[Grid],
    name: str,
    place: Fault,
    overrides: SettingCells,
    answers: ColumnMap,
    findings: Findings,
) -> Plant:
    is_single = sum(bool(grid.lines) for grid in grids) < 2 and not any(
        grid.keyed and grid.name != "jobs" for grid in grids
    )
    roles = GridRoles(
        with_erp_names(with_frepple_joined(answers.applied(grids), findings), findings), place, findings
    )
    settings_grid = None if is_single else roles.take_named("settings")
    own = setting_cells_of(settings_grid, findings) if settings_grid else {}
    check_format({key: cell_in(own, key) for key in ("format", "version")}, FORMAT, VERSION, place)
    setting_cells = own | overrides
    parser = ColumnParser(findings, cell_parser_of(setting_cells, findings))
    time_unit = values_of(setting_cells, SETTINGS[1:2], parser).get("time_unit")
    parser.cell_parser = replace(parser.cell_parser, time_unit=time_unit or "min")
    finder = TableFinder(roles, parser, answers.done, is_ours="format" in own)
    tables = finder.single_table() if is_single else finder.plant_tables()
    headings = joined_names(f"{ours}={theirs}" for ours, theirs in finder.headings.items())
    # A plant that came with settings keeps its name, even a blank one, whatever its file is called.
    defaults = Settings(name="" if own else name, headings=headings or None)
    return PlantBuilder(tables, setting_cells, place, findings).plant(defaults)


def _checked_benchmark(plant: Plant, place: Fault, overrides: SettingCells, findings: Findings) -> Plant:
    column_parser = ColumnParser(findings, cell_parser_of(overrides, findings))
    plant = replace(plant, settings=settings_of(overrides, column_parser, plant.settings))
    PlantChecks(plant, findings, lambda *where: replace(place_in_code(*where), file=place.file)).run()
    findings.raise_faults()
    return plant
