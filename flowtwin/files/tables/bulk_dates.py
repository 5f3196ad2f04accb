"""A long column of dates in one common format, read at once by pandas, which is many times quicker."""

from datetime import datetime

from flowtwin.files.cells.grids import Cells
from flowtwin.files.limits import FIRST_YEAR, LAST_YEAR
from flowtwin.files.tables.cell_parser import CellParser

_LEAST_CELLS = 5_000  # to be worth importing pandas
_DAYS = {"%Y-%m-%d": None, "%Y/%m/%d": None, "%d.%m.%Y": "dmy", "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy"}
_TIMES = (
    " %H:%M",
    " %H:%M:%S",
    " %H:%M:%S.%f",
    "T%H:%M",
    "T%H:%M:%S",
    "T%H:%M:%S.%f",
    " %I:%M %p",
    " %I:%M:%S %p",
)


def bulk_ticks(cells: Cells, cell_parser: CellParser) -> list[int | None]:
    """Each date's nearest tick, or None for a cell that is left to `cell_parser`, as all are if in doubt."""
    undecided: list[int | None] = [None] * len(cells.values)
    clock = cell_parser.clock
    if clock is None or cells.unit or len(cells.values) < _LEAST_CELLS:
        return undecided
    sample = [cell for cell in cells.values[:: len(cells.values) // 100] if isinstance(cell, str | datetime)]
    formats = _formats([cell for cell in sample if isinstance(cell, str)], cell_parser.date_order)
    naive = [cell if isinstance(cell, datetime) and not cell.tzinfo else None for cell in cells.values]
    if not formats and not any(naive):
        return undecided

    import pandas as pd

    texts = pd.Series([cell if isinstance(cell, str) else None for cell in cells.values], dtype=object)
    walls = pd.to_datetime(pd.Series(naive, dtype=object), errors="coerce").dt.as_unit("us")
    for each in formats:
        walls = walls.fillna(
            pd.to_datetime(texts[walls.isna()], format=each, errors="coerce").dt.as_unit("us")
        )
    walls = walls.where(walls.dt.year.between(FIRST_YEAR, LAST_YEAR))
    moments = walls.dt.tz_localize(clock.zone, ambiguous="NaT", nonexistent="NaT")
    ticks = ((moments - pd.Timestamp(clock.origin)) / clock.tick).round()
    return [None if value != value else int(value) for value in ticks.tolist()]


def _formats(sample: list[str], date_order: str | None) -> list[str]:
    """The formats for the one way of writing days that fits most of the sample."""
    found = []
    for day, order in _DAYS.items():
        if None in (order, date_order) or order == date_order:
            fits = {day + time: sum(_fits(text, day + time) for text in sample) for time in _TIMES}
            found.append((sum(fits.values()), [each for each, count in fits.items() if count]))
    (most, formats), (next_most, _), *_ = sorted(found, reverse=True)
    return formats if most > next_most and most >= 0.9 * len(sample) else []


def _fits(text: str, pattern: str) -> bool:
    try:
        datetime.strptime(text, pattern)
    except ValueError:
        return False
    return True
