"""A table to sort and filter, of any length. It shows text, and sorts by the value behind the text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dash_ag_grid import AgGrid

_SQUEEZE = 0.9  # how much of its width a column keeps before the grid scrolls sideways


class Cell(NamedTuple):
    value: object  # what it is sorted by
    text: str
    tone: str = ""


class GridColumn(NamedTuple):
    key: str
    header: str
    is_figure: bool = False
    width: int = 110


def data_grid(
    grid_id: str, columns: Sequence[GridColumn], rows: Iterable[Mapping[str, Cell | str]], **options: Any
) -> AgGrid:
    return AgGrid(
        id=grid_id,
        className="grid listing",
        columnDefs=[_definition(column) for column in columns],
        defaultColDef={"filter": "agTextColumnFilter", "cellDataType": False, "resizable": False},
        dashGridOptions={"animateRows": False, "suppressMovableColumns": True, "rowHeight": 34, **options},
        **grid_content(rows),
    )


def grid_content(rows: Iterable[Mapping[str, Cell | str]]) -> dict[str, Any]:
    """The properties of a grid that depend on its rows."""
    records = [_record(row) for row in rows]
    height = f"min({80 + 34 * max(2, len(records))}px, max(340px, 100vh - 385px))"
    return {"rowData": records, "style": {"height": height}}


def _record(row: Mapping[str, Cell | str]) -> dict[str, object]:
    record: dict[str, object] = {}
    for key, content in row.items():
        cell = content if isinstance(content, Cell) else Cell(content, content)
        record |= {key: cell.value, f"{key}_text": cell.text, f"{key}_tone": cell.tone}
    return record


def _definition(column: GridColumn) -> dict[str, object]:
    text = {"function": f"params.data.{column.key}_text"}
    tones = {tone: f"params.data.{column.key}_tone == '{tone}'" for tone in ("good", "warn", "bad")}
    return {
        **{
            "field": column.key,
            "headerName": column.header,
            "minWidth": round(column.width * _SQUEEZE),
            "flex": column.width,
        },
        **{"valueFormatter": text, "filterValueGetter": text, "getQuickFilterText": text},
        "cellClassRules": tones,
        **({"type": "rightAligned"} if column.is_figure else {}),
    }
