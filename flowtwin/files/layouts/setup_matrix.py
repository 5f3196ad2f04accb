"""Setups as from/to matrices: one to a sheet, or several below each other.

A matrix's stage or machine is named in a column of its own, its corner cell, a title above it, or the
sheet's name.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from flowtwin.files.cells.grids import Cell, Grid, Line, Table
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.layouts.known_names import (
    KnownNames,
    Owner,
    filled_rows,
    is_blank,
    is_time,
    stated_unit,
    with_constants,
    with_owner,
    without_unit,
)
from flowtwin.files.layouts.table_names import setups_owner
from flowtwin.files.tables.columns import SETUPS
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading, match_columns
from flowtwin.files.tables.spellings import name_key

_OWNER_COLUMNS = (SETUPS[0], SETUPS[4])
_LABELLED = re.compile(r"(?:stage|machine)\W+(.+)", re.IGNORECASE)


@dataclass
class Matrix:
    above: list[Line]
    header: Line
    body: list[Line] = field(default_factory=list)


def with_labels_of(grid: Grid, known_names: KnownNames) -> KnownNames:
    """Adds the names that head both a row and a column as families, even if no product has them this week."""
    rows = {name_key(cell) for line in grid.lines for cell in line.cells[:1] if isinstance(cell, str)}
    columns = {cell for line in grid.lines for cell in line.cells[1:] if isinstance(cell, str)}
    both = {name_key(cell) for cell in columns if not (is_time(cell) or is_blank(cell))} & rows
    return replace(known_names, families=known_names.families | (both - known_names.products))


def matrices_in(grid: Grid, known_names: KnownNames) -> list[Matrix]:
    matrices: list[Matrix] = []
    above: list[Line] = []
    previous = -1
    for line in grid.lines:
        filled = line.filled
        inside = bool(matrices) and not above
        apart = not inside or (line.number > previous + 1 and bool(matrices[-1].body))
        if _is_header(line, known_names, numbers_too=apart and (not inside or _repeats(line, matrices[-1]))):
            matrices.append(Matrix(above, line))
            above = []
        elif not matrices or (
            len(filled) <= 2
            and not known_names.is_product_or_family(filled[0])
            and not any(map(is_time, filled))
        ):
            above.append(line)
        else:
            matrices[-1].body.append(line)
            above = []
        previous = line.number
    return matrices


def _repeats(line: Line, matrix: Matrix) -> bool:
    return line.filled[-2:] == matrix.header.filled[-2:] and len(line.filled) >= len(matrix.header.filled) - 1


def _is_header(line: Line, known_names: KnownNames, numbers_too: bool) -> bool:
    """Whether a line heads a matrix. Where products have numbers for names, only its position tells."""
    cells = [cell for cell in line.cells[1:] if not is_blank(cell)]
    if not cells or (not numbers_too and any(map(is_time, cells))):
        return False
    known = sum(map(known_names.is_product_or_family, cells))
    return known > 1 or (known == 1 and len(cells) <= 3 and numbers_too)


def owner_in(text: Cell, known_names: KnownNames) -> Owner | None:
    if text is None:
        return None
    bare = without_unit(text)[0]
    labelled = _LABELLED.fullmatch(bare)
    candidates = text, bare, setups_owner(bare), labelled and labelled[1]
    return next(filter(None, (known_names.owner(each) for each in candidates if each is not None)), None)


def matrix_tables(
    grid: Grid, matrices: list[Matrix], known_names: KnownNames, findings: Findings
) -> Iterator[Table]:
    for matrix in matrices:
        labels_at = _labels_position(matrix, known_names)
        corner = matrix.header.cells[labels_at]
        found = match_columns(matrix.header.cells[:labels_at], _OWNER_COLUMNS) | {"from": (labels_at, None)}
        headed = HeadedGrid(grid, (), matrix.header, matrix.body, found).trimmed(findings)
        rows = headed.known_columns()
        if "stage" not in found:
            owner = _owner_of(grid, matrix, corner, known_names, findings)
            if owner is None:
                continue
            rows = with_owner(rows, owner)
        unit = stated_unit(grid, matrix.above, corner, findings)
        is_transposed = header_key(corner).startswith("to") and "from" in header_key(corner)
        for position in range(labels_at + 1, len(matrix.header.cells)):
            target, times = matrix.header.cells[position], headed.cells(position, unit)
            if not known_names.is_product_or_family(target) and _is_extra(target, times.values):
                headed.note_ignored([position], findings)
                continue
            part = filled_rows(rows.with_columns(time=times))
            part = _without_idle_diagonal(with_constants(part, times.header, to=target), known_names)
            if is_transposed:
                part = part.with_columns(**{"from": part.columns["to"], "to": part.columns["from"]})
            yield part


def _is_extra(target: Cell, values: Sequence[Cell]) -> bool:
    return target is None or header_key(target) in ("total", "sum") or not any(map(is_time, values))


def _labels_position(matrix: Matrix, known_names: KnownNames) -> int:
    """The column of `from`: the nearest one to the left of the targets that holds products."""
    first_target = next(
        at for at, cell in enumerate(matrix.header.cells) if at and known_names.is_product_or_family(cell)
    )
    lines = matrix.body[:50]
    naming = (
        at
        for at in reversed(range(first_target))
        if 2 * sum(known_names.is_product_or_family(line.cells[at]) for line in lines) >= len(lines)
    )
    return next(naming, first_target - 1)


def _owner_of(
    grid: Grid, matrix: Matrix, corner: Cell, known_names: KnownNames, findings: Findings
) -> Owner | None:
    titles = [cell for line in reversed(matrix.above) for cell in line.filled]
    if owner := next(
        filter(None, (owner_in(text, known_names) for text in (corner, *titles, grid.name))), None
    ):
        return owner
    stages = [str(stage) for stage in known_names.stages]
    named = setups_owner(grid.name)
    if len(stages) == 1 and not named:
        return Owner(known_names.stages[0])
    guess = named or heading(titles[0] if titles else corner)
    example = f"setups {stages[0] if stages else 'Oven'}"
    way_out = f"Name the sheet like {quoted(example)}, or write the stage in the corner cell."
    findings.fault(
        replace(grid.place, row=matrix.header.number or None),
        f"the stage of this matrix is not known.{findings.did_you_mean(guess, stages)} {way_out}",
    )
    return None


def _without_idle_diagonal(part: Table, known_names: KnownNames) -> Table:
    """Drops a stage's 0 from a product to itself. A family's stays, because it may override a `*`."""
    targets, sources, times = (part.columns[name].values for name in ("to", "from", "time"))
    name = name_key(str(targets[0])) if targets else ""
    if name not in known_names.products or name in known_names.families or "machine" in part.columns:
        return part
    return part.only(
        [at for at, time in enumerate(times) if time not in (0, "0") or name_key(str(sources[at])) != name]
    )
