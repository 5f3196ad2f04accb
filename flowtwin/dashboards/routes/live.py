"""The live link: the floor posts what happens, and can fetch what it should do."""

from flask import Flask, Response, jsonify

from flowtwin.dashboards.routes.bodies import json_body
from flowtwin.dashboards.session import tracking
from flowtwin.dashboards.session.session import Session
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.files.schedule_files import schedule_to_json
from flowtwin.planning.replanning import read_actuals_for
from flowtwin.planning.replanning.live.events import record_of


def register(server: Flask, session: Session) -> None:
    @server.post("/api/actuals")
    def take_actuals() -> Response:
        current, remarks = session.current(), list[object]()
        events = read_actuals_for(json_body(), current.plant, current.planned.schedule, remarks.append)
        known, left_out = tracking.record(session, current, events)
        return jsonify(received=len(events), runs=known, remarks=[*map(str, remarks), *left_out])

    @server.get("/api/actuals")
    def give_actuals() -> Response:
        return jsonify(actuals=[record_of(each) for each in session.current().facts.actuals])

    @server.get("/api/schedule")
    def give_schedule() -> Response:
        current = session.current()
        release, schedule = (
            session.release_of(current),
            schedule_to_json(current.plan or current.planned.schedule, current.plant),
        )
        return jsonify(
            plant=plant_to_tables(current.plant), schedule=schedule, release=release and release.id
        )
