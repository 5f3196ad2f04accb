"""What the page's own scripts ask for."""

from flask import Flask, Response, abort, jsonify

from flowtwin.dashboards.desk import Desk


def register(server: Flask, desk: Desk) -> None:
    @server.get("/scenes/<key>")
    def scene(key: str) -> Response:
        showing = desk.showing_with_key(key) or abort(404)
        return Response(showing.scene_json, mimetype="application/json")

    @server.get("/revision")
    def revision() -> Response:
        return jsonify(desk.versions.head().revision)
