"""The smallest input: one table with a row for each job, from which the other tables follow."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from flowtwin.twin.files.columns import MACHINE_COUNT, ORDERS, PRODUCTS, TIMES
from flowtwin.twin.files.findings import Findings, listed, refusal
from flowtwin.twin.files.grids import Cell, Cells, Grid, Table, Tables
from flowtwin.twin.files.headers import Headed, assigned, folded, heading
from flowtwin.twin.files.layouts.landmarks import Landmarks, constant, is_time
from flowtwin.twin.files.layouts.time_grid import StageColumn, melted, stage_columns
from flowtwin.twin.files.limits import MAX_STAGES
from flowtwin.twin.files.spellings import loosely

JOB_COLUMNS = (ORDERS[0], ORDERS[1]._replace(required=False), *ORDERS[2:], PRODUCTS[1])
_STEP_COLUMNS = (*JOB_COLUMNS, *TIMES[1:])


def jobs_tables(grid: Grid, marks: Landmarks, findings: Findings) -> Tables:
    """Without "times" if the grid turns out to hold only orders."""
    steps = Headed.of(grid, _STEP_COLUMNS)
    if {"stage", "time"} <= set(steps.found):
        return _from_steps(_keyed(steps), findings)
    if "stage" in steps.found and marks.owner(steps.header.cells[steps.found["stage"][0]]) is None:
        position = steps.found["stage"][0]
        if not all(is_time(cell) for cell in steps.cells(position).values if cell is not None):
            raise refusal(
                grid.place,
                "this is not a plant. A single table needs a row for each job, and a column of times "
                'for each stage or the columns "stage" and "time".',
            )
    headed = _keyed(Headed.of(grid, JOB_COLUMNS), marks)
    key = headed.found.get("order", headed.found.get("product", (0, None)))[0]
    counts = next((line for line in headed.body if assigned([line.cells[key]], [MACHINE_COUNT])), None)
    headed = replace(headed, body=[line for line in headed.body if line is not counts]).trimmed(findings)
    columns = stage_columns(headed, headed.others, marks, findings)
    jobs = _named_both_ways(headed.known_columns())
    tables: Tables = {"orders": [jobs], **_families(jobs)}
    if columns:
        _refuse_misspelt(headed, columns, marks, findings)
        parts = melted(headed, jobs.columns["product"], columns, findings)
        tables["times"] = [_distinct(part, ("product", "time")) for part in parts]
        if counts:
            columns = [column._replace(machine_count=counts.cells[column.position]) for column in columns]
        tables["stages"] = stages_of(headed, columns, counts.number if counts else None)
    return tables


def _keyed(headed: Headed, marks: Landmarks | None = None) -> Headed:
    """A known stage is never one of our columns. Failing a better one, the first column names the jobs."""
    found = {
        name: at
        for name, at in headed.found.items()
        if not (marks and name != "order" and marks.owner(headed.header.cells[at[0]]))
    }
    if not {"order", "product"} & set(found) and headed.body:
        first = next(
            at
            for at in range(len(headed.header.cells))
            if any(line.cells[at] is not None for line in headed.body)
        )
        cells = headed.header.cells
        if (
            cells[first] is not None
            and all(map(is_time, headed.header.filled[1:]))
            and (is_time(cells[first]) or any(map(str.isdigit, str(cells[first]))))
        ):
            raise refusal(
                replace(headed.grid.place, row=headed.header.number),
                'the table has no header. Put a row above it, such as "job, Cut, Paint, Pack".',
            )
        if first in [position for position, _ in found.values()]:
            raise refusal(headed.grid.place, 'there is no column "order" or "job" to name the rows.')
        found["order"] = first, None
    return replace(headed, found=found)


def _named_both_ways(jobs: Table) -> Table:
    """A job is its own product, unless it names one."""
    name = jobs.columns.get("order") or jobs.columns.get("product") or Cells("order", [None] * len(jobs.rows))
    return replace(jobs, columns={"order": name, "product": name} | jobs.columns)


def _families(jobs: Table) -> Tables:
    return {"products": [_distinct(jobs, ("product", "family"))]} if "family" in jobs.columns else {}


def _distinct(table: Table, names: Sequence[str]) -> Table:
    """Rows that agree in these columns become one. Those that disagree stay, and are reported as doubles."""
    present = [table.columns[name].values for name in names if name in table.columns]
    first: dict[tuple[Cell, ...], int] = {}
    for index, key in enumerate(zip(*present, strict=True)):
        first.setdefault(key, index)
    return table.only(list(first.values()))


def _refuse_misspelt(
    headed: Headed, columns: list[StageColumn], marks: Landmarks, findings: Findings
) -> None:
    free = {
        folded(word): each.name
        for each in JOB_COLUMNS
        if each.name not in headed.found
        for word in (each.name, *each.synonyms)
    }
    for column in columns if not marks.stages else ():
        if match := findings.closest(folded(column.owner.stage), free, likeness=0.86):
            place = replace(headed.grid.place, column=heading(headed.header.cells[column.position]))
            findings.fault(
                place, f'this would be read as a stage. Did you mean "{free[match]}"? If not, rename it.'
            )


def stages_of(headed: Headed, columns: list[StageColumn], counts_row: int | None = None) -> list[Table]:
    """The grid's columns from left to right."""
    if len(columns) > MAX_STAGES:
        raise refusal(
            headed.grid.place, f"the table has {len(columns):,} stages, and the limit is {MAX_STAGES}."
        )
    row = Table(headed.grid.place, [counts_row or headed.header.number or None])
    return [
        constant(
            row,
            heading(headed.header.cells[column.position]),
            stage=column.owner.stage,
            machines=column.machine_count,
        )
        for column in columns
    ]


def _from_steps(headed: Headed, findings: Findings) -> Tables:
    """A row for each job and stage, in the order of each job's route."""
    steps = _named_both_ways(headed.table(findings))
    tables: Tables = {
        "orders": [_distinct(steps, [column.name for column in ORDERS])],
        "times": [_distinct(steps, [column.name for column in TIMES])],
        "stages": [_flow_order(steps)],
        **_families(steps),
    }
    if "machine" in steps.columns:
        named = steps.only(
            [at for at, cell in enumerate(steps.columns["machine"].values) if cell is not None]
        )
        tables["machines"] = [_distinct(named, ("machine", "stage"))]
    return tables


def _flow_order(steps: Table) -> Table:
    first_row: dict[str, int] = {}
    last_stage: dict[Cell, str] = {}
    flow: TopologicalSorter[str] = TopologicalSorter()
    for index, (job, cell) in enumerate(
        zip(steps.columns["order"].values, steps.columns["stage"].values, strict=True)
    ):
        if cell is not None:
            stage = loosely(str(cell))
            first_row.setdefault(stage, index)
            flow.add(stage, *{last_stage.get(job, stage)} - {stage})
            last_stage[job] = stage
    try:
        order = list(flow.static_order())
    except CycleError as circle:
        stages = listed(
            [str(steps.columns["stage"].values[first_row[stage]]) for stage in circle.args[1][1:]]
        )
        raise refusal(
            steps.place,
            f"the jobs visit {stages} in different orders. In a flow line all jobs go the same way.",
        ) from None
    stages_only = replace(steps, columns={"stage": steps.columns["stage"]})
    return stages_only.only([first_row[stage] for stage in order])
