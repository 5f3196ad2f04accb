"""A schedule from another program, the release of the open one, and taking a command back."""

from difflib import get_close_matches

from flask import Flask, Response, jsonify
from pydantic import ConfigDict

from flowtwin.dashboards.routes.bodies import Rows, parsed, with_rows
from flowtwin.dashboards.routes.commanding import CommandBody, Done, carry_out
from flowtwin.model.errors import InputError
from flowtwin.workspace import readings
from flowtwin.workspace.commands import Release, Source, Undo, UploadSchedule
from flowtwin.workspace.commands.schedules import FaultyScheduleError
from flowtwin.workspace.workspace import Workspace


class ScheduleBody(CommandBody):
    """The options of a posted schedule. Its other keys are those of a schedule's file."""

    model_config = ConfigDict(extra="allow")

    operations: Rows
    repair: bool = False

    def document(self) -> dict:
        others = self.model_extra or {}
        for key in others:
            if meant := get_close_matches(key.lower(), [*CommandBody.model_fields, "repair"], 1, 0.75):
                raise InputError(f'There is no option "{key[:60]}". Did you mean "{meant[0]}"?')
        return {**others, "operations": self.operations}


class ReleaseBody(CommandBody):
    note: str | None = None
    again: int | None = None


def register(server: Flask, workspace: Workspace) -> None:
    @server.post("/api/schedules")
    def take_schedule() -> Response:
        body = parsed(ScheduleBody, with_rows("operations"))
        source = Source(body.document())
        done: Done | None
        try:
            done = carry_out(workspace, UploadSchedule(source), body)
            valid, problems = True, done.outcome.after.planned.validation.warnings
        except FaultyScheduleError as error:
            valid, problems = False, error.checked.validation.problems
            done = carry_out(workspace, UploadSchedule(source, repair=True), body) if body.repair else None
        schedule_id = done.outcome.after.schedule_id if done and not done.is_preview else None
        return jsonify(
            valid=valid,
            problems=[each.to_json() for each in problems],
            shortages=done.outcome.after.planned.validation.shortages_to_json() if done else [],
            opened=schedule_id is not None,
            repaired=done is not None and not valid,
            schedule=schedule_id,
            **(done.to_json() if done else {"effects": None, "command": None}),
        )

    @server.post("/api/releases")
    def release() -> Response:
        body = parsed(ReleaseBody)
        done = carry_out(workspace, Release(body.note or "", body.again), body)
        state = workspace.current() if done.is_preview else done.outcome.after
        return jsonify(**readings.standing(workspace, state), **done.to_json())

    @server.post("/api/history/<int:command_id>/undo")
    def undo(command_id: int) -> Response:
        done = carry_out(workspace, Undo(command_id), parsed(CommandBody))
        return jsonify(**readings.standing(workspace, workspace.current()), **done.to_json())
