"""Moments that are spread over two columns: a day, and a clock time."""

import re
from dataclasses import replace
from datetime import date, datetime, time

from flowtwin.files.cells.grids import Cell, Line
from flowtwin.files.tables.headers import HeadedGrid

_SAMPLE = 200
_CLOCK = re.compile(r"([01]?\d|2[0-4]):[0-5]\d(:[0-5]\d)?( ?[ap]m)?", re.IGNORECASE)
_DAY = re.compile(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}")


def with_days_joined(headed: HeadedGrid, names: list[str]) -> tuple[HeadedGrid, dict[str, int]]:
    """A day takes the clock time to its right, and a clock time the nearest day to its left.

    Also gives the position of the day of each column that was joined.
    """
    kinds = [_kind(headed, at) for at in range(len(headed.header.cells))]
    pairs: dict[str, tuple[int, int]] = {}
    for name, (at, _) in headed.found.items():
        if name in names and kinds[at] == "day":
            taken = {clock for _, clock in pairs.values()}
            clocks = [
                each for each in headed.others if each > at and kinds[each] == "clock" and each not in taken
            ]
            pairs |= {name: (at, clocks[0])} if clocks else {}
        elif name in names and kinds[at] == "clock":
            days = [each for each in headed.others if kinds[each] == "day"]
            before = [each for each in days if each < at]
            pairs |= {name: (before[-1] if before else days[0], at)} if before or len(days) == 1 else {}
    if not pairs:
        return headed, {}
    body = []
    for number, cells in headed.body:
        joined = list(cells)
        for day, clock in pairs.values():
            joined[day] = joined[clock] = None
        for name, (day, clock) in pairs.items():
            joined[headed.found[name][0]] = _joined(cells[day], cells[clock])
        body.append(Line(number, joined))
    return replace(headed, body=body), {name: day for name, (day, _) in pairs.items()}


def holds_only_days(headed: HeadedGrid, name: str) -> bool:
    return name in headed.found and _kind(headed, headed.found[name][0]) == "day"


def _kind(headed: HeadedGrid, at: int) -> str | None:
    cells = [line.cells[at] for line in headed.body[:_SAMPLE] if line.cells[at] is not None]
    if cells and all(map(_is_day, cells)):
        return "day"
    is_clock = (isinstance(cell, time) or _CLOCK.fullmatch(str(cell)) for cell in cells)
    return "clock" if cells and all(is_clock) else None


def _is_day(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.time() == time()
    return isinstance(cell, date) or bool(_DAY.fullmatch(str(cell)))


def _joined(day: Cell, clock: Cell) -> Cell:
    if day is None or clock is None:
        return clock
    return f"{day:%Y-%m-%d} {clock}" if isinstance(day, date) else f"{day} {clock}"
