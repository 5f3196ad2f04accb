"""A written schedule has each time twice, as a number and as a date. An edit may have changed only one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from flowtwin.files.cells.grids import Cell, Grid, Table
from flowtwin.files.findings import BadValueError, Findings, quoted
from flowtwin.files.tables import dates
from flowtwin.files.tables.columns import OPERATIONS
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key
from flowtwin.model.clock import Clock
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.ticks import TICKS_PER_UNIT

_TIMES = ("setup_start", "start", "end")


def check_dates(
    headed: HeadedGrid,
    table: Table,
    operations: Sequence[Operation],
    clock: Clock,
    plant: Plant | None,
    findings: Findings,
    has_own_start: bool,
) -> None:
    """Names the rows whose dates differ from their numbers, and refuses them if the dates may be the edit."""
    shown = _date_cells(headed, table)
    by_dates, differences = list(operations), {}
    for name, (header, cells) in shown.items():
        for index, cell in enumerate(cells):
            ticks = getattr(operations[index], f"{name}_ticks")
            if ticks is not None and (other := _other_date(cell, clock.moment_at(ticks))):
                edit = {f"{name}_ticks": round(clock.ticks_at(other))}
                by_dates[index] = by_dates[index]._replace(**edit)  # type: ignore[arg-type]
                if name == "start" or index not in differences:
                    differences[index] = name, header, cell, clock.moment_at(ticks)
    if not differences or (len(differences) == len(operations) and not has_own_start):
        return  # without a start of its own, the whole schedule moves with the plant's
    odd_numbers, odd_dates = _oddities(operations, plant), _oddities(by_dates, plant)
    # Programs change the numbers of records and pass the dates on. In a sheet, a person may change either.
    is_refused = odd_dates > odd_numbers or (odd_dates == odd_numbers and not headed.grid.keyed)
    for index, (name, header, cell, meant) in sorted(differences.items()):
        place = table.place_of(index, header)
        clash = (
            f'{quoted(cell)} disagrees with "{name}", which is {table.values(name)[index]} and means '
            f"{meant:%Y-%m-%d %H:%M}."
        )
        if is_refused:
            way_out = (
                f'To move the run to the date, write that in "{name}" too. Otherwise clear the row\'s dates.'
            )
            findings.fault(place, f"{clash} {way_out}")
        else:
            findings.remark(place, f"{clash} The number is read.")


def remark_on_dispatch_lists(
    grids: Sequence[Grid], operations: Sequence[Operation], clock: Clock | None, findings: Findings
) -> None:
    """Remarks on edits to a workbook's sheets for each machine, which are not read."""
    runs: defaultdict[tuple[str, str], list[Operation]] = defaultdict(list)
    for operation in operations:
        runs[cell_key(operation.order), cell_key(operation.machine)].append(operation)

    def agrees(cell: Cell, ticks: int | None) -> bool:
        if cell is None or ticks is None:
            return True
        if clock is None:
            return not isinstance(cell, int | float) or abs(cell * TICKS_PER_UNIT - ticks) < 1
        return not _other_date(cell, clock.moment_at(ticks))

    for grid in grids:
        if not grid.lines or list(grid.lines[0].cells[:3]) != ["position", "machine", "order"]:
            continue
        table = HeadedGrid.of(grid, OPERATIONS).known_columns()
        rows = table.cells_in("order", "machine", "start", "end")
        for index, (order, machine, start, end) in enumerate(rows):
            same = runs[cell_key(order), cell_key(machine)]
            if order and not any(
                agrees(start, run.start_ticks) and agrees(end, run.end_ticks) for run in same
            ):
                message = 'this row differs from the sheet "schedule", and only that sheet is read.'
                findings.remark(table.place_of(index, None), message)
                break


def _date_cells(headed: HeadedGrid, table: Table) -> dict[str, tuple[str | None, list[Cell]]]:
    """For each time: the header of its dates, and their cells in the order of the table's rows."""
    lines = {line.number: line.cells for line in headed.body}
    positions = {header_key(headed.header.cells[at]): at for at in headed.others}
    return {
        name: (headed.cells(at).header, [lines[row or 0][at] for row in table.rows])
        for name in _TIMES
        if (at := positions.get(header_key(f"{name}_date"))) is not None
    }


def _other_date(cell: Cell, meant: datetime) -> datetime | None:
    """The cell's date, unless it is `meant` as a spreadsheet may save it: without seconds, in any order."""
    other = None
    for reading in _readings(cell):
        slack = timedelta(seconds=1 if reading.second else 60)
        if abs(reading - meant) < slack or (
            isinstance(cell, str) and dates.lacks_time(cell) and reading.date() == meant.date()
        ):
            return None
        other = other or reading
    return other


def _readings(cell: Cell) -> Iterator[datetime]:
    for order in ("dmy", "mdy") if cell is not None else ():
        with suppress(BadValueError):
            if moment := dates.moment(cell, order):
                yield moment.replace(tzinfo=None)


def _oddities(operations: Sequence[Operation], plant: Plant | None) -> int:
    """The count of rows that are not as flowtwin writes them: in each machine's order, and long enough."""
    count, before = 0, dict[str, Operation]()
    outside = {machine.name for machine in plant.machines if machine.unlimited} if plant else ()
    for row in operations:
        start, end, last = row.start_ticks or 0, row.end_ticks or 0, before.get(row.machine)
        setup_start = start if row.setup_start_ticks is None else row.setup_start_ticks
        shares_a_load = last is not None and row.load is not None and row.load == last.load
        count += last is not None and not shares_a_load and setup_start < (last.end_ticks or 0)
        count += start < setup_start or end - start < _least_ticks(row, plant)
        if row.machine not in outside:
            before[row.machine] = row
    return count


def _least_ticks(row: Operation, plant: Plant | None) -> int:
    if (
        plant is None
        or row.begun
        or row.order not in plant.order_named
        or row.machine not in plant.machine_named
    ):
        return 0
    product, machine = plant.order_named[row.order].product, plant.machine_named[row.machine]
    is_able = plant.time_row(product, machine, row.step)
    return plant.run_ticks(product, machine, row.quantity or 0, row.step) if is_able else 0
