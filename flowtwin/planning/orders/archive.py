"""The runs of finished orders, kept in one table that grows from week to week."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from flowtwin.files.cells.grids import Cell
from flowtwin.files.cells.sources import content_of
from flowtwin.files.findings import Findings
from flowtwin.files.writing.sheets import write_csv
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import wall_clock
from flowtwin.planning.orders.carrying_over import CarryOver

_NAMES = "order", "product", "batch", "quantity", "stage", "step", "machine"
COLUMNS = *_NAMES, "setup_start", "start", "end", "due"


def read_archive(path: Path) -> list[Sequence[Cell]]:
    """The archive's header and rows, with any columns added on the right. Any other file is refused."""
    if not path.exists() or not path.stat().st_size:
        return [COLUMNS]
    rows = [line.cells for grid in content_of(path, None, Findings()).grids for line in grid.lines]
    if not rows or tuple(str(cell).lower() for cell in rows[0][: len(COLUMNS)]) != COLUMNS:
        message = f"this is not an archive, whose first row is {', '.join(COLUMNS)}. Choose another name."
        raise InputError([Fault(message, str(path))])
    return rows


def write_archive(path: Path, before: list[Sequence[Cell]], carried: CarryOver) -> None:
    """Write the rows from `before` and the newly archived runs, which a repeated replan adds only once."""
    known, headers = set(map(_identity, before)), [str(cell or "") for cell in before[0]]
    write_csv(path, headers, [*before[1:], *(row for row in _rows(carried) if _identity(row) not in known)])


def _identity(row: Sequence[object]) -> tuple[str, ...]:
    return tuple(map(str, row[: len(_NAMES)]))


def _rows(carried: CarryOver) -> Iterator[list[object]]:
    orders = {order.name: order for order in carried.archived_orders}
    for run in sorted(carried.archived_operations, key=lambda run: run.start_ticks):
        order = orders.get(run.order)
        times = run.setup_start_ticks, run.start_ticks, run.end_ticks, order and order.due_ticks
        shown = [
            None if ticks is None else wall_clock(carried.plant, ticks) or to_units(ticks) for ticks in times
        ]
        names = run.order, order and order.product, run.batch, run.quantity, run.stage, run.step, run.machine
        yield [*names, *shown]
