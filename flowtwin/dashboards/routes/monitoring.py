"""What a program asks about the server itself: is it well, what has been done, and what does it offer."""

from pathlib import Path

from flask import Flask, Response, jsonify, request

from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.version import version
from flowtwin.workspace import readings
from flowtwin.workspace.workspace import Workspace

OPENAPI = Path(__file__).with_name("openapi.yaml")


def register(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/health")
    def health() -> Response | tuple[Response, int]:
        try:
            revision, jobs = workspace.versions.head().revision, readings.jobs(workspace)
        except FlowtwinError as error:
            return jsonify(error=f"The workspace cannot be read: {error.__cause__ or error}."), 503
        return jsonify(status="ok", version=version(), revision=revision, jobs=jobs)

    @server.get("/api/status")
    def status() -> Response:
        return jsonify(readings.status(workspace, workspace.current()))

    @server.get("/api/history")
    def history() -> Response:
        limit = request.args.get("limit", "100")
        if not (limit.isdecimal() and len(limit) < 10):
            raise InputError(f'"limit" must be a number of commands, not "{limit[:60]}".')
        return jsonify(commands=readings.history(workspace, int(limit)))

    @server.get("/api/openapi.yaml")
    def openapi() -> Response:
        return Response(OPENAPI.read_bytes(), mimetype="application/yaml")
