"""Run times as a grid of products × stages, in which a blank or a dash skips the stage."""

import re
from dataclasses import replace
from typing import NamedTuple

from flowtwin.files.cells.grids import Cell, Cells, Table
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.layouts.known_names import (
    KnownNames,
    Owner,
    filled_rows,
    is_blank,
    is_time,
    stated_unit,
    with_constants,
    without_unit,
)
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading
from flowtwin.files.tables.units import is_other_measure, is_percent, name_and_unit, unit_of_time

# Headings of columns that hold numbers, and are never stages.
_NOT_A_STAGE = re.compile(
    r"(grand)?(total|sum)(time|runtime|processingtime|work|hours|minutes|qty|quantity)?|(unit)?(price|cost|value)"
    r"|prio(rity)?|notes?|comments?|remarks?|description|status|(customer|client).*|week|year|revenue|margin"
    r"|unnamed\d+|index|row|no|nr|id|seq(uence)?|rank|fixed|cv|(setup|changeover)(time)?|(extra|unused).*|"
)
_MEASURED = re.compile(  # the last word of a heading such as "Machine temperature"
    r"energy|power|temp(erature)?|pressure|humidity|consumption|emissions?|co2|mass|weight|length|width|height"
    r"|thickness|diameter|volume|size|efficiency|availability|utili[sz]ation|oee|yield|scrap|defects?|score"
    r"|costs?|price|profit|penalty|count|id|code|date|priority|used|kwh|kw|kg|usd|eur|rpm|celsius"
)
_COUNT = re.compile(r"(.+?) ?[(\[](?:(\d{1,9}) ?(?:machines?|[x×])|[x×] ?(\d{1,9}))[)\]](.*)", re.IGNORECASE)


class StageColumn(NamedTuple):
    position: int
    owner: Owner
    unit: str | None
    machine_count: Cell = None  # the 2 of "Oven (2 machines)"


def stage_columns(
    headed: HeadedGrid, positions: list[int], known_names: KnownNames, findings: Findings
) -> list[StageColumn]:
    """The columns that name a stage or a machine, or without a stages table, all that hold times."""
    found, doubtful = [], []
    for position in positions:
        cell, count = headed.header.cells[position], None
        if cell is None:
            continue
        if not known_names.owner(cell) and (counted := _COUNT.fullmatch(heading(cell))):
            cell, count = counted[1] + counted[4], int(counted[2] or counted[3])
        name, unit = (heading(cell), None) if known_names.owner(cell) else without_unit(cell)
        if owner := known_names.owner(name):
            found.append(StageColumn(position, owner if known_names.stages else Owner(name), unit, count))
        elif holds_times(headed.cells(position)) and could_be_a_stage(name):
            doubtful.append(StageColumn(position, Owner(name), unit, count))
    # While a stage lacks its column, a column of times with an unknown heading is a fault, not an extra.
    if not known_names.stages or set(known_names.stages) - {column.owner.stage for column in found}:
        found += doubtful
    used = {column.position for column in found}
    headed.note_ignored([position for position in positions if position not in used], findings)
    return sorted(found, key=lambda column: column.position)


def could_be_a_stage(header: str) -> bool:
    name, unit = name_and_unit(header)
    words = re.findall(r"[A-Z]?[a-z]+2?|[A-Z]+2?(?![a-z])", name.replace("kWh", "kwh"))
    return not (
        _NOT_A_STAGE.fullmatch(header_key(header))
        or (unit and (is_other_measure(unit) or is_percent(unit)))
        or (words and _MEASURED.fullmatch(words[-1].lower()))
    )


def holds_times(cells: Cells) -> bool:
    distinct = set(cells.values) - {None}
    filled = [cell for cell in distinct if not is_blank(cell)]
    return 2 * sum(map(is_time, filled)) >= len(filled) if filled else bool(distinct & {"-", "–"})


def unpivoted(
    headed: HeadedGrid, products: Cells, columns: list[StageColumn], findings: Findings
) -> list[Table]:
    corner = products.header
    sheet_unit = stated_unit(headed.grid, headed.above, corner, findings)
    rows = headed.known_columns()
    parts = []
    for position, owner, unit, _ in columns:
        times = headed.cells(position, unit or sheet_unit)
        part = filled_rows(replace(rows, columns={"product": products, "time": times}))
        parts.append(with_constants(_per_lot(part), times.header, stage=owner.stage, machine=owner.machine))
        zero = next(
            (row for row, cell in zip(rows.rows, times.values, strict=True) if cell in (0, "0")), None
        )
        if zero is not None:
            message = f"a time of 0 still visits {quoted(owner.stage)}. Leave it blank to skip the stage."
            findings.remark(replace(rows.place, row=zero, column=times.header), message)
    return parts


def _per_lot(part: Table) -> Table:
    times = part.columns["time"]
    if times.unit and (unit := unit_of_time(times.unit)) and unit.per_lot:
        return with_constants(part.renamed("time", "fixed"), times.header, time=0)
    return part


def transposed(headed: HeadedGrid, findings: Findings) -> list[Table]:
    """Reads run times from a grid with a row for each stage and a column for each product."""
    rows = headed.known_columns()
    unit = stated_unit(headed.grid, headed.above, rows.columns["stage"].header, findings)
    products = [
        position
        for position in headed.others
        if holds_times(cells := headed.cells(position))
        and not _NOT_A_STAGE.fullmatch(header_key(cells.header or ""))
    ]
    headed.note_ignored([position for position in headed.others if position not in products], findings)
    parts = []
    for position in products:
        times = headed.cells(position, unit)
        part = filled_rows(rows.with_columns(time=times))
        parts.append(with_constants(_per_lot(part), times.header, product=headed.header.cells[position]))
    return parts
