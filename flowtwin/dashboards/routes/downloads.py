"""The files of any saved plant and schedule."""

import io
import tempfile
from collections.abc import Callable
from pathlib import Path

from dash import html
from flask import Flask, Response, abort, send_file

from flowtwin.dashboards.reports.dispatch_lists import write_dispatch_lists
from flowtwin.dashboards.reports.schedule_report import write_report
from flowtwin.dashboards.session.session import Session
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.files.plant_files import write_plant
from flowtwin.files.schedule_files import write_schedule
from flowtwin.model.errors import InputError


def download_link(
    text: str, name: str, plant_id: int, run_id: int | None = None, button: bool = False
) -> html.A:
    folder = f"/plants/{plant_id}" if name.startswith("plant.") else f"/plants/{plant_id}/schedules/{run_id}"
    return html.A(text, href=f"{folder}/{name}", download="", className="download" if button else "")


def register(server: Flask, session: Session) -> None:
    @server.get("/plants/<int:plant_id>/plant.<any(xlsx, json):ending>")
    def plant_file(plant_id: int, ending: str) -> Response:
        plant = session.versions.plant(plant_id)
        return _attachment(f"plant-{plant_id}.{ending}", lambda path: write_plant(plant, path))

    @server.get("/plants/<int:plant_id>/schedules/<int:run_id>/<name>")
    def schedule_file(plant_id: int, run_id: int, name: str) -> Response:
        write = _WRITERS.get(name) or abort(404)
        view_model = session.show_run(run_id, plant_id)
        return _attachment(name.replace(".", f"-{run_id}."), lambda path: write(path, view_model))


def _attachment(name: str, write: Callable[[Path], object]) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        write(path)
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=name)


def _schedule(path: Path, view_model: ViewModel) -> None:
    write_schedule(view_model.schedule, path, view_model.plant, view_model.validation)


def _report(path: Path, view_model: ViewModel) -> None:
    write_report(path, view_model.plant, view_model.schedule, view_model.validation)


def _dispatch_lists(path: Path, view_model: ViewModel) -> None:
    if not view_model.validation.valid:
        raise InputError("There are no dispatch lists for a schedule that the twin does not pass.")
    write_dispatch_lists(path, view_model.replay)


_WRITERS = {
    "schedule.xlsx": _schedule,
    "schedule.csv": _schedule,
    "schedule.json": _schedule,
    "dispatch.xlsx": _dispatch_lists,
    "report.html": _report,
}
