"""What the page's own scripts ask for."""

from flask import Flask, Response, abort, jsonify

from flowtwin.dashboards.session.session import Session


def register(server: Flask, session: Session) -> None:
    @server.get("/scenes/<key>")
    def scene(key: str) -> Response:
        view_model = session.view_model_with_key(key) or abort(404)
        return Response(view_model.scene_json, mimetype="application/json")

    @server.get("/revision")
    def revision() -> Response:
        return jsonify(session.versions.head().revision)
