"""Any source of a plant, or of one of its tables, as a statement about a plant that is known."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowtwin.files.advice import MAP_ADVICE
from flowtwin.files.cells.grids import Grid
from flowtwin.files.cells.records import check_format, records_grid
from flowtwin.files.cells.sources import Content, PastedText
from flowtwin.files.exports.column_map import ColumnMap
from flowtwin.files.exports.columns import TABLE_COLUMNS
from flowtwin.files.exports.erps import with_erp_names
from flowtwin.files.exports.frepple import with_frepple_joined
from flowtwin.files.exports.order_list import open_rows
from flowtwin.files.findings import NOWHERE, Findings, listed, quoted, refusal
from flowtwin.files.layouts.grid_roles import GridRoles
from flowtwin.files.layouts.known_names import with_stated_unit
from flowtwin.files.layouts.table_names import table_named
from flowtwin.files.plant_files import read_plant
from flowtwin.files.plant_sources import open_plant
from flowtwin.files.schedule_files import find_table, open_source
from flowtwin.files.tables.attributes import with_attributes
from flowtwin.files.tables.cell_parser import joined_names, split_names
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import PLANT_TABLES, SETTINGS, columns_of
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.settings import (
    SettingCells,
    blank_settings,
    cell_in,
    cell_parser_of,
    encoding_in,
    overriding_cells,
    setting_cells_of,
    values_of,
)
from flowtwin.files.updating.statement import Field, Statement
from flowtwin.files.updating.statement_builder import StatementBuilder
from flowtwin.files.updating.update_finder import UpdateFinder, with_only_the_key_required
from flowtwin.files.writing.plants import FORMAT, VERSION, plant_to_tables
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings, TimeUnit


def read_statement(
    source: Any,
    plant: Plant,
    previous: Plant | None,
    settings: Mapping[str, Any] | None,
    column_map: Any,
    findings: Findings,
) -> Statement:
    """Reads what `read_plant` takes, or a part of it. `previous` is what the last source gave."""
    answers = ColumnMap.of(column_map)
    overrides = overriding_cells({**answers.settings, **(settings or {})}, findings)
    findings.raise_faults()
    if isinstance(source, PastedText):
        content, place = Content(open_source(source, overrides, findings)[1]), NOWHERE
    else:
        content, _, place = open_plant(source, encoding_in(overrides), findings)
    if not content.grids and (content.numbers or content.json):  # a benchmark problem, which is always whole
        whole = plant_to_tables(read_plant(source, settings, findings.notify, column_map))
        return read_statement(whole, plant, previous, None, None, findings)
    overrides = overriding_cells(answers.notation_of(content.grids), findings) | overrides
    grids = with_erp_names(with_frepple_joined(answers.applied(content.grids), findings), findings)
    roles = GridRoles(grids, place, findings)
    settings_grid = roles.take_named("settings")
    own = setting_cells_of(settings_grid, findings) if settings_grid else {}
    check_format({key: cell_in(own, key) for key in ("format", "version")}, FORMAT, VERSION, place)
    is_ours, cells = "format" in own, own | overrides
    # Our JSON leaves out what is blank, so there a key that is absent is a blank.
    is_our_json = is_ours and settings_grid is not None and settings_grid.keyed
    blank = (
        set(Settings._fields) if is_our_json else blank_settings(settings_grid) if settings_grid else set()
    )
    # The figures of an export are in the unit of the last one, whatever the plant has been changed to since.
    defaults = _cleared(plant.settings._replace(time_unit=(previous or plant).settings.time_unit), blank)
    parser = ColumnParser(findings, cell_parser_of(cells, findings))
    unit = values_of(cells, SETTINGS[1:2], parser).get("time_unit") or defaults.time_unit
    parser.cell_parser = replace(parser.cell_parser, time_unit=unit)
    finder = UpdateFinder(roles, parser, answers.done, is_ours, plant)
    tables = finder.stated_tables()
    has_rows = any(part.rows for parts in tables.values() for part in parts)
    if not (own or blank or has_rows or finder.finished or finder.complete - {"orders"}):
        findings.raise_faults()
        raise refusal(place, f"there are no rows of any of the plant's tables here. {MAP_ADVICE}")
    statement = StatementBuilder(tables, cells, place, findings).statement(plant, defaults, previous)
    statement.setting_places = dict.fromkeys(blank - {"headings"}, place) | statement.setting_places
    if finder.headings and "headings" not in cells:
        known = dict(pair.partition("=")[::2] for pair in split_names(plant.settings.headings or ""))
        headings = joined_names(f"{ours}={theirs}" for ours, theirs in (known | finder.headings).items())
        statement.settings = statement.settings._replace(headings=headings)
        statement.setting_places["headings"] = place
    for name, rows in statement.rows.items() if is_our_json else ():
        everything = frozenset[Field](range(len(PLANT_TABLES[name].columns))).union(
            *(each.stated for each in rows)
        )
        rows[:] = [
            each._replace(row=each.over(None, findings), stated=everything) if each.part.records else each
            for each in rows
        ]
    return replace(statement, complete=finder.complete, has_routing=finder.has_routing, is_ours=is_ours)


def read_rows(
    source: Any, table: str, plant: Plant, findings: Findings, names_only: bool = False
) -> Statement:
    """Rows of one table, or settings, from records, a DataFrame, a path or pasted text.

    An unknown column is refused. With `names_only`, settings are read as blank.
    """
    names = ["settings", *PLANT_TABLES]
    if table not in names:
        hint = findings.did_you_mean(str(table), names, f"The tables are {', '.join(names)}.")
        raise refusal(NOWHERE, f"there is no table {quoted(table)}.{hint}")
    is_pasted = isinstance(source, str) and "\n" in source
    place, grids, document = open_source(PastedText(source) if is_pasted else source, {}, findings)
    if isinstance(document, Mapping):
        document = document.get(table, document)
    document = [document] if isinstance(document, Mapping) else document
    grids = grids or [records_grid(document, table, replace(place, table=table))]
    grids = [grid for grid in grids if table_named(grid.name) == table] or grids
    if table == "settings":
        return _stated_settings(grids[0], plant, findings, names_only)
    headed = with_only_the_key_required(table, find_table(grids, TABLE_COLUMNS[table], table))
    if not headed.body:
        raise refusal(place, f"there are no rows. Give a header, and a row for each of the {table}.")
    _refuse_unknown_columns(headed, table, plant, findings)
    rows = (with_attributes if table == "products" else with_stated_unit)(headed, findings)
    rows, _ = open_rows(rows, (), findings)
    return StatementBuilder({table: [rows]}, {}, place, findings).statement(plant, plant.settings)


def _refuse_unknown_columns(headed: HeadedGrid, table: str, plant: Plant, findings: Findings) -> None:
    """Any column of the products is an attribute, unless it looks like a slip for one that they have."""
    names = [column.name for column in columns_of(plant, table)]
    usable = {*names, "status", "efficiency", "machines"}
    for at in [*headed.others, *(at for name, (at, _) in headed.found.items() if name not in usable)]:
        if text := headed.cells(at).header:
            if table == "products" and header_key(findings.slip_for(text, names) or text) == header_key(text):
                continue
            hint = findings.did_you_mean(text, names, f"The columns are {listed(names)}.")
            findings.fault(replace(headed.grid.place, column=text), f"the {table} have no such column.{hint}")
    findings.raise_faults()


def stated_time_unit(settings: Any) -> TimeUnit | None:
    """The unit that a table of settings in memory gives, if any."""
    findings, place = Findings(), Fault("", table="settings")
    grid = records_grid([settings] if isinstance(settings, Mapping) else settings, "settings", place)
    values = values_of(setting_cells_of(grid, findings), SETTINGS[1:2], ColumnParser(findings))
    findings.raise_faults()
    return values.get("time_unit")


def _stated_settings(grid: Grid, plant: Plant, findings: Findings, names_only: bool) -> Statement:
    if grid.records and all(record.keys() == {"setting"} for record in grid.records):
        grid = records_grid([{str(record["setting"]): None for record in grid.records}], "", grid.place)
    elif not any("value" in record for record in grid.records) and len(grid.records) > 1:
        grid = records_grid([dict(ChainMap(*map(dict, reversed(grid.records))))], "", grid.place)
    cells: SettingCells = setting_cells_of(grid, findings, refuses_unknown=True)
    blank = blank_settings(grid)
    if not blank and not cells.keys() & set(Settings._fields):
        findings.raise_faults()
        raise refusal(grid.place, f"no setting is given. The settings are {listed(Settings._fields)}.")
    if names_only:
        blank, cells = blank | (cells.keys() & set(Settings._fields)), {}
    statement = StatementBuilder({}, cells, grid.place, findings).statement(
        plant, _cleared(plant.settings, blank)
    )
    return replace(statement, setting_places=dict.fromkeys(blank, grid.place) | statement.setting_places)


def _cleared(settings: Settings, names: set[str]) -> Settings:
    return settings._replace(**{name: Settings._field_defaults[name] for name in names - {"headings"}})
