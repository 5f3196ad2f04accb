"""The open schedule as a Gantt chart, on which lots can be moved. Any other schedule can be uploaded here."""

from pathlib import Path

import dash_mantine_components as dmc
from dash import Dash, Input, dcc, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import (
    SEEN,
    notify,
    on_click,
    on_click_of_any,
    on_upload,
    one_of,
    redraw,
)
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.components.repairs import RETIME, repairs
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.components.widgets import gantt
from flowtwin.dashboards.session.moves import Move, moved, retimed
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.dashboards.views.view import View
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted, rough_duration


def layout(session: Session, current: Snapshot) -> html.Div:
    view_model = current.planned
    assert current.run_id is not None
    run = session.versions.run(current.run_id)
    actions = [upload_button("upload-schedule", "Upload a schedule")]
    if run.parent_id is not None:
        actions.insert(0, dmc.Button("Undo", id=one_of("undo", run.parent_id), variant="default"))
    chart = gantt(view_model, moves="move")
    return blocks.stack(
        key_figures(view_model),
        problems(view_model, actions=repairs(view_model)),
        blocks.card(f"Schedule {run.id}", chart, dcc.Store(id="move"), note=run.note, actions=actions),
    )


def register(app: Dash, session: Session) -> None:
    def change(current: Snapshot, schedule: Schedule, note: str) -> None:
        session.adopt(current.revision, current.plant, schedule, note)
        notify(f"{note}. {_outcome(current.view_model, session.current().planned)}")
        redraw()

    @app.callback(Input("move", "data"), SEEN, prevent_initial_call=True)
    def move_lot(dragged: dict | None, seen: int) -> None:
        if dragged:
            current, move = session.current(seen), Move(*(dragged[field] for field in Move._fields))
            change(current, moved(current.planned, move), f"Moved {move.order} on {move.machine}")

    @on_click(app, RETIME)
    def retime(seen: int) -> None:
        current = session.current(seen)
        change(current, retimed(current.planned), "Corrected the times")

    @on_upload(app, "upload-schedule")
    def upload(seen: int, path: Path) -> None:
        current = session.current(seen)
        change(current, read_schedule(path, current.plant), f"Uploaded {path.name}")

    @on_click_of_any(app, "undo")
    def undo(seen: int, run_id: int) -> None:
        session.versions.open(seen, session.current(seen).plant_id, run_id)
        redraw()


def _outcome(before: ViewModel | None, after: ViewModel) -> str:
    validation, plant = after.validation, after.plant
    if not validation.valid:
        return f"The twin finds {counted(len(validation.errors), 'problem')}, marked on the Gantt chart."
    ticks = after.replay.makespan_ticks
    verdict = f"The twin passes it: makespan {rough_duration(plant, ticks)}"
    if before is None or not before.replay.complete:
        return f"{verdict}."
    change = ticks - before.replay.makespan_ticks
    if not change:
        return f"{verdict}, as before."
    return f"{verdict}, {rough_duration(plant, abs(change))} {'longer' if change > 0 else 'shorter'}."


VIEW = View("gantt", "Gantt", layout, register)
