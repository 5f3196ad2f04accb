"""What the floor's log says about the plant's times. The planner accepts the changes one by one."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, State, html
from dash_ag_grid import AgGrid

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, redraw
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.imports.importer import Importer
from flowtwin.dashboards.imports.previews import log_preview
from flowtwin.dashboards.views.view import View
from flowtwin.files.log_files import read_log
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.wording import counted
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.calibration.wording import HEADERS, lines_of
from flowtwin.workspace.commands import Effects, Source
from flowtwin.workspace.jobs import calibration
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace

_LINE_HEIGHT = 22
_WIDTHS = 240, 110, 80, 80, 90, 140, 130


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    if workspace.jobs.running(calibration.KIND):
        return blocks.stack(job_panel(workspace, calibration.KIND))
    learnt = calibration.latest(workspace, current)
    start = blocks.card(
        "Do the plant's times match the floor?",
        note="Measures times, speeds, spread, changeovers and breakdowns. You accept each change.",
        actions=[
            *_LOG.controls("Upload a log", "default"),
            dmc.Button("Learn from the stored actuals", id="calibrate-stored"),
        ],
    )
    return blocks.stack(
        job_panel(workspace, calibration.KIND),
        start,
        _LOG.place(),
        *(_report(learnt.calibration) if learnt else ()),
    )


def register(app: Dash, workspace: Workspace) -> None:
    _LOG.register(app, workspace)

    @on_click(app, "calibrate-stored")
    def learn() -> None:
        _start(workspace)

    @on_click(app, "calibrate-accept", State("calibrate-changes", "selectedRows"))
    def accept(ticked: list[dict[str, Any]] | None) -> None:
        if not ticked:
            raise InputError("Tick the changes that you want first.")
        numbers = frozenset(int(row["number"]) for row in ticked)

        def then(outcome: Outcome) -> None:
            advice = " The schedule was made for the old times: re-optimise it." * bool(
                outcome.effects.problems
            )
            commands.and_stay(outcome, f"Saved the plant with {counted(len(numbers), 'change')}.{advice}")

        commands.carry_out(workspace, calibration.AcceptCalibration(numbers), then)


def _read(workspace: Workspace, source: Source, remarks: list[Fault]) -> list[LogEntry]:
    return source.read(read_log, remarks, plant=workspace.current().plant)


def _start(workspace: Workspace, source: Source | None = None, shown: Effects | None = None) -> None:
    calibration.start(workspace, commands.author(), source)
    redraw()


def _report(found: Calibration) -> list[Any]:
    test = found.backtest
    tiles = [
        blocks.tile(
            "Runs used",
            f"{found.runs:,}",
            f"for {found.times_logged:,} of {len(found.standard.times):,} times",
        ),
        blocks.tile("Set aside", f"{found.wild:,}", "implausible, such as a forgotten clock-out"),
    ]
    if test.before is not None and test.after is not None:
        tone: blocks.Tone = (
            "good" if test.after < test.before else "warn" if test.after > test.before else "plain"
        )
        tiles += [
            blocks.tile(
                "Error with the old times",
                f"{test.before:.1f}%",
                f"in a back-test on {test.replayed:,} later runs",
            ),
            blocks.tile(
                "Error with the new",
                f"{test.after:.1f}%",
                f"learnt from the {test.fitted:,} before them",
                tone,
            ),
        ]
    remarks = blocks.notice("plain", blocks.bullets(found.remarks)) if found.remarks else None
    if not found.changes:
        return [
            blocks.tiles(*tiles),
            remarks,
            blocks.notice("good", "The log gives no reason to change the plant."),
        ]
    changes = blocks.card(
        f"The log supports {counted(len(found.changes), 'change')}",
        _grid(found),
        note="Tick those that you believe."
        + " A pooled time has few runs, so it leans on its family."
        * any(each.pooled for each in found.changes),
        actions=[dmc.Button("Accept the ticked changes", id="calibrate-accept")],
    )
    return [blocks.tiles(*tiles), remarks, changes]


def _grid(found: Calibration) -> AgGrid:
    rows = []
    for number, change in enumerate(found.changes, 1):
        lines = lines_of(found.standard, change)
        cells = {f"c{at}": "\n".join(column).strip() for at, column in enumerate(zip(*lines, strict=True))}
        rows.append({"number": number, "height": 12 + _LINE_HEIGHT * len(lines), **cells})
    columns = [
        {"field": f"c{at}", "headerName": header, "minWidth": width, "flex": width}
        | ({"type": "rightAligned"} if at > 1 else {"filter": "agTextColumnFilter"})
        for at, (header, width) in enumerate(zip(HEADERS, _WIDTHS, strict=True))
    ]
    style = {"whiteSpace": "pre", "lineHeight": f"{_LINE_HEIGHT}px", "paddingTop": "5px"}
    return AgGrid(
        id="calibrate-changes",
        className="grid",
        rowData=rows,
        columnDefs=columns,
        defaultColDef={"sortable": False, "resizable": False, "cellDataType": False, "cellStyle": style},
        dashGridOptions={
            "rowSelection": {"mode": "multiRow", "selectAll": "filtered"},
            "getRowHeight": {"function": "params.data.height"},
            "suppressMovableColumns": True,
        },
        style={
            "height": f"min({56 + sum(int(str(row['height'])) for row in rows)}px, max(340px, 100vh - 440px))"
        },
    )


_LOG = Importer("upload-log", "Learn from this log", _read, log_preview, _start, only_table="actuals")
VIEW = View("calibrate", "Calibrate", layout, register, needs_schedule=False, shows_only_the_plant=True)
