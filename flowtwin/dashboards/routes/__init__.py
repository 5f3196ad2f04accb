"""Plain HTTP routes beside the pages. The guard stands in front of them all."""

import importlib

from flask import Flask, Response, jsonify

from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.workspace.commands import ConfirmationError
from flowtwin.workspace.workspace import Workspace

_NAMES = "scenes", "downloads", "live", "erp", "replans", "schedules", "monitoring"


def register(server: Flask, workspace: Workspace) -> None:
    for name in _NAMES:
        importlib.import_module(f"{__name__}.{name}").register(server, workspace)

    @server.errorhandler(FlowtwinError)
    def refuse(error: FlowtwinError) -> tuple[Response, int]:
        return jsonify(error=str(error)), 400 if isinstance(error, InputError) else 409

    @server.errorhandler(ConfirmationError)
    def ask(error: ConfirmationError) -> tuple[Response, int]:
        return jsonify(error=str(error), effects=error.effects.to_json()), 409
