"""The dispatch lists as pages to print and hang on the machines."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from dash import html

from flowtwin.dashboards.reports.dispatch_lists import DispatchList
from flowtwin.dashboards.reports.release_changes import Line
from flowtwin.dashboards.reports.static_page import write_sheets_page
from flowtwin.model import wording
from flowtwin.model.plant import Plant

Column = Callable[[Line], Any]


def write_dispatch_sheets(
    path: Path, plant: Plant, lists: Sequence[DispatchList], heading: str, compared_with: int | None
) -> None:
    """Writes the sheets. `heading` names the release, and `compared_with` numbers the one before."""
    sheets = [_sheet(plant, each, heading, compared_with) for each in lists]
    write_sheets_page(path, " · ".join(filter(None, ["Dispatch sheets", plant.settings.name])), sheets)


def _sheet(plant: Plant, dispatch_list: DispatchList, heading: str, compared_with: int | None) -> html.Table:
    """One list as a table. Its title is in the table's head, which a browser repeats on every page."""
    lines, columns = dispatch_list.lines, _columns(plant, dispatch_list)
    kind = "Outside work" if dispatch_list.is_outside(plant) else dispatch_list.stage or "Shared resource"
    place = " · ".join(filter(None, [kind, plant.settings.name]))
    title = html.Div([html.H2(dispatch_list.name), html.Span(place), html.Strong(heading)], className="title")

    def wide(kind: Any, *content: Any) -> html.Tr:
        return html.Tr(kind(list(content), colSpan=str(len(columns) or 1)), className="wide")

    rows = []
    for at, line in enumerate(lines):
        changed = "changed" * line.change.matters
        cells = [html.Td(cell(line), className=kind) for kind, cell in columns.values()]
        shares_load = at > 0 and lines[at - 1].position == line.position
        rows.append(html.Tr(cells, className=changed + " same-load" * shares_load))
        if said := _instructions(plant, line):
            cells = [html.Td(colSpan="2"), html.Td(said, colSpan=str(len(columns) - 2))]
            rows.append(html.Tr(cells, className=f"{changed} instructions"))
    headers = html.Tr([html.Th(name, className=kind) for name, (kind, _) in columns.items()])
    changes = None if compared_with is None else html.P(_changes(dispatch_list, compared_with))
    head = html.Thead([wide(html.Th, title, changes), headers if rows else None])
    removed = "; ".join(dispatch_list.removed)
    gone = wide(html.Td, html.B("▶ Taken off this list: "), f"{removed}.") if removed else None
    body = html.Tbody([gone, *(rows or [wide(html.Td, "Nothing is planned here.")])])
    return html.Table([head, body], className="sheet")


def _changes(dispatch_list: DispatchList, compared_with: int) -> list[Any]:
    marked = sum(line.change.matters for line in dispatch_list.lines) + len(dispatch_list.removed)
    shifted = any(line.change.words for line in dispatch_list.lines)
    unmarked = "only the times have changed." if shifted else "nothing has changed."
    return [
        html.B(f"Since release {compared_with}: "),
        f"{wording.counted(marked, 'change')}, marked ▶." if marked else unmarked,
    ]


def _columns(plant: Plant, dispatch_list: DispatchList) -> dict[str, tuple[str, Column]]:
    """A sheet's columns, each with its class in the style sheet. Empty ones are left out."""
    lines, is_outside = dispatch_list.lines, dispatch_list.is_outside(plant)
    split = {line.operation.order for line in lines if line.operation.quantity < _ordered(plant, line)}

    def when(ticks: int | None) -> str:
        return "" if ticks is None else wording.when(plant, ticks)

    def processed(line: Line) -> str:
        lot = line.operation
        return f"{lot.processed:,}" if lot.processed > lot.quantity else ""

    def setup(line: Line) -> str:
        lot = line.operation
        return when(lot.setup_start_ticks) if lot.setup_ticks and not line.task else ""

    def due(line: Line) -> Any:
        late = line.due_ticks is not None and line.end_ticks > line.due_ticks
        return html.B(f"{when(line.due_ticks)} late") if late else when(line.due_ticks)

    columns: dict[str, tuple[str, Column]] = {
        "Done": ("box", lambda line: html.I()),
        "No.": ("figure position", lambda line: line.position),
        "Task": ("", lambda line: line.task and f"{line.task.capitalize()} on {line.operation.machine}"),
        "Takes": ("figure", lambda line: "" if line.amount in (None, 1) else f"{line.amount:g}"),
        "Order": (
            "order" + " short" * all(len(line.operation.order) <= 12 for line in lines),
            lambda line: line.operation.order,
        ),
        "Lot": ("figure", lambda line: line.operation.batch if line.operation.order in split else ""),
        "Step": ("figure", lambda line: "" if line.operation.step is None else line.operation.step),
        "Product": ("", lambda line: line.operation.product),
        "Quantity": ("figure", lambda line: f"{line.operation.quantity:,}"),
        "Process": ("figure order", processed),
        "Goes out": ("time order", lambda line: when(line.goes_out_ticks) if is_outside else ""),
        "Setup from": ("time", setup),
        "Start": ("time" if is_outside else "time order", lambda line: when(line.start_ticks)),
        "End": ("time", lambda line: "" if is_outside else _until(plant, line, line.end_ticks)),
        "Comes back": ("time order", lambda line: when(line.end_ticks) if is_outside else ""),
        "Order due": ("time", due),
        "From": ("", lambda line: "" if line.task else line.comes_from or ""),
        "To": ("", lambda line: "" if line.task else line.goes_to or ""),
        "Change": ("change", lambda line: line.remark),
    }
    return {name: column for name, column in columns.items() if any(column[1](line) != "" for line in lines)}


def _instructions(plant: Plant, line: Line) -> list[html.Span]:
    """Who does the work, what to take and what to send ahead. They get a row of their own under the line."""
    sent = line.operation.transfer_ticks or 0
    ahead = line.transfer and f"every {line.transfer:,}, the first at {_until(plant, line, sent)}"
    due = line.awaits and f"{line.awaits.material}, {wording.when(plant, line.awaits.end_ticks)}"
    said = {"Staff": line.staff, "Take": line.materials, "Still to come": due, "Send ahead": ahead}
    return [
        html.Span([html.B(f"{label}: "), words]) for label, words in said.items() if words and not line.task
    ]


def _until(plant: Plant, line: Line, ticks: int) -> str:
    """A time after a line's start, without its day if the start has said that."""
    start, end = wording.when(plant, line.start_ticks), wording.when(plant, ticks)
    return end[-5:] if plant.clock and start[:-5] == end[:-5] else end


def _ordered(plant: Plant, line: Line) -> int:
    return plant.order_named[line.operation.order].quantity
