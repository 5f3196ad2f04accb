"""The live link: the floor posts what happens, and can fetch what it should do."""

import json

from flask import Flask, Response, jsonify, request

from flowtwin.dashboards import following
from flowtwin.dashboards.desk import Desk
from flowtwin.scenarios.replanning import read_actuals_for
from flowtwin.scenarios.replanning.events import record_of
from flowtwin.twin.errors import InputError
from flowtwin.twin.files.plant_files import plant_to_tables
from flowtwin.twin.files.schedule_files import schedule_to_json


def register(server: Flask, desk: Desk) -> None:
    @server.post("/api/actuals")
    def take_actuals() -> Response:
        showing, remarks = desk.current().planned, list[object]()
        events = read_actuals_for(_document(), showing.plant, showing.schedule, remarks.append)
        known = following.record(desk, showing, events)
        return jsonify(received=len(events), runs=known, remarks=list(map(str, remarks)))

    @server.get("/api/actuals")
    def give_actuals() -> Response:
        return jsonify(
            actuals=[record_of(each) for each in desk.workspace.actuals.load(desk.current().plant)]
        )

    @server.get("/api/schedule")
    def give_schedule() -> Response:
        current = desk.current()
        release, schedule = (
            desk.release_of(current),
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
