"""A plant's tables as grids, and their rows as a plant again. See also assets/app/table_editor.js."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash_ag_grid import AgGrid

from flowtwin.dashboards.components import blocks
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.files.tables.columns import PLANT_TABLES, SETTINGS, Column, columns_of
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.planning import updates

_FIRST = "orders", "stages", "machines", "products", "times", "setups", "downtime", "shifts", "holidays"
_NEXT = "resources", "skills", "needs", "materials", "uses", "deliveries"
TABLES = *dict.fromkeys([*_FIRST, *_NEXT, *PLANT_TABLES]), "settings"
MAX_GRID_ROWS = 20_000

Rows = list[dict[str, Any]]

_CELLS = {
    "editable": True,
    "cellDataType": False,  # the plant's reader decides what a cell means, as it does for a file
    "flex": 1,
    "minWidth": 100,
    "filter": "agTextColumnFilter",
    "cellClassRules": {"faulty": "faultAt(params)"},
    "tooltipValueGetter": {"function": "faultAt(params)"},
}
_ROW_NUMBER = {
    "headerName": "Row",
    "colId": "row",
    "valueGetter": {"function": "params.node.sourceRowIndex + 1"},
    "cellClass": "row-number",
    "editable": False,
    "filter": False,
    "minWidth": 68,
    "maxWidth": 68,
}
_OPTIONS = {
    "rowSelection": {
        "mode": "multiRow",
        "checkboxes": False,
        "headerCheckbox": False,
        "enableClickSelection": True,
    },
    "stopEditingWhenCellsLoseFocus": True,
    "undoRedoCellEditing": True,
    "tooltipShowDelay": 200,
    "animateRows": False,
    "suppressMovableColumns": True,
    "suppressFieldDotNotation": True,  # an attribute may be called "no. of inks"
}
_WHEN_EMPTY = {
    "products": "No families or attributes yet. Add a row for each product that has any.",
    "setups": "No changeovers yet. A row from * to * holds for every change of product at a stage.",
    "downtime": "No planned stops yet.",
    "shifts": "No shifts yet, so the line never stops.",
    "resources": "No shared people or tools yet. Add them here, and say under Needs which work uses them.",
    "needs": "No work needs a resource yet. Add the resource under Resources first.",
    "skills": "No skills yet. Add who can do what, and name the skill under Needs in place of a resource.",
    "materials": "No materials yet. Add them here, and say under Uses which products take them.",
    "uses": "No product takes a material yet. Add a row for each line of a bill of materials.",
    "deliveries": "Nothing is on order. Add a row for each delivery that is still to come.",
    "pins": "Nothing is pinned. Add a row, or pin an operation in the Gantt chart.",
}


def table_editor(plant: Plant) -> dmc.Tabs:
    tables = plant_to_tables(plant)
    tabs = [dmc.TabsTab(name.capitalize(), value=name, id=f"tab-{name}") for name in TABLES]
    panels = [dmc.TabsPanel(_grid(plant, name, tables[name]), value=name, pt="sm") for name in TABLES]
    return dmc.Tabs(
        [dmc.TabsList(tabs), *panels],
        id="table",
        value=TABLES[0],
        keepMountedMode="display-none",
        persistence=True,
        persistence_type="memory",
    )


def edited_plant(
    plant: Plant, grids: dict[str, Rows], notify: Callable[[Fault], None] | None = None
) -> Plant:
    """The plant with the edited tables in `grids`. The others stay as they are."""
    tables = plant_to_tables(plant) | grids
    if "settings" in grids:
        tables["settings"] = {row["setting"]: row.get("value") for row in grids["settings"]}
    return updates.edited_plant(plant, tables, notify=notify)


def cell_of(fault: Fault) -> dict[str, Any]:
    """Where the grids show a fault. Rows count from 1."""
    row, column = fault.row, fault.column
    names = [setting.name for setting in SETTINGS]
    if fault.table == "settings" and column in names:
        row, column = names.index(column) + 1, "value"
    return {"table": fault.table, "row": row, "column": column, "message": fault.message, "text": str(fault)}


def _grid(plant: Plant, name: str, content: Any) -> AgGrid | html.Div:
    columns: list[dict[str, Any]]
    if name == "settings":
        values = {
            key: str(value).lower() if isinstance(value, bool) else value for key, value in content.items()
        }
        rows = [
            {"setting": each.name, "value": values.get(each.name), "meaning": each.meaning}
            for each in SETTINGS
        ]
        columns = [
            {"field": "setting", "editable": False},
            {"field": "value", "flex": 2},
            {"field": "meaning", "editable": False, "flex": 5, "cellClass": "row-number"},
        ]
    elif len(content) > MAX_GRID_ROWS:
        advice = (
            f"The grid takes up to {MAX_GRID_ROWS:,}. Download the plant, edit the workbook and upload it."
        )
        return blocks.notice("plain", f"This table has {len(content):,} rows. {advice}")
    else:
        rows = content
        columns = [_ROW_NUMBER, *(_definition(column, rows) for column in columns_of(plant, name))]
    return AgGrid(
        id=f"grid-{name}",
        className="grid",
        # Without ids the grid starts afresh after each edit, and drops the cell that Tab has just opened.
        rowData=[{"rowId": str(number), **row} for number, row in enumerate(rows)],
        getRowId="params.data.rowId",
        columnDefs=columns,
        defaultColDef=_CELLS,
        dashGridOptions=_OPTIONS | {"localeText": {"noRowsToShow": _WHEN_EMPTY.get(name, "No rows yet.")}},
        eventListeners={"cellValueChanged": [f"tableEdited('{name}')"]},
        style={"height": "max(320px, 100vh - 425px)"},
    )


def with_attribute(definitions: list[dict[str, Any]], name: str | None) -> list[dict[str, Any]]:
    """The columns of the products' grid, with one more for an attribute."""
    name = " ".join((name or "").split())
    if not name:
        raise InputError("Give the attribute a name first, such as colour.")
    if name.lower() in ("rowid", *(each.get("field", "row").lower() for each in definitions)):
        raise InputError(f'The products have a column "{name}" already.')
    return [*definitions, _definition(Column(name, "name", "An attribute, which setups can name."), [])]


def _definition(column: Column, rows: Rows) -> dict[str, Any]:
    names = {"field": column.name, "headerName": column.name, "headerTooltip": column.meaning}
    return names | {"minWidth": _least_width(column, rows)}


def _least_width(column: Column, rows: Rows) -> int:
    """A column's least width in pixels: room for its header and filter, and for its values up to a point."""
    longest = max((len(str(row.get(column.name) or "")) for row in rows[:200]), default=0)
    return max(62 + 7 * len(column.name), 28 + 8 * min(longest, 28))
