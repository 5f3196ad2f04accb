"""The files of any saved plant and schedule."""

import io
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from dash import html
from flask import Flask, Response, abort, send_file

from flowtwin.dashboards.reports.dispatch_lists import dispatch_lists, finished_in
from flowtwin.dashboards.reports.dispatch_sheets import write_dispatch_sheets
from flowtwin.dashboards.reports.dispatch_workbook import write_dispatch_workbook
from flowtwin.dashboards.reports.schedule_report import write_report
from flowtwin.dashboards.session.session import Session
from flowtwin.planning.checked import ViewModel
from flowtwin.files.plant_files import write_plant
from flowtwin.files.schedule_files import write_schedule
from flowtwin.files.writing.erp import write_erp_dates
from flowtwin.model.errors import InputError


def download_link(
    text: str, name: str, plant_id: int, run_id: int | None = None, button: bool = False
) -> html.A:
    folder = f"/plants/{plant_id}" if name.startswith("plant.") else f"/plants/{plant_id}/schedules/{run_id}"
    how: dict[str, Any] = {"target": "_blank"} if name == "dispatch.html" else {"download": ""}
    return html.A(text, href=f"{folder}/{name}", className="download" if button else "", **how)


def register(server: Flask, session: Session) -> None:
    @server.get("/plants/<int:plant_id>/plant.<any(xlsx, json):ending>")
    def plant_file(plant_id: int, ending: str) -> Response:
        plant = session.versions.plant(plant_id)
        return attachment(f"plant-{plant_id}.{ending}", lambda path: write_plant(plant, path))

    @server.get("/plants/<int:plant_id>/schedules/<int:run_id>/dispatch.<any(xlsx, html):ending>")
    def dispatch_file(plant_id: int, run_id: int, ending: str) -> Response:
        write = partial(_dispatch, session, plant_id, run_id)
        return attachment(f"dispatch-{run_id}.{ending}", write, shown=ending == "html")

    @server.get("/plants/<int:plant_id>/schedules/<int:run_id>/<name>")
    def schedule_file(plant_id: int, run_id: int, name: str) -> Response:
        write = _WRITERS.get(name) or abort(404)
        view_model = session.show_for_files(run_id, plant_id)
        return attachment(name.replace(".", f"-{run_id}."), lambda path: write(path, view_model))


def attachment(name: str, write: Callable[[Path], object], shown: bool = False) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        write(path)
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=not shown, download_name=name)


def _schedule(path: Path, view_model: ViewModel) -> None:
    write_schedule(view_model.schedule, path, view_model.plant, view_model.validation)


def _erp_dates(path: Path, view_model: ViewModel) -> None:
    if not view_model.validation.valid:
        raise InputError("There are no dates for a schedule that the twin does not pass.")
    write_erp_dates(view_model.validation.completed(view_model.schedule), path, view_model.plant)


def _report(path: Path, view_model: ViewModel) -> None:
    write_report(path, view_model.plant, view_model.schedule, view_model.validation)


def _dispatch(session: Session, plant_id: int, run_id: int, path: Path) -> None:
    view_model, issue = session.show_for_files(run_id, plant_id), session.issue_of(plant_id, run_id)
    if not view_model.validation.valid:
        raise InputError("There are no dispatch lists for a schedule that the twin does not pass.")
    current, time_base = session.current(), session.versions.time_base
    same_floor = time_base(current.plant_id).timeline_id == time_base(plant_id).timeline_id
    finished = finished_in(current.view_model.replay) if same_floor and current.view_model else ()
    lists = dispatch_lists(view_model.replay, issue.previous if issue else None, finished)
    heading = f"Schedule {run_id}, not released"
    if issue:
        heading = (
            f"Release {issue.number}, issued {issue.issued:%a} {issue.issued.day} {issue.issued:%b %Y %H:%M}"
        )
    if path.suffix == ".html":
        write_dispatch_sheets(
            path, view_model.plant, lists, heading, issue.previous_number if issue else None
        )
    else:
        write_dispatch_workbook(path, view_model.plant, lists, issue.number if issue else None, heading)


_WRITERS = {
    "schedule.xlsx": _schedule,
    "schedule.csv": _schedule,
    "schedule.json": _schedule,
    "dates.xlsx": _erp_dates,
    "report.html": _report,
}
