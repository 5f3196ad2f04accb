"""Whatever is given as a plant, opened: one file, several, a folder, or tables in memory."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowtwin.files.cells.grids import Grid
from flowtwin.files.cells.records import check_format, is_frame, records_grid
from flowtwin.files.cells.sources import Content, content_of, shared_code_page, table_files
from flowtwin.files.findings import NOWHERE, Findings, refusal
from flowtwin.files.layouts.benchmark_layouts import is_benchmark_json
from flowtwin.files.layouts.table_names import table_named
from flowtwin.files.limits import MAX_SHEETS
from flowtwin.files.tables.settings import encoding_in, setting_cells_of
from flowtwin.files.writing.plants import FORMAT, VERSION
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.rows import Settings


def paths_in(source: Any) -> list[Path]:
    """The paths that a source names. Tables in memory name none."""
    sources = source if isinstance(source, list | tuple) else [source]
    return list(map(Path, sources)) if all(isinstance(each, str | os.PathLike) for each in sources) else []


def open_plant(source: Any, encoding: str | None, findings: Findings) -> tuple[Content, str, Fault]:
    """Opens a source, and gives its content, a name for the plant, and its place for messages."""
    paths = paths_in(source)
    if not paths:
        return _from_document(source, NOWHERE, findings), "", NOWHERE
    first, place = paths[0], Fault("", file=", ".join(map(str, paths)))
    if len(paths) > 1:
        return Content(_several(paths, encoding, findings)), first.resolve().parent.name, place
    if os.path.isdir(first):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
        return Content(_folder(first, encoding, findings)), first.resolve().name, place
    content = content_of(first, encoding, findings)
    is_json = not (content.numbers or content.grids)
    return _from_document(content.json, place, findings) if is_json else content, first.stem, place


def _from_document(document: Any, place: Fault, findings: Findings, name: str = "jobs") -> Content:
    if is_benchmark_json(document):
        return Content(json=document)
    if is_frame(document) or isinstance(document, list):
        document = {name: document}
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
            records = [{"format": document.get("format"), **records}]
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
    return Content(grids)


def _several(paths: Sequence[Path], encoding: str | None, findings: Findings) -> list[Grid]:
    if len(paths) > MAX_SHEETS:
        raise refusal(NOWHERE, f"there are more files than the limit of {MAX_SHEETS:,}.")
    grids: list[Grid] = []
    likely = None if encoding else shared_code_page(paths)
    for path in _settings_first(list({os.path.realpath(path): path for path in paths}.values())):
        if os.path.isdir(path):  # noqa: PTH112
            grids += _folder(path, encoding, findings)
            continue
        content, its_place = content_of(path, encoding, findings, likely), Fault("", file=str(path))
        if not (content.numbers or content.grids):
            content = _from_document(content.json, its_place, findings, path.stem)
        if not content.grids:
            raise refusal(its_place, "a benchmark problem is a whole plant. Name it alone.")
        filled = [grid for grid in content.grids if grid.lines]
        if len(filled) == 1 and (table_named(path.stem) or not table_named(filled[0].name)):
            filled = [replace(filled[0], name=path.stem)]
        grids += filled
        encoding = encoding or _encoding_named(filled, findings)
    return grids


def _folder(folder: Path, encoding: str | None, findings: Findings) -> list[Grid]:
    grids: list[Grid] = []
    paths = table_files(folder)
    likely = None if encoding else shared_code_page(paths)
    for path in _settings_first(paths):
        try:
            found = content_of(path, encoding, findings, likely).grids
        except InputError as error:
            fault = error.faults[0]
            is_needed = table_named(path.stem) and fault.message != "the file is empty."
            (findings.fault if is_needed else findings.remark)(fault, fault.message)
            continue
        filled = [grid for grid in found if grid.lines]
        if len(filled) != 1:
            findings.remark(Fault("", file=str(path)), "this file is not one table, and is ignored.")
            continue
        grids.append(replace(filled[0], name=path.stem))
        encoding = encoding or _encoding_named(grids[-1:], findings)
    findings.raise_faults()
    return grids


def _settings_first(paths: list[Path]) -> list[Path]:
    """The paths with the settings first, because those may name the other files' encoding."""
    return sorted(paths, key=lambda path: table_named(path.stem) != "settings")


def _encoding_named(grids: list[Grid], findings: Findings) -> str | None:
    settings = [grid for grid in grids if table_named(grid.name) == "settings"]
    return encoding_in(setting_cells_of(settings[0], findings)) if settings else None
