"""The results as a tidy CSV file, one row to a trial, from which an interrupted comparison goes on."""

import csv
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar, cast, get_args

from flowtwin.files.writing.sheets import write_csv
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.objective import Objective
from flowtwin.scenarios.bench.deviation import best_known, deviation_of
from flowtwin.scenarios.bench.trials import Result, Status, TrialKey

VERSION = 2
COLUMNS = (
    *("problem", "plant", "method", "seed", "time_limit", "iterations", "objective", "status", "seconds"),
    *("value", "late_orders", "makespan", "lower_bound", "deviation", "message", "version"),
)
_COLUMNS_OF_VERSION_1 = tuple(name for name in COLUMNS if name not in ("objective", "value", "late_orders"))

Value = TypeVar("Value")


def write_results(path: Path, results: Sequence[Result]) -> None:
    best = best_known(results)
    rows = []
    for result in results:
        deviation = deviation_of(result, best)
        cells = result._asdict() | result.key._asdict() | {"deviation": deviation and round(deviation, 4)}
        rows.append([*(cells[column] for column in COLUMNS[:-1]), VERSION])
    write_csv(path, COLUMNS, rows)


def read_results(path: Path) -> list[Result]:
    """The results in a file, or none if it is new. Any other file is refused, as it would be overwritten."""
    if not path.exists() or not path.stat().st_size:
        return []
    foreign = Fault("this is not a file of results as `bench` writes them. Choose another name.", str(path))
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            rows = [(reader.line_num, row) for row in reader]
    except (UnicodeDecodeError, csv.Error):
        raise InputError([foreign]) from None
    except OSError as error:
        raise InputError([Fault(f"this cannot be read: {error.strerror}.", str(path))]) from None
    if any((row.get("version") or "").isdecimal() and int(row["version"]) > VERSION for _, row in rows):
        raise InputError([Fault("a newer flowtwin wrote this. Upgrade, or choose another name.", str(path))])
    if tuple(reader.fieldnames or ()) == _COLUMNS_OF_VERSION_1:
        for _, row in rows:
            row.update(objective="makespan", value=row["makespan"], late_orders="")
    elif tuple(reader.fieldnames or ()) != COLUMNS:
        raise InputError([foreign])
    return [_result(row, path, line) for line, row in rows]


def _result(row: dict[str, str], path: Path, line: int) -> Result:
    def cell(column: str, kind: Callable[[str], Value]) -> Value:
        try:
            return kind(row[column])
        except (ValueError, InputError):
            message = f'"{row[column][:40]}" does not belong here. Delete the row to run its trial again.'
            raise InputError([Fault(message, str(path), row=line, column=column)]) from None

    iterations, late = (cell(name, int) if row[name] else None for name in ("iterations", "late_orders"))
    budget = cell("time_limit", _figure), iterations
    key = TrialKey(
        row["plant"], row["method"], cell("seed", int), *budget, str(cell("objective", Objective.parse))
    )
    figures = cell("seconds", _figure), cell("makespan", _figure), cell("lower_bound", _figure)
    outcome = cell("status", _status), *figures, _text(row["message"]), cell("value", _figure), late
    result = Result(_text(row["problem"]), key, *outcome)
    cell("version", int)  # the last column, so a row that was cut short fails here
    return result


def _figure(text: str) -> float | None:
    if not text:
        return None
    if not 0 <= float(text) < math.inf:
        raise ValueError(text)
    return int(text) if text.isdecimal() else float(text)


def _status(text: str) -> Status:
    if text not in get_args(Status):
        raise ValueError(text)
    return cast(Status, text)


def _text(cell: str) -> str:
    """A cell's text, without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?='*[=+\-@]|[\t\r])", "", cell)
