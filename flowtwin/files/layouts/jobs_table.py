"""The smallest input: one table with a row for each job, from which the other tables follow."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from flowtwin.files.cells.grids import Cell, Cells, Grid, Line, Table, Tables
from flowtwin.files.exports.columns import JOBS
from flowtwin.files.findings import Findings, refusal
from flowtwin.files.layouts.known_names import (
    KnownNames,
    is_blank,
    is_time,
    with_constants,
    without_unit,
)
from flowtwin.files.layouts.time_grid import (
    StageColumn,
    could_be_a_stage,
    holds_times,
    stage_columns,
    transposed,
    unpivoted,
)
from flowtwin.files.limits import MAX_STAGES
from flowtwin.files.tables.columns import MACHINE_COUNT, SEQUENCE, TIMES
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading, match_columns
from flowtwin.files.tables.margins import TOTAL, figure
from flowtwin.files.tables.units import name_and_unit

_STEP_COLUMNS = (*JOBS, *TIMES[1:6], SEQUENCE)
_PAIRED = re.compile(r"(\D*)(\d+)(\D*)")


def jobs_tables(grid: Grid, known_names: KnownNames, findings: Findings) -> Tables:
    """The tables that follow from a grid of jobs. There is no "times" if it holds only orders."""
    steps = HeadedGrid.of(grid, _STEP_COLUMNS)
    if not known_names.stages and (by_stage := _with_a_row_for_each_stage(steps)):
        return _from_job_columns(by_stage, findings)
    if "stage" in steps.found and known_names.owner(steps.header.cells[steps.found["stage"][0]]) is None:
        position = steps.found["stage"][0]
        if not all(is_time(cell) for cell in steps.cells(position).values if cell is not None):
            raise refusal(
                grid.place,
                "this is not a plant. A single table needs a row for each job, and a column of times "
                'for each stage or the columns "stage" and "time".',
            )
    headed = with_job_names(_without_stages(HeadedGrid.of(grid, JOBS), known_names), known_names, findings)
    key = headed.found.get("order", headed.found.get("product", (0, None)))[0]
    counts = next((line for line in headed.body if match_columns([line.cells[key]], [MACHINE_COUNT])), None)
    headed = replace(headed, body=[line for line in headed.body if line is not counts]).trimmed(findings)
    columns = stage_columns(headed, _candidates(headed, steps, known_names, findings), known_names, findings)
    jobs = named_both_ways(headed.known_columns())
    tables: Tables = {"orders": [jobs], **families_of(jobs)}
    if columns:
        _refuse_misspelt(headed, columns, known_names, findings)
        parts = unpivoted(headed, jobs.columns["product"], columns, findings)
        tables["times"] = [_distinct(part, ("product", "time", "fixed")) for part in parts]
        if counts:
            columns = [column._replace(machine_count=counts.cells[column.position]) for column in columns]
        tables["stages"] = stages_of(headed, columns, counts.number if counts else None)
    return tables


def _without_stages(headed: HeadedGrid, known_names: KnownNames) -> HeadedGrid:
    """The grid with no heading that names a known stage taken for one of our columns."""
    found = {
        name: at
        for name, at in headed.found.items()
        if name == "order" or not known_names.owner(headed.header.cells[at[0]])
    }
    return replace(headed, found=found)


def with_job_names(headed: HeadedGrid, known_names: KnownNames, findings: Findings) -> HeadedGrid:
    """The grid with a column of job names: failing a better one the first, unless it holds times."""
    if {"order", "product"} & set(headed.found) or not headed.body:
        return headed
    cells = headed.header.cells
    first = next(at for at in range(len(cells)) if any(line.cells[at] is not None for line in headed.body))
    if (
        cells[first] is not None
        and all(map(is_time, headed.header.filled[1:]))
        and (is_time(cells[first]) or any(map(str.isdigit, str(cells[first]))))
    ):
        raise refusal(
            replace(headed.grid.place, row=headed.header.number),
            'the table has no header. Put a row above it, such as "job, Cut, Paint, Pack".',
        )
    place = replace(headed.grid.place, column=heading(cells[first]) or None)
    if first not in headed.others:
        if "stage" in headed.found:
            raise refusal(headed.grid.place, 'there is no column "order" or "job" to name the rows.')
    elif known_names.owner(cells[first]) or _is_a_stage(headed, first):
        way_out = 'If it holds their names, call it "job".'
        findings.remark(place, f"this is read as a stage, and the jobs are named J1, J2 and so on. {way_out}")
    else:
        if holds_times(headed.cells(first)) and could_be_a_stage(heading(cells[first])):
            way_out = 'If they are times, put a column "job" before it.'
            findings.remark(place, f"these numbers are read as the jobs' names. {way_out}")
        return replace(headed, found=headed.found | {"order": (first, None)})
    return headed


def _is_a_stage(headed: HeadedGrid, position: int) -> bool:
    header, values, *_ = headed.cells(position)
    values = [cell for cell in values if not TOTAL.fullmatch(str(cell))]
    if (
        not header
        or not could_be_a_stage(header)
        or not all(is_time(cell) or is_blank(cell) for cell in values)
    ):
        return False
    stems = Counter(re.sub(r"\d+|\b[A-Z]$", "#", heading(cell)) for cell in headed.header.filled)
    if without_unit(header)[1] or stems[re.sub(r"\d+|\b[A-Z]$", "#", header)] > 1:
        return True
    texts = list(map(str, values))
    if len(set(texts)) < len(texts) or not all(text.isdecimal() for text in texts):
        return True
    counts_up = all(int(later) - int(earlier) == 1 for earlier, later in pairwise(texts))
    are_codes = len(set(map(len, texts))) == 1 and (len(texts[0]) > 3 or texts[0].startswith("0"))
    return not (are_codes or (counts_up and (len(texts) > 2 or texts[0] in ("0", "1") or len(texts[0]) > 2)))


def _candidates(
    headed: HeadedGrid, steps: HeadedGrid, known_names: KnownNames, findings: Findings
) -> list[int]:
    """The columns that may be stages. Beside a "Processing time" none are, unless it is their sum."""
    time = steps.found.get("time", (None,))[0]
    if (
        known_names.stages
        or time not in headed.others
        or not re.search("time|duration", header_key(name_and_unit(heading(headed.header.cells[time]))[0]))
    ):
        return headed.others
    others = [at for at in headed.others if at != time]
    figures = [at for at in others if could_be_a_stage(heading(headed.header.cells[at]))]
    is_total = len(figures) > 1 and all(
        math.isclose(figure(line.cells[time]) or 0, sum(figure(line.cells[at]) or 0 for at in figures))
        for line in headed.body
    )
    headed.note_ignored([time] if is_total else others, findings)
    return others if is_total else [time]


def _with_a_row_for_each_stage(steps: HeadedGrid) -> HeadedGrid | None:
    headers = steps.header.cells
    first = next((at for at, _ in enumerate(headers) if any(steps.cells(at).values)), 0)
    rest = [heading(cell) for cell in headers[first + 1 :] if cell is not None]
    named = {name for name, (at, _) in steps.found.items() if at == first}
    are_jobs = len(rest) > 1 and all(re.fullmatch(r"(j|job|order)[ _-]?\d+", text.lower()) for text in rest)
    if not rest or not (are_jobs or (named & {"stage", "machine"} and len(steps.found) == 1)):
        return None
    return replace(steps, columns=TIMES[1:2], found={"stage": (first, None)})


def _from_job_columns(headed: HeadedGrid, findings: Findings) -> Tables:
    headed = headed.trimmed(findings)
    findings.remark(headed.grid.place, "each row is read as a stage, and each column as a job.")
    times = transposed(headed, findings)
    jobs = [named_both_ways(part.only([0])) for part in times if part.rows]
    return {"orders": jobs, "stages": [headed.known_columns()]} | ({"times": times} if times else {})


def named_both_ways(jobs: Table) -> Table:
    """The jobs with both an order and a product. A job is its own product, unless it names one."""
    numbered = Cells(None, [f"J{number + 1}" for number in range(len(jobs.rows))])
    name = jobs.columns.get("order") or jobs.columns.get("product") or numbered
    return replace(jobs, columns={"order": name, "product": name} | jobs.columns)


def families_of(jobs: Table) -> Tables:
    return {"products": [_distinct(jobs, ("product", "family"))]} if "family" in jobs.columns else {}


def _distinct(table: Table, names: Sequence[str]) -> Table:
    """Merges the rows that agree in these columns. Those that disagree stay, to be reported as doubles."""
    present = [table.columns[name].values for name in names if name in table.columns]
    first: dict[tuple[Cell, ...], int] = {}
    for index, key in enumerate(zip(*present, strict=True)):
        first.setdefault(key, index)
    return table.only(list(first.values()))


def _refuse_misspelt(
    headed: HeadedGrid, columns: list[StageColumn], known_names: KnownNames, findings: Findings
) -> None:
    free = {
        header_key(word): each.name
        for each in JOBS
        if each.name not in (*headed.found, "status", "after")
        for word in (each.name, *each.synonyms)
    }
    for column in columns if not known_names.stages else ():
        word = header_key(column.owner.stage)
        if len(word) > 5 and (match := findings.slip_for(word, free)) and match[0] == word[0]:
            place = replace(headed.grid.place, column=heading(headed.header.cells[column.position]))
            findings.fault(
                place, f'this would be read as a stage. Did you mean "{free[match]}"? If not, rename it.'
            )


def stages_of(headed: HeadedGrid, columns: list[StageColumn], counts_row: int | None = None) -> list[Table]:
    if len(columns) > MAX_STAGES:
        raise refusal(
            headed.grid.place, f"the table has {len(columns):,} stages, and the limit is {MAX_STAGES}."
        )
    row = Table(headed.grid.place, [counts_row or headed.header.number or None])
    return [
        with_constants(
            row,
            heading(headed.header.cells[column.position]),
            stage=column.owner.stage,
            machines=column.machine_count,
        )
        for column in columns
    ]


def one_row_for_each_job(operations: Table) -> Table:
    columns = {
        column.name: operations.columns[column.name] for column in JOBS if column.name in operations.columns
    }
    columns.pop("status", None)
    return _distinct(replace(operations, columns=columns), list(columns))


def without_pairs(grid: Grid) -> Grid:
    """Turns a row with "Machine 1, Time 1, Machine 2, Time 2" into a row for each operation."""
    headed = HeadedGrid.of(grid, JOBS)
    pairs: defaultdict[int, dict[str, int]] = defaultdict(dict)
    for at in headed.others:
        text = re.sub(
            r"(?i)^(op|operation|step|stage)(?=[ _]?\d+[ _-]*[a-z])", "", heading(headed.header.cells[at])
        )
        if numbered := _PAIRED.fullmatch(text):
            for name in match_columns([f"{numbered[1]} {numbered[3]}".strip(" _")], TIMES[1:4]):
                pairs[int(numbered[2])]["time" if name == "time" else "machine"] = at
    if len(pairs) < 2 or any(len(pair) < 2 for pair in pairs.values()):
        return grid
    rest = [
        at
        for at in range(len(headed.header.cells))
        if all(at not in pair.values() for pair in pairs.values())
    ]
    unit = name_and_unit(heading(headed.header.cells[pairs[min(pairs)]["time"]]))[1]
    header = [
        *(headed.header.cells[at] for at in rest),
        "sequence",
        "machine",
        f"time ({unit})" if unit else "time",
    ]
    body = [
        Line(
            line.number,
            [*(line.cells[at] for at in rest), number, line.cells[pair["machine"]], line.cells[pair["time"]]],
        )
        for line in headed.body
        for number, pair in pairs.items()
        if not is_blank(line.cells[pair["machine"]])
    ]
    return replace(grid, lines=[Line(headed.header.number, header), *body], keyed=True)
