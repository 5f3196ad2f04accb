"""Plain HTTP routes beside the pages, one module each. The guard stands in front of them all."""

import importlib

from flask import Flask, Response, jsonify

from flowtwin.dashboards.session.session import Session
from flowtwin.model.errors import FlowtwinError, InputError

_NAMES = (
    "scenes",
    "downloads",
    "live",
    "erp",
    "archive",
    "studies",
)


def register(server: Flask, session: Session) -> None:
    for name in _NAMES:
        importlib.import_module(f"{__name__}.{name}").register(server, session)

    @server.errorhandler(FlowtwinError)
    def refuse(error: FlowtwinError) -> tuple[Response, int]:
        return jsonify(error=str(error)), 400 if isinstance(error, InputError) else 409
