"""What the floor's log says about the plant's times. The planner accepts the changes one by one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, State, html
from dash_ag_grid import AgGrid

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import notify, on_click, redraw
from flowtwin.dashboards.components.job_panel import job_panel
from flowtwin.dashboards.imports.importer import Importer, Reading
from flowtwin.dashboards.imports.previews import log_preview
from flowtwin.dashboards.session import tracking
from flowtwin.workspace.jobs.runner import Job
from flowtwin.dashboards.session.plant_changes import edit_plant
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.files.log_files import read_log
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.calibration.wording import HEADERS, lines_of

KIND = "calibration"

_LINE_HEIGHT = 22
_WIDTHS = 240, 110, 80, 80, 90, 140, 130


def layout(session: Session, current: Snapshot) -> html.Div:
    if session.jobs.running(KIND):
        return blocks.stack(job_panel(session, KIND))
    found = _stored(session, current)
    start = blocks.card(
        "Do the plant's times match the floor?",
        note="Measures times, speeds, spread, changeovers and breakdowns. You accept each change.",
        actions=[
            *_LOG.controls("Upload a log", "default"),
            dmc.Button("Learn from the stored actuals", id="calibrate-stored"),
        ],
    )
    return blocks.stack(job_panel(session, KIND), start, _LOG.place(), *(_report(found) if found else ()))


def register(app: Dash, session: Session) -> None:
    _LOG.register(app, session)

    @on_click(app, "calibrate-stored")
    def learn(seen: int) -> None:
        current = session.current(seen)
        plant, log = tracking.floor_log(session, current)
        if not log:
            raise InputError("No actuals are stored yet. Report some under Floor, or upload a log here.")
        _start(session, current, plant, log, [])

    @on_click(app, "calibrate-accept", State("calibrate-changes", "selectedRows"))
    def accept(seen: int, ticked: list[dict[str, Any]] | None) -> None:
        found = _stored(session, session.current(seen))
        if not found or not ticked:
            raise InputError("Tick the changes that you want first.")
        changes = counted(len(ticked), "change")
        numbers = {int(row["number"]) for row in ticked}
        plant = found.accept(numbers)
        remarks = edit_plant(session, seen, plant, f"Calibrated: {changes} from {counted(found.runs, 'run')}")
        current = session.current()
        # The others stay on offer. They still fit, because no row of the plant has moved.
        if others := [change for number, change in enumerate(found.changes, 1) if number not in numbers]:
            rest = replace(found, changes=tuple(others))
            session.workspace.results.save(KIND, _subject(current), rest.to_json())
        view_model = current.view_model
        is_outdated = view_model is not None and not view_model.validation.valid
        advice = " The schedule was made for the old times: re-optimise it." if is_outdated else ""
        notify(
            "\n".join([f"Saved the plant with {changes}.{advice}", *remarks]),
            "warn" if is_outdated else "good",
        )
        redraw()


def _read(session: Session, reading: Reading) -> list[LogEntry]:
    plant = session.current(reading.seen).plant
    return read_log(reading.paths[0], plant, reading.notify, reading.settings, reading.column_map)


def _take(session: Session, seen: int, log: list[LogEntry], name: str, remarks: list[str]) -> None:
    current = session.current(seen)
    log = [entry._replace(place=replace(entry.place, file=name)) for entry in log]
    _start(session, current, current.plant, log, remarks)


def _start(
    session: Session, current: Snapshot, plant: Plant, log: Sequence[LogEntry | Actual], remarks: list[str]
) -> None:
    """`plant` may have more orders and an earlier start than the open one. The changes fit both."""

    def work(job: Job) -> None:
        from flowtwin.planning.calibration.calibrating import calibrate

        job.report(0.3, f"Going through {counted(len(log), 'row')}")
        found = calibrate(plant, log).to_json()
        if not job.cancelled.is_set():
            session.workspace.results.save(
                KIND, _subject(current), found | {"remarks": remarks + found["remarks"]}
            )

    session.jobs.start(KIND, "Learning from the floor", work)
    redraw()


def _subject(current: Snapshot) -> str:
    return f"plant {current.plant_id}"


def _stored(session: Session, current: Snapshot) -> Calibration | None:
    stored = session.workspace.results.load(KIND, _subject(current))
    return Calibration.from_json(current.plant, stored) if stored else None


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


_LOG = Importer("upload-log", "Learn from this log", _read, log_preview, _take, only_table="actuals")
VIEW = View("calibrate", "Calibrate", layout, register, needs_schedule=False)
