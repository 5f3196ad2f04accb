"""Replans that a program starts, watches and keeps."""

from dataclasses import replace

from flask import Flask, Response, jsonify
from pydantic import Field

from flowtwin.dashboards.routes.bodies import Body, Moment, parsed
from flowtwin.dashboards.routes.commanding import CommandBody, author, carry_out
from flowtwin.model.errors import FlowtwinError
from flowtwin.workspace import readings
from flowtwin.workspace.commands import Effects, Keep
from flowtwin.workspace.job_runner import Job
from flowtwin.workspace.jobs import search
from flowtwin.workspace.workspace import Workspace


class ReplanBody(Body):
    objective: str | None = None
    seconds: float = search.SearchOptions().seconds
    now: Moment = None
    freeze_hours: float = Field(0, ge=0)
    max_moves: int | None = Field(None, ge=0, le=10**9)


class KeepBody(CommandBody):
    schedule: int | None = None


def register(server: Flask, workspace: Workspace) -> None:
    told: dict[int, Effects] = {}  # what the latest answer said of each choice, by its schedule

    def job_with(job_id: str) -> Job:
        job = workspace.jobs.latest(search.KIND)
        if job is None or job.id != job_id:
            raise FlowtwinError(
                "This replan is not the latest, or the server has been restarted. Start another."
            )
        return job

    def described(job: Job) -> Response:
        state = "running" if job.running else "failed" if job.error else "finished"
        choices = readings.choices(workspace, job.outcome) if state == "finished" else []
        for each in choices:
            if each["effects"]:  # to have been sent a question is not to have answered it
                told[each["schedule"]] = replace(Effects.from_json(each["effects"]), questions=())
        progress = min(1.0, job.share) if state == "running" else 1.0
        return jsonify(id=job.id, state=state, progress=progress, error=job.error, choices=choices)

    @server.post("/api/replans")
    def start_replan() -> tuple[Response, int]:
        job = search.start(workspace, search.SearchOptions(**parsed(ReplanBody).model_dump()), author())
        told.clear()
        return described(job), 202

    @server.get("/api/replans/<job_id>")
    def give_replan(job_id: str) -> Response:
        return described(job_with(job_id))

    @server.post("/api/replans/<job_id>/keep")
    def keep(job_id: str) -> Response:
        body, job = parsed(KeepBody), job_with(job_id)
        if job.running or job.outcome is None or workspace.current().proposal_id != job.outcome:
            raise FlowtwinError("This replan has no schedule that waits to be kept.")
        number = job.outcome if body.schedule is None else body.schedule
        done = carry_out(workspace, Keep(number), body, told.get(number))
        return jsonify(**readings.standing(workspace, workspace.current()), **done.to_json())
