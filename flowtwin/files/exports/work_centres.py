"""Stages and machines, from an ERP's list of work centres and from those that its routing names."""

import re
from dataclasses import replace

from flowtwin.files.cells.grids import Grid, Table, Tables
from flowtwin.files.exports.columns import WORK_CENTRES
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.tables.cell_parser import says_yes
from flowtwin.files.tables.column_parser import in_sequence
from flowtwin.files.tables.headers import HeadedGrid, holds_numbers
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key, name_key

_STAGE = WORK_CENTRES[0]._replace(
    synonyms=(*WORK_CENTRES[0].synonyms, "resource", "workstation", "machine", "code")
)
_COUNTS = re.compile("capacity|quantity|qty|units|number")
_FEW = re.compile(r"[1-6]([.,]0+)?")  # above that, a capacity is as likely hours a day or pieces an hour


def work_centres(grid: Grid, routing: Grid | None, has_machines: bool, findings: Findings) -> Table:
    headed = HeadedGrid.of(grid, WORK_CENTRES)
    if headed.missing:
        headed = HeadedGrid.of(grid, (_STAGE, *WORK_CENTRES[1:]))
    if (
        routing
        and "stage" in headed.found
        and headed.others
        and header_key(headed.cells(headed.found["stage"][0]).header) != "stage"
    ):
        # Of a work centre's code and its name, the one that the routing uses.
        used = {
            cell_key(cell) for line in routing.lines[:1000] for cell in line.cells if isinstance(cell, str)
        }
        columns = [
            headed.found["stage"][0],
            *(at for at in headed.others if not holds_numbers(headed.body, at)),
        ]
        at = next((at for at in columns if used & set(map(cell_key, headed.cells(at).values))), columns[0])
        headed = replace(headed, found=headed.found | {"stage": (at, None)})
    for at in () if has_machines or "machines" in headed.found else headed.others:
        cells = headed.cells(at)
        if _COUNTS.fullmatch(header_key(cells.header)) and all(
            map(_FEW.fullmatch, map(str, set(cells.values) - {None}))
        ):
            headed = replace(headed, found=headed.found | {"machines": (at, None)})
            message = "this is read as the number of machines. If it is not, rename it."
            findings.remark(replace(grid.place, column=cells.header), message)
            break
    return in_sequence(headed.table(findings), findings)


def stages_and_machines(
    routing: Table,
    flow: list[str],
    centres: Table | None,
    machines: Table | None,
    numbered: bool,
    findings: Findings,
) -> Tables:
    """The stages in the order of `flow`, and their machines. Unless `numbered`, a sole one has its name."""
    machines = machines or _machines_named_in(routing)
    listed_rows, used, equipped = (_rows_by_stage(table) for table in (centres, routing, machines))
    known = [str(cell) for cell in centres.values("stage")] if centres else []
    stages, sole = [], []
    for key in dict.fromkeys([*flow, *(() if centres else equipped)]):
        if centres and key in listed_rows:
            stage = centres.only(listed_rows[key])
        elif key in used or key in equipped:
            row = routing.only(used[key][:1]) if key in used else machines.only(equipped[key][:1])
            stage = replace(row, columns={"stage": row.columns["stage"]})
            if findings.slip_for(str(row.values("stage")[0]), known):
                continue  # the checks name it
        else:
            continue
        is_equipped = key in equipped or says_yes(stage.values("unlimited")[0])
        if stage.values("machines")[0] is None and not is_equipped:
            counts = routing.values("machines") if "machines" in routing.columns else []
            count = next((counts[at] for at in used.get(key, ()) if counts and counts[at] is not None), None)
            if count is not None or numbered:
                stage = stage.with_values("machines", [1 if count is None else count] * len(stage.rows))
            else:
                sole.append(
                    replace(stage, columns=dict.fromkeys(("machine", "stage"), stage.columns["stage"])).only(
                        [0]
                    )
                )
        stages.append(stage)
    names = [str(stage.values("stage")[0]) for stage in stages]
    one_each = not machines.rows and all(stage.values("machines")[0] in (None, 1) for stage in stages)
    if names != known or sole:
        findings.remark(
            routing.place, f"the stages are read as {listed(names)}{', with one machine each' * one_each}."
        )
    for at, name in enumerate(names if not centres else ()):
        if other := findings.slip_for(name, names[:at]):
            message = f"{quoted(name)} and {quoted(other)} are read as two stages. Is one misspelt?"
            findings.remark(stages[at].place_of(0, "stage"), message)
    return {"stages": stages, "machines": [machines, *sole]}


def _rows_by_stage(table: Table | None) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for index, cell in enumerate(table.values("stage") if table else ()):
        if cell is not None:
            rows.setdefault(name_key(str(cell)), []).append(index)
    return rows


def _machines_named_in(routing: Table) -> Table:
    first: dict[tuple[str, str], int] = {}
    for index, (machine, stage) in enumerate(routing.cells_in("machine", "stage")):
        if machine is not None:
            first.setdefault((cell_key(machine), cell_key(stage)), index)
    rows = routing.only(list(first.values()))
    return replace(
        rows, columns={name: cells for name, cells in rows.columns.items() if name in ("machine", "stage")}
    )
