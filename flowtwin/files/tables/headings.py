"""Which of our columns a heading means."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

from flowtwin.files.cells.grids import IGNORE, Cell, Heading
from flowtwin.files.tables.columns import TIMES, Column
from flowtwin.files.tables.units import TimeUnit, is_other_measure, is_percent, name_and_unit, unit_of_time

_LABEL = re.compile(r"(?<=.)(?:number|name|code|num|ref|no|nr|id)$")
# "Cycle (s)" is a time, "Cycles" a count of them, and "Transfer no" an identifier.
_ONLY_AS_SPELLED = ("cycle", "transfer", "yield")


@lru_cache(maxsize=2**14, typed=True)
def header_key(text: object) -> str:
    """A heading's letters and digits, so that "Due date", "due_date" and "DueDate" are one word."""
    plain = unicodedata.normalize("NFKC", "" if text is None else str(text)[:300])
    return "".join(filter(str.isalnum, plain.casefold()))


def heading(cell: Cell) -> str:
    return "" if cell is None else " ".join(str(cell)[:300].split())


@cache
def words_for(column: Column) -> dict[str, int]:
    """What the column may be called, each with its rank. Its own name ranks 0."""
    words = [column.name, *column.synonyms]
    return {header_key(word): rank for rank, word in reversed(list(enumerate(words)))}


def _matches(cells: Sequence[Cell], columns: Sequence[Column]) -> list[tuple[float, int, Column, str | None]]:
    """Every (rank, position, column, unit) that a heading could mean."""
    found = []
    for position, cell in enumerate(cells):
        if not isinstance(cell, str) or is_ignored(cell):
            continue
        name, unit = name_and_unit(heading(cell))
        whole, bare = header_key(cell), header_key(name)
        spellings = [
            (whole, unit if whole == bare else None, 0),
            (bare, unit, 0),
            (_LABEL.sub("", bare), unit, 0.5),
        ]
        if bare.endswith("s") and bare != "machines":
            spellings.append((bare[:-1], unit, 0.75))
        timed = unit_of_time(unit) if unit else None
        if timed:
            spellings = spellings + _as_a_time(bare, unit, timed)
        for column in columns:
            if column.name == "weight" and unit and unit != "%" and is_other_measure(unit):
                continue  # in kg, it says nothing of how much lateness counts
            if timed and (column.name in (*_ONLY_AS_SPELLED, "amount") or column.kind in ("steps", "staff")):
                continue
            if column.kind == "share" and unit and not is_percent(unit) and is_other_measure(unit):
                continue
            words = words_for(column)
            for word, its_unit, penalty in spellings[: 2 if column.name in _ONLY_AS_SPELLED else None]:
                if word in words and not (timed and its_unit and column.kind in ("name", "text")):
                    # "Machine name" and "Product name" tend to describe what another column identifies.
                    described = 50 if penalty and bare.endswith("name") else 0
                    if timed and timed.per_lot and column == TIMES[2] and TIMES[4] in columns:
                        column = TIMES[4]
                    found.append((words[word] + penalty + described, position, column, its_unit))
                    break
    return found


def _as_a_time(bare: str, unit: str | None, timed: TimeUnit) -> list[tuple[str, str | None, float]]:
    """The readings of a heading as a time, such as "Machine hours" or "Speed (pcs/h)"."""
    is_of_goods = re.fullmatch(r"(?!costs|wages|euros|dollars)[a-z]+[^s]s", bare) and str(unit)[:3] == "per"
    if timed.is_rate and (
        is_of_goods or bare in ("speed", "capacity", "output", "outputrate", "runspeed", "linespeed")
    ):
        return [("rate", unit, 0)]
    return [(f"{bare}time", unit, 0.25)] if bare not in ("", "time") else []


def match_columns(cells: Sequence[Cell], columns: Sequence[Column]) -> dict[str, tuple[int, str | None]]:
    """Each column's position and unit. Own names go first, and then required columns pick their synonyms."""
    taken: dict[str, tuple[int, str | None]] = {}
    matches = _matches(cells, columns)
    for _, position, column, unit in sorted(
        matches, key=lambda match: (match[0] >= 1, not match[2].required, match[0], match[1])
    ):
        if column.name not in taken and all(position != used for used, _ in taken.values()):
            taken[column.name] = position, unit
    return taken


def is_ignored(cell: Cell) -> bool:
    return isinstance(cell, Heading) and cell == IGNORE
