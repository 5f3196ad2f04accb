"""A planner's answer to what each column is. It is matched by headings, so that it fits next week's files."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flowtwin.files.cells.grids import IGNORE, Cell, Grid, Heading, Line
from flowtwin.files.cells.records import check_format
from flowtwin.files.cells.sources import content_of
from flowtwin.files.exports.columns import JOB_OPERATIONS, JOBS, LINE, ROUTING, ROUTING_NAME, TABLE_COLUMNS
from flowtwin.files.findings import Findings, listed, quoted, refusal
from flowtwin.files.tables.columns import LOG, OPERATIONS
from flowtwin.files.tables.headers import LINES_ABOVE_A_HEADER, HeadedGrid
from flowtwin.files.tables.headings import header_key, heading
from flowtwin.model.errors import Fault

FORMAT = "flowtwin-map"
VERSION = 1
NOTATION = ("date_order", "decimal_mark")  # settings that hold for one export, and not for the next

MAPPABLE = {"orders": (*JOBS, ROUTING_NAME, LINE), "times": ROUTING} | {
    name: columns for name, columns in TABLE_COLUMNS.items() if name not in ("orders", "times")
}
MAPPABLE |= {"jobs": JOB_OPERATIONS, "due_dates": JOBS, "actuals": LOG, "schedule": OPERATIONS}
STAGE_TIME = "stage_time"  # the column holds the times of the stage that its heading names

_UNITS = {
    "unit": "The unit of the time before it, such as h or pcs/h. If it is the only one, of every time.",
    **{f"{name}_unit": f"The unit of {name}." for name in ("time", "setup", "queue", "cooling", "move")},
}
MEANINGS = {
    table: {column.name: column.meaning for column in columns}
    | (_UNITS if table in ("times", "jobs") else {})
    | ({STAGE_TIME: "The time at the stage that the heading names."} if table in ("times", "jobs") else {})
    | {IGNORE: "Nothing that flowtwin needs."}
    for table, columns in MAPPABLE.items()
}


@dataclass(frozen=True)
class ColumnMap:
    tables: list[tuple[str, dict[str, str]]] = field(default_factory=list)  # with heading → meaning
    settings: dict[str, Any] = field(default_factory=dict)
    done: tuple[str, ...] = ()  # more words for an order that is done or cancelled
    notations: list[tuple[list[str], dict[str, Any]]] = field(default_factory=list)  # settings, by headings

    @classmethod
    def of(cls, source: Any) -> "ColumnMap":
        place = Fault("", file="the column map")
        if isinstance(source, str | os.PathLike):
            place = Fault("", file=str(source))
            source = content_of(Path(source), None, Findings()).json or []
        if source is not None and not isinstance(source, Mapping):
            raise refusal(place, 'a column map is JSON such as {"orders": {"Auftrag": "order"}}.')
        rest = dict(source or {})
        check_format({key: rest.pop(key, None) for key in ("format", "version")}, FORMAT, VERSION, place)
        settings, done = rest.pop("settings", {}), rest.pop("done", [])
        if not isinstance(settings, Mapping) or not isinstance(done, list):
            raise refusal(place, '"settings" must be an object, and "done" a list of words.')
        notations = _notations(rest.pop("notations", []), place)
        findings = Findings()
        tables = list(_checked(rest, place, findings))
        findings.raise_faults()
        return cls(tables, dict(settings), tuple(map(str, done)), notations)

    def notation_of(self, grids: list[Grid]) -> dict[str, Any]:
        """The settings that were given for files with these headings, as far as all the grids agree."""
        found: list[dict[str, Any]] = []
        for grid in grids if self.notations else ():
            if len(grid.lines) > 1 and "settings" not in header_key(grid.name):
                lines = grid.lines[:LINES_ABOVE_A_HEADER]
                fitting = (
                    settings
                    for headings, settings in reversed(self.notations)
                    if any(are_alike(headings, line.filled) for line in lines)
                )
                found.append(next(fitting, {}))
        return {
            name: value
            for each in found[:1]
            for name, value in each.items()
            if all(other.get(name) == value for other in found)
        }

    def applied(self, grids: list[Grid], only: Collection[str] = MAPPABLE) -> list[Grid]:
        """The grids with their columns mapped. Each answer goes to the grid that it fits best."""
        fits = [
            (score, answer, at, mapped)
            for answer, (table, meanings) in enumerate(self.tables)
            if table in only
            for at, grid in enumerate(grids)
            for score, mapped in _fit(grid, table, meanings)
        ]
        result, answers, taken = list(grids), set(), set()
        for _, answer, at, mapped in sorted(fits, key=lambda fit: (fit[0], fit[1]), reverse=True):
            if answer not in answers and at not in taken:
                result[at] = mapped
                answers.add(answer)
                taken.add(at)
        return result


def are_alike(headings: Iterable[Cell], others: Iterable[Cell]) -> bool:
    """Whether two headers are of the same export, which may gain or lose a column from week to week."""
    one, other = ({header_key(cell) for cell in cells if cell} for cells in (headings, others))
    return len(one & other) > 0.75 * max(len(one), len(other))


def _notations(entries: Any, place: Fault) -> list[tuple[list[str], dict[str, Any]]]:
    is_sound = isinstance(entries, list) and all(
        isinstance(each, Mapping)
        and isinstance(each.get("headings"), list)
        and set(each) <= {"headings", *NOTATION}
        for each in entries
    )
    if not is_sound:
        raise refusal(
            place, '"notations" is a list such as [{"headings": ["Order", "Due"], "date_order": "dmy"}].'
        )
    return [
        (list(map(str, each["headings"])), {name: each[name] for name in NOTATION if name in each})
        for each in entries
    ]


def _checked(
    tables: dict[str, Any], place: Fault, findings: Findings
) -> Iterator[tuple[str, dict[str, str]]]:
    for table, answers in tables.items():
        if table not in MEANINGS:
            hint = findings.did_you_mean(str(table), MEANINGS, f"The tables are {', '.join(MEANINGS)}.")
            findings.fault(place, f"there is no table {quoted(table)}.{hint}")
            continue
        for answer in answers if isinstance(answers, list) else [answers]:
            here = replace(place, table=table)
            if not isinstance(answer, Mapping):
                findings.fault(here, 'give each heading its meaning, as in {"Auftrag": "order"}.')
                continue
            meanings = {
                header_key(text): str(meaning or IGNORE).strip().lower() for text, meaning in answer.items()
            }
            for text, meaning in answer.items():
                name, known = str(meaning or IGNORE).partition("(")[0].strip().lower(), MEANINGS[table]
                if name not in known:
                    hint = findings.did_you_mean(name, known, f"Choose from {listed(known)}.")
                    findings.fault(replace(here, column=text), f"there is no meaning {quoted(name)}.{hint}")
            yield table, meanings


def _fit(grid: Grid, table: str, meanings: dict[str, str]) -> Iterator[tuple[tuple[int, ...], Grid]]:
    lines = grid.lines[: 1 if grid.keyed else LINES_ABOVE_A_HEADER]
    keys = [{header_key(cell) for cell in line.filled} & meanings.keys() for line in lines]
    found = max(keys, key=len, default=set())
    wanted = {key for key, meaning in meanings.items() if meaning != IGNORE} or set(meanings)
    if 2 * len(found & wanted) <= len(wanted):
        return
    index = keys.index(found)
    mapped = with_meanings(
        grid, index, table, [meanings.get(header_key(cell)) for cell in lines[index].cells]
    )
    missing, name = len(HeadedGrid.of(mapped, MAPPABLE[table]).missing), header_key(grid.name)
    if wanted <= found or not (missing or (name in MAPPABLE and name != table)):
        yield (len(found), name == table, -missing), mapped


def with_meanings(grid: Grid, index: int, table: str, meanings: list[str | None]) -> Grid:
    """The grid with `meanings` in its header, line `index`. Other headings may take the columns left."""
    header = grid.lines[index]
    taken = {header_key(meaning.partition("(")[0]) for meaning in meanings if meaning}
    cells = list(header.cells)
    for at, (cell, meaning) in enumerate(zip(header.cells, meanings, strict=True)):
        if cell is not None and (meaning or header_key(cell) in taken):
            cells[at] = Heading((meaning or IGNORE).replace(STAGE_TIME, heading(cell)), heading(cell))
    return replace(
        grid, name=table, lines=[*grid.lines[:index], Line(header.number, cells), *grid.lines[index + 1 :]]
    )


def is_mapped(grid: Grid) -> bool:
    return any(isinstance(cell, Heading) for line in grid.lines[:LINES_ABOVE_A_HEADER] for cell in line.cells)
