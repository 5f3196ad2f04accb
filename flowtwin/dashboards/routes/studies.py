"""The files of a plant's latest study."""

import io
import tempfile
from pathlib import Path

from flask import Flask, Response, abort, send_file

from flowtwin.dashboards import studying
from flowtwin.dashboards.desk import Desk
from flowtwin.dashboards.study_report import write_study_report


def register(server: Flask, desk: Desk) -> None:
    @server.get("/plants/<int:plant_id>/study.<any(html, xlsx):ending>")
    def study_file(plant_id: int, ending: str) -> Response:
        study = studying.latest(desk, desk.versions.plant(plant_id)) or abort(404)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"study-{plant_id}.{ending}")
            if ending == "html":
                write_study_report(path, study)
            else:
                study.write(path)
            return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)
