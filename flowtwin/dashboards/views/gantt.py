"""The open schedule as a Gantt chart, on which lots are moved and pinned. Any other can be uploaded here."""

from typing import Any

from dash import Dash, Input, dcc, html

from flowtwin.dashboards.components import blocks, commands
from flowtwin.dashboards.components.callbacks import on_click, on_upload
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.components.repairs import RETIME, repairs
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.components.widgets import gantt
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.model.keys import OperationKey
from flowtwin.model.wording import counted, rough_duration
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.moves import Move
from flowtwin.workspace.commands import (
    Command,
    MoveOperation,
    PinOperation,
    Retime,
    Source,
    Uploads,
    UploadSchedule,
)
from flowtwin.workspace.commands.schedules import FaultyScheduleError
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Outcome, Workspace


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    checked, entry = current.planned, workspace.versions.schedule_entry(current.schedule_id or 0)
    title, actions = f"Schedule {entry.id}", [upload_button("upload-schedule", "Upload a schedule")]
    chart = gantt(checked, edits="edit", title=title)
    return blocks.stack(
        key_figures(checked),
        problems(checked, actions=repairs(checked)),
        blocks.card(title, chart, dcc.Store(id="edit"), note=entry.note, actions=actions),
    )


def register(app: Dash, workspace: Workspace) -> None:
    def change(command: Command) -> None:
        before = workspace.current().forecast

        def then(outcome: Outcome) -> None:
            verdict = _verdict(before, outcome.after.planned) if outcome.command_id else ""
            commands.and_stay(outcome, f"{outcome.note}. {verdict}".strip())

        commands.carry_out(workspace, command, then)

    @app.callback(Input("edit", "data"), prevent_initial_call=True)
    def edit(sent: dict[str, Any] | None) -> None:
        """Carries out a move or a pin that assets/gantt/gantt_editor.js has sent."""
        if not sent:
            return
        key, details = OperationKey(*sent["key"]), sent["details"]
        if sent["action"] == "move":
            before = details.pop("before")
            change(MoveOperation(Move(key, before=before and OperationKey(*before), **details)))
        else:
            change(PinOperation(key, **details))

    on_click(app, RETIME)(lambda: change(Retime()))

    @on_upload(app, "upload-schedule")
    def upload(files: Uploads) -> None:
        try:
            change(UploadSchedule(Source(files)))
        except FaultyScheduleError as error:
            _offer_repair(workspace, Source(files), error.checked)


def _offer_repair(workspace: Workspace, source: Source, written: CheckedSchedule) -> None:
    title = f"{source} was not opened: the twin finds {counted(len(written.validation.errors), 'problem')}"
    faults = blocks.bullets([problem.message for problem in written.validation.errors], 5)
    as_written = blocks.notice("bad", faults), gantt(written, compact=True)
    offer = html.P("A repair keeps its machines and sequences where it can, and times them anew:")
    try:
        commands.ask_first(
            workspace, UploadSchedule(source, repair=True), title, "Open it repaired", *as_written, offer
        )
    except InputError as error:
        commands.tell(title, *as_written, html.P(str(error)))


def _verdict(before: CheckedSchedule | None, after: CheckedSchedule) -> str:
    if not after.validation.valid:
        return "" if after.is_sound else "The twin does not pass it: see the marks on the Gantt chart."
    plant, ticks = after.plant, after.replay.makespan_ticks
    verdict = f"The twin passes it: makespan {rough_duration(plant, ticks)}"
    if before is None or not before.replay.complete:
        return f"{verdict}."
    if change := ticks - before.replay.makespan_ticks:
        return f"{verdict}, {rough_duration(plant, abs(change))} {'longer' if change > 0 else 'shorter'}."
    return f"{verdict}, as before."


VIEW = View("gantt", "Gantt", layout, register)
