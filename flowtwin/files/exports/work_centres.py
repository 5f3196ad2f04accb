"""The table of stages, which an ERP has as its list of work centres."""

import re
from dataclasses import replace

from flowtwin.files.cells.grids import Grid, Table
from flowtwin.files.exports.columns import WORK_CENTRES
from flowtwin.files.findings import Findings
from flowtwin.files.tables.column_parser import in_sequence
from flowtwin.files.tables.headers import HeadedGrid, header_key, heading

_STAGE = WORK_CENTRES[0]._replace(synonyms=(*WORK_CENTRES[0].synonyms, "resource", "workstation", "machine"))
_MOST_MACHINES_IN_A_CAPACITY = 6  # above that, it is as likely hours a day or pieces an hour


def work_centres(grid: Grid, has_machines: bool, findings: Findings) -> Table:
    headed = HeadedGrid.of(grid, (_STAGE, *WORK_CENTRES[1:]))
    at = next((at for at in headed.others if header_key(headed.header.cells[at]) == "capacity"), None)
    if at is not None and not has_machines and "machines" not in headed.found:
        counts = [
            re.fullmatch(r"(\d)([.,]0+)?", str(cell)) for cell in headed.cells(at).values if cell is not None
        ]
        if all(count and 0 < int(count[1]) <= _MOST_MACHINES_IN_A_CAPACITY for count in counts):
            headed = replace(headed, found=headed.found | {"machines": (at, None)})
            place = replace(grid.place, column=heading(headed.header.cells[at]))
            findings.remark(place, "this is read as the number of machines. If it is not, rename it.")
    return in_sequence(headed.table(findings), findings)
