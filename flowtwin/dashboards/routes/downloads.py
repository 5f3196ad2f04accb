"""The files of any saved plant and schedule, of the latest study, and of the archive."""

import io
import tempfile
from pathlib import Path
from typing import Any

from dash import html
from flask import Flask, Response, abort, send_file

from flowtwin.dashboards.exports import EXPORTS, Version
from flowtwin.workspace.jobs import study
from flowtwin.workspace.workspace import Workspace


def download_link(
    text: str, name: str, plant_id: int, schedule_id: int | None = None, button: bool = False
) -> html.A:
    folder = f"/plants/{plant_id}" + ("" if name.startswith("plant.") else f"/schedules/{schedule_id}")
    how: dict[str, Any] = {"target": "_blank"} if name == "dispatch.html" else {"download": ""}
    return html.A(text, href=f"{folder}/{name}", className="download" if button else "", **how)


def register(server: Flask, workspace: Workspace) -> None:
    @server.get("/plants/<int:plant_id>/plant.<any(xlsx, json):ending>")
    def plant_file(plant_id: int, ending: str) -> Response:
        return _file("plant", Version(workspace, plant_id), f"plant-{plant_id}.{ending}")

    @server.get("/plants/<int:plant_id>/study.<any(html, xlsx):ending>")
    def study_file(plant_id: int, ending: str) -> Response:
        if study.latest(workspace, workspace.versions.plant(plant_id)) is None:
            abort(404)
        return _file("study", Version(workspace, plant_id), f"study-{plant_id}.{ending}")

    @server.get("/plants/<int:plant_id>/schedules/<int:schedule_id>/dispatch.<any(xlsx, html):ending>")
    def dispatch_file(plant_id: int, schedule_id: int, ending: str) -> Response:
        version = Version(workspace, plant_id, schedule_id)
        return _file("dispatch", version, f"dispatch-{schedule_id}.{ending}", shown=ending == "html")

    @server.get("/plants/<int:plant_id>/schedules/<int:schedule_id>/<name>")
    def schedule_file(plant_id: int, schedule_id: int, name: str) -> Response:
        kind, _, ending = name.partition(".")
        if kind not in ("schedule", "dates", "report") or f".{ending}" not in EXPORTS[kind].endings:
            abort(404)
        return _file(kind, Version(workspace, plant_id, schedule_id), f"{kind}-{schedule_id}.{ending}")

    @server.get("/archive.xlsx")
    def archive_file() -> Response:
        return _file("archive", Version(workspace, workspace.current().plant_id), "archive.xlsx")


def _file(kind: str, version: Version, name: str, shown: bool = False) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        EXPORTS[kind].write(version, path)
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=not shown, download_name=name)
