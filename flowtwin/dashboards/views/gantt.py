"""The open schedule as a Gantt chart, on which lots are moved and pinned. Any other can be uploaded here."""

from pathlib import Path
from typing import Any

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
from flowtwin.dashboards.components.overview import key_figures, not_planned_yet, problems
from flowtwin.dashboards.components.repairs import RETIME, repairs
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.components.widgets import gantt
from flowtwin.planning.editing.moves import Key, Move, moved, retimed
from flowtwin.planning.editing.pins import keeping_pin, with_pin
from flowtwin.dashboards.session.plant_changes import reopen
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.planning.checked import ViewModel
from flowtwin.dashboards.views.view import View
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted, listed, rough_duration


def layout(session: Session, current: Snapshot) -> html.Div:
    view_model = current.planned
    assert current.run_id is not None
    run = session.versions.run(current.run_id)
    actions = [upload_button("upload-schedule", "Upload a schedule")]
    if run.parent_id is not None:
        actions.insert(0, dmc.Button("Undo", id=one_of("undo", run.parent_id), variant="default"))
    chart = gantt(view_model, edits="edit", title=f"Schedule {run.id}")
    return blocks.stack(
        key_figures(view_model),
        problems(view_model, actions=repairs(view_model)),
        blocks.card(f"Schedule {run.id}", chart, dcc.Store(id="edit"), note=run.note, actions=actions),
    )


def register(app: Dash, session: Session) -> None:
    def change(current: Snapshot, schedule: Schedule, note: str, plant: Plant | None = None) -> None:
        session.adopt(current.revision, plant or current.plant, schedule, note)
        outcome, tone = _outcome(current.view_model, session.current().planned)
        notify(f"{note}. {outcome}", tone)
        redraw()

    @app.callback(Input("edit", "data"), SEEN, prevent_initial_call=True)
    def edit(sent: dict[str, Any] | None, seen: int) -> None:
        """From assets/gantt/gantt_editor.js."""
        if not sent:
            return
        current, key, details = session.current(seen), Key(*sent["key"]), sent["details"]
        if sent["action"] == "move":
            move = Move(key, **details)
            change(current, moved(current.planned, move), f"Moved {key.order} on {move.machine}")
        else:
            plant = with_pin(current.planned, key, **details)
            [(what, value)] = details.items()
            note = f"{'Pinned' if value else 'Unpinned'} the {what} of {key.order} at {key.stage}"
            change(current, keeping_pin(current.planned, plant, key), note, plant)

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
        reopen(session, seen, session.current(seen).plant_id, run_id)
        redraw()


def _outcome(before: ViewModel | None, after: ViewModel) -> tuple[str, blocks.Tone]:
    validation, plant, new = after.validation, after.plant, after.replay
    if after.only_lacks_orders:
        return not_planned_yet(after.missing_orders), "warn"
    if not validation.valid:
        return (
            f"The twin finds {counted(len(validation.errors), 'problem')}, marked on the Gantt chart.",
            "warn",
        )
    verdict = f"The twin passes it: makespan {rough_duration(plant, new.makespan_ticks)}"
    if before is None or not before.replay.complete:
        return f"{verdict}.", "good"
    change = new.makespan_ticks - before.replay.makespan_ticks
    how = (
        f"{rough_duration(plant, abs(change))} {'longer' if change > 0 else 'shorter'}"
        if change
        else "as before"
    )
    were, are = ({order.order: None for order in each.late_orders} for each in (before.replay, new))
    news = {
        "Now late": [name for name in are if name not in were],
        "No longer late": [name for name in were if name not in are],
    }
    sentences = [
        f"{verdict}, {how}.",
        *(f"{label}: {listed(names)}." for label, names in news.items() if names),
    ]
    later = new.weighted_tardiness_ticks - before.replay.weighted_tardiness_ticks
    if later and not any(news.values()):
        sentences.append(f"The late orders are {'later' if later > 0 else 'less late'} than before.")
    return " ".join(sentences), "warn" if news["Now late"] or (later, change) > (0, 0) else "good"


VIEW = View("gantt", "Gantt", layout, register)
