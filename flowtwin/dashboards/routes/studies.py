"""The files of a plant's latest study."""

import io
import tempfile
from pathlib import Path

from flask import Flask, Response, abort, send_file

from flowtwin.dashboards.reports.study_report import write_study_report
from flowtwin.dashboards.session import study_job
from flowtwin.dashboards.session.session import Session


def register(server: Flask, session: Session) -> None:
    @server.get("/plants/<int:plant_id>/study.<any(html, xlsx):ending>")
    def study_file(plant_id: int, ending: str) -> Response:
        study = study_job.latest(session, session.versions.plant(plant_id)) or abort(404)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"study-{plant_id}.{ending}")
            if ending == "html":
                write_study_report(path, study)
            else:
                study.write(path)
            return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)
