"""Rows that sit in a table without being data: totals, footnotes, and the header again on each page."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from flowtwin.files.cells.grids import Cell, Line
from flowtwin.files.findings import BadValueError, Findings, quoted
from flowtwin.files.tables.numbers import NO_VALUE, number
from flowtwin.model.errors import Fault

TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|totaal|totale)\b[^\d]{0,20}", re.IGNORECASE)
_BARE_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_+ ]{3,}|```\w*")


def without_margins(
    header: Line, body: list[Line], required: Sequence[int], place: Fault, findings: Findings
) -> list[Line]:
    """The rows of data alone. `required` are the positions that every one of them fills."""
    kept = []
    narrow = len(header.filled) < 2
    essentials = itemgetter(0, 0, *required)  # the first twice, so that it always gives a tuple
    for line in body:
        cells = line.cells
        if cells == header.cells:
            continue
        incomplete = None in essentials(cells)
        if (incomplete or str(cells[0])[0] in "#-=`") and _is_aside(line, required, narrow):
            if not _RULE.fullmatch(str(line.filled[0])):
                _note(line, place, findings)
        else:
            kept.append(line)
    while len(kept) > 1 and (_is_footnote(kept, narrow) or _is_total(kept, required, narrow)):
        _note(kept.pop(), place, findings)
    return kept


def _note(line: Line, place: Fault, findings: Findings) -> None:
    message = f"the row with {quoted(line.filled[0])} is taken for a total or a note, and is ignored."
    findings.remark(replace(place, row=line.number), message)


def _is_aside(line: Line, required: Sequence[int], narrow: bool) -> bool:
    filled = line.filled
    first = str(filled[0])
    if all(_RULE.fullmatch(str(cell)) for cell in filled):
        return True
    if first.startswith("# ") and len(filled) == 1 and not narrow:
        return True
    return bool(TOTAL.fullmatch(first)) and any(line.cells[position] is None for position in required)


def _is_footnote(lines: list[Line], narrow: bool) -> bool:
    """Whether the last lines are sentences below the table, with a blank row between."""
    for index in range(len(lines) - 1, max(0, len(lines) - 10), -1):
        texts = set(lines[index].filled)
        text = str(next(iter(texts)))
        if len(texts) > 1 or text.count(" ") < (2 if narrow else 1):
            return False
        if lines[index].number > lines[index - 1].number + 1:
            return True
    return False


def _is_total(lines: list[Line], required: Sequence[int], narrow: bool) -> bool:
    """Whether the last line is a total. An order may be called "Total", so the label alone may not tell."""
    last = lines[-1]
    label = str(last.filled[0])
    labelled = bool(TOTAL.fullmatch(label))
    if not labelled and not (required and all(last.cells[position] is None for position in required)):
        return False
    if any(isinstance(cell, str) and _is_word(cell) for cell in last.filled[labelled:]):
        return False
    if labelled and len(required) < 2 and _BARE_TOTAL.fullmatch(label):
        return True
    return not narrow and any(
        math.isclose(total, sum(figure(line.cells[position]) or 0 for line in lines[:-1]), rel_tol=1e-6)
        for position, cell in enumerate(last.cells)
        if (total := figure(cell))
    )


def _is_word(text: str) -> bool:
    return text[0].isalpha() and text.lower() not in NO_VALUE


def figure(cell: Cell) -> float | None:
    try:
        return float(number(cell, "."))
    except BadValueError:
        return None
