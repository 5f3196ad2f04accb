"""Which grid holds which table, and in what layout."""

from flowtwin.twin.errors import Fault
from flowtwin.twin.files.columns import MACHINE_COUNT, PLANT_TABLES
from flowtwin.twin.files.findings import Findings
from flowtwin.twin.files.grids import Grid, Tables
from flowtwin.twin.files.headers import Headed, folded


def table_named(name: str) -> str | None:
    return folded(name) if folded(name) in (*PLANT_TABLES, "settings") else None


def tables_of(grids: list[Grid], place: Fault, findings: Findings) -> Tables:
    tables: Tables = {}
    for grid in grids:
        if (name := table_named(grid.name)) in PLANT_TABLES:
            columns = PLANT_TABLES[name].columns + ((MACHINE_COUNT,) if name == "stages" else ())
            tables[name] = [Headed.of(grid, columns).table(findings)]
    return tables
