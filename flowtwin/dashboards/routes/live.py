"""The live link: the floor posts what happens, and can fetch what it should do."""

import json

from flask import Flask, Response, jsonify, request

from flowtwin.dashboards.session import tracking
from flowtwin.dashboards.session.session import Session
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.files.schedule_files import schedule_to_json
from flowtwin.model.errors import InputError
from flowtwin.scenarios.replanning import read_actuals_for
from flowtwin.scenarios.replanning.live.events import record_of


def register(server: Flask, session: Session) -> None:
    @server.post("/api/actuals")
    def take_actuals() -> Response:
        view_model, remarks = session.current().planned, list[object]()
        events = read_actuals_for(_document(), view_model.plant, view_model.schedule, remarks.append)
        known = tracking.record(session, view_model, events)
        return jsonify(received=len(events), runs=known, remarks=list(map(str, remarks)))

    @server.get("/api/actuals")
    def give_actuals() -> Response:
        return jsonify(
            actuals=[record_of(each) for each in session.workspace.actuals.load(session.current().plant)]
        )

    @server.get("/api/schedule")
    def give_schedule() -> Response:
        current = session.current()
        release, schedule = (
            session.release_of(current),
            schedule_to_json(current.planned.schedule, current.plant),
        )
        return jsonify(
            plant=plant_to_tables(current.plant), schedule=schedule, release=release and release.id
        )


def _document() -> list | dict:
    try:
        document = json.loads(request.get_data())
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON: {error}.") from None
    # Above all it must not be text, which the readers would take for the name of a file.
    if not isinstance(document, list | dict):
        raise InputError("Send one actual as an object, or several as a list of objects.")
    return document
