"""The live link: the floor posts what happens, and can fetch what it should do."""

from flask import Flask, Response, jsonify

from flowtwin.dashboards.routes.bodies import json_body
from flowtwin.dashboards.routes.commanding import carry_out, options_from
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.files.schedule_files import schedule_to_json
from flowtwin.planning.replanning.live.events import record_of
from flowtwin.workspace.commands import Report, Source
from flowtwin.workspace.workspace import Workspace


def register(server: Flask, workspace: Workspace) -> None:
    @server.post("/api/actuals")
    def take_actuals() -> Response:
        document = json_body()
        options = options_from(document if isinstance(document, dict) else {})
        done = carry_out(workspace, Report(Source(document)), options)
        _, effects, after, _, received = done.outcome
        runs = len(after.facts.records)
        return jsonify(received=int(received or 0), runs=runs, remarks=effects.remarks, **done.to_json())

    @server.get("/api/actuals")
    def give_actuals() -> Response:
        return jsonify(actuals=[record_of(each) for each in workspace.current().facts.actuals])

    @server.get("/api/schedule")
    def give_schedule() -> Response:
        state = workspace.current()
        release = workspace.release_of(state)
        return jsonify(
            plant=plant_to_tables(state.plant),
            schedule=schedule_to_json(state.plan or state.planned.schedule, state.plant),
            release=release and release.id,
            shortages=state.planned.validation.shortages_to_json(),
        )
