"""What the page's own scripts ask for."""

import json
from functools import lru_cache

from flask import Flask, Response, abort, jsonify

from flowtwin.dashboards.figures.scene import scene_of
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.workspace.workspace import Workspace


@lru_cache(maxsize=4)
def scene_json(checked: CheckedSchedule) -> str:
    return json.dumps(scene_of(checked.validation), separators=(",", ":"))


def register(server: Flask, workspace: Workspace) -> None:
    @server.get("/scenes/<key>")
    def scene(key: str) -> Response:
        checked = workspace.checks.with_key(key) or abort(404)
        return Response(scene_json(checked), mimetype="application/json")

    @server.get("/revision")
    def revision() -> Response:
        return jsonify(workspace.versions.head().revision)
