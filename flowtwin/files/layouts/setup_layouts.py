"""The setups, from one list, a list for each stage, or matrices."""

from dataclasses import replace

from flowtwin.files.cells.grids import Grid, Table
from flowtwin.files.findings import Findings
from flowtwin.files.layouts.grid_roles import GridRoles
from flowtwin.files.layouts.known_names import KnownNames, with_owner, with_stated_unit
from flowtwin.files.layouts.setup_matrix import matrices_in, matrix_tables, owner_in, with_labels_of
from flowtwin.files.layouts.table_names import setups_owner
from flowtwin.files.tables.columns import SETUPS
from flowtwin.files.tables.headers import HeadedGrid


def setup_tables(
    main: Grid | None, roles: GridRoles, known_names: KnownNames, findings: Findings
) -> list[Table]:
    others = [grid for grid in roles.spare if setups_owner(grid.name) or known_names.owner(grid.name)]
    parts: list[Table] = []
    for grid in [main, *others] if main else others:
        headed, owner = HeadedGrid.of(grid, SETUPS), owner_in(grid.name, known_names)
        is_list, has_stages = {"to", "time"} <= set(headed.found), "stage" in headed.found
        labels = known_names if is_list else with_labels_of(grid, known_names)
        if (
            not is_list
            and not {"from", "to", "stage"} <= set(headed.found)
            and (matrices := matrices_in(grid, labels))
        ):
            parts += matrix_tables(grid, matrices, labels, findings)
        elif grid is not main and not (is_list and (owner or not has_stages)):
            continue
        elif owner and not has_stages:
            parts.append(with_owner(_listed(replace(headed, columns=SETUPS[1:]), findings), owner))
        else:
            parts.append(_listed(headed, findings))
        roles.take(grid)
    return parts


def _listed(headed: HeadedGrid, findings: Findings) -> Table:
    """A list of setups as a table. It needs the column "from", or every row would be a first setup."""
    if headed.body and "from" not in headed.found and (headed.others or not headed.grid.keyed):
        replace(headed, columns=[SETUPS[1]._replace(required=True)]).note_missing(findings)
    return with_stated_unit(headed, findings)
