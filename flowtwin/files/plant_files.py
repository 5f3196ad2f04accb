"""A plant to and from a workbook, a folder of CSV files, one table, JSON or DataFrames."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowtwin.files.assembly.checks import PlantChecks, place_in_code
from flowtwin.files.assembly.plant_builder import PlantBuilder
from flowtwin.files.cells.grids import Grid
from flowtwin.files.cells.records import check_format, is_frame, records_grid
from flowtwin.files.cells.sources import PathLike, content_of, table_files
from flowtwin.files.findings import NOWHERE, Findings, Notify, refusal
from flowtwin.files.layouts import benchmark_layouts
from flowtwin.files.layouts.benchmark_text import plant_from_text
from flowtwin.files.layouts.table_finder import TableFinder
from flowtwin.files.layouts.table_names import table_named
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import READING_SETTINGS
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
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings

__all__ = ["plant_to_tables", "read_plant", "write_plant"]


def read_plant(
    source: PathLike | Mapping[str, Any] | Any,
    settings: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
) -> Plant:
    """Raises an InputError that lists every fault with its place.

    `source` is a path, a mapping of table names to DataFrames or lists of records, or one table of jobs ×
    stages. `settings` override the plant's own. `notify` hears of what is ignored or assumed.
    """
    findings = Findings(notify)
    overrides = overriding_cells(settings, findings)
    findings.raise_faults()
    if not isinstance(source, str | os.PathLike):
        return _from_document(source, "", NOWHERE, overrides, findings)
    path, place = Path(source), Fault("", file=str(source))
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
        return _from_grids(
            _folder_grids(path, overrides, findings), path.resolve().name, place, overrides, findings
        )
    content = content_of(path, encoding_in(overrides), findings)
    if content.numbers:
        choices = values_of(overrides, READING_SETTINGS, ColumnParser(findings))
        findings.raise_faults()
        plant = plant_from_text(content.numbers, path.stem, choices, place, findings)
        return _checked_benchmark(plant, place, overrides, findings)
    if content.grids:
        return _from_grids(content.grids, path.stem, place, overrides, findings)
    return _from_document(content.json, path.stem, place, overrides, findings)


def _from_document(
    document: Any, name: str, place: Fault, overrides: SettingCells, findings: Findings
) -> Plant:
    if benchmark_layouts.is_benchmark_json(document):
        plant = benchmark_layouts.plant_from_benchmark_json(document, name, place, findings)
        return _checked_benchmark(plant, place, overrides, findings)
    if is_frame(document) or isinstance(document, list):
        document = {"jobs": document}
    if not isinstance(document, Mapping):
        raise refusal(
            place, "a plant is a file, a folder, or an object with a list of records for each table."
        )
    check_format(document, FORMAT, VERSION, place)
    grids = []
    for key, records in document.items():
        if key in ("format", "version"):
            continue
        table, its_place = str(key), replace(place, table=str(key))
        if table_named(table) == "settings" and isinstance(records, Mapping):
            records = [records]
        if table_named(table) is None and not (is_frame(records) or isinstance(records, list)):
            hint = ' It belongs in "settings".' if table in Settings._fields else ""
            findings.remark(place, f'the key "{table[:60]}" is ignored.{hint}')
            continue
        try:
            grids.append(records_grid(records, table, its_place))
        except InputError as error:
            if table_named(table):
                findings.fault(error.faults[0], error.faults[0].message)
            else:
                findings.remark(its_place, "this is not a table, and is ignored.")
    findings.raise_faults()
    return _from_grids(grids, name, place, overrides, findings)


def _folder_grids(folder: Path, overrides: SettingCells, findings: Findings) -> list[Grid]:
    """The settings go first, as they may name the other files' encoding."""
    grids: list[Grid] = []
    encoding = encoding_in(overrides)
    for path in sorted(table_files(folder), key=lambda path: table_named(path.stem) != "settings"):
        try:
            found = content_of(path, encoding, findings).grids
        except InputError as error:
            fault = error.faults[0]
            is_empty = fault.message == "the file is empty."
            (findings.fault if table_named(path.stem) and not is_empty else findings.remark)(
                fault, fault.message
            )
            continue
        filled = [grid for grid in found if grid.lines]
        if len(filled) != 1:
            findings.remark(Fault("", file=str(path)), "this file is not one table, and is ignored.")
            continue
        grids.append(replace(filled[0], name=path.stem))
        if table_named(path.stem) == "settings" and not encoding:
            encoding = encoding_in(setting_cells_of(grids[-1], findings))
    findings.raise_faults()
    return grids


def _from_grids(
    grids: list[Grid], name: str, place: Fault, overrides: SettingCells, findings: Findings
) -> Plant:
    finder = TableFinder(grids, place, findings)
    settings = finder.settings_grid()
    setting_cells = setting_cells_of(settings, findings) if settings else {}
    check_format({key: cell_in(setting_cells, key) for key in ("format", "version")}, FORMAT, VERSION, place)
    tables = finder.plant_tables()
    # A plant that came with settings keeps its name, even a blank one, whatever its file is called.
    defaults = Settings(name="" if setting_cells else name)
    return PlantBuilder(tables, setting_cells | overrides, place, findings).plant(defaults)


def _checked_benchmark(plant: Plant, place: Fault, overrides: SettingCells, findings: Findings) -> Plant:
    column_parser = ColumnParser(findings, cell_parser_of(overrides, findings))
    plant = replace(plant, settings=settings_of(overrides, column_parser, plant.settings))
    PlantChecks(plant, findings, lambda *where: replace(place_in_code(*where), file=place.file)).run()
    findings.raise_faults()
    return plant
