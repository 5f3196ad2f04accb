"""What the page's own scripts ask for."""

from flask import Flask, Response, abort, jsonify

from flowtwin.dashboards.figures.scene import scene_json
from flowtwin.workspace.workspace import Workspace


def register(server: Flask, workspace: Workspace) -> None:
    @server.get("/scenes/<key>")
    def scene(key: str) -> Response:
        checked = workspace.checks.with_key(key) or abort(404)
        return Response(scene_json(checked), mimetype="application/json")

    @server.get("/revision")
    def revision() -> Response:
        return jsonify(workspace.versions.head().revision)
