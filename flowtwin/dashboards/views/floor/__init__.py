"""What the floor has reported, against the open schedule. The page follows as reports come in."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import SEEN, go_to, notify, on_click, on_upload, redraw
from flowtwin.dashboards.components.search_options import (
    limit_states,
    limits_of,
    option_states,
    replan_limits,
    search_options,
)
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.imports.answers import remembered_map
from flowtwin.dashboards.session import plant_changes, search_job, tracking
from flowtwin.dashboards.session.forecast import against_plan
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.floor.report import floor_report
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.model.wording import counted
from flowtwin.planning.replanning import read_actuals_for

_POLL_MILLISECONDS = 1500
_UNREPORTED = {"planned": "Went as planned", "waiting": "Have not begun"}
_CLEAR = "Delete all that the floor has reported about the open orders? This cannot be undone."
_AFRESH = (
    "Plan these orders as if nothing had been made yet? The reports, schedules and archive so far stay "
    "in the workspace, and come back if you reopen one of those schedules under Release."
)


def layout(session: Session, current: Snapshot) -> html.Div:
    return blocks.stack(
        html.Div(blocks.card("Looking at the floor…"), id="floor-report"),
        _form(current),
        dcc.Store(id="floor-drawn"),
        dcc.Interval(id="floor-tick", interval=_POLL_MILLISECONDS),
    )


def register(app: Dash, session: Session) -> None:
    # The clock stops while a drawing is made, or each tick would cancel a drawing that takes longer.
    @app.callback(
        Output("floor-report", "children"),
        Output("floor-drawn", "data"),
        Input("floor-tick", "n_intervals"),
        State("floor-drawn", "data"),
        running=[(Output("floor-tick", "disabled"), True, False)],
    )
    def follow(_: int | None, drawn: str | None) -> tuple[Any, Any]:
        current = session.current()
        state = f"{current.revision} {current.facts.only_actuals} {hash(current.facts.actuals)}"
        if current.plan is None or state == drawn:
            return no_update, no_update
        return _report(current), state

    @app.callback(Input("floor-unreported", "value"), SEEN, prevent_initial_call=True)
    def choose_unreported(unreported: str, seen: int) -> None:
        timeline_id = session.current(seen).base.timeline_id
        session.workspace.timelines.set_only_actuals(timeline_id, unreported == "waiting")

    @on_upload(app, "floor-upload")
    def upload(seen: int, path: Path) -> None:
        current = session.current(seen)
        events = read_actuals_for(
            path, current.plant, current.planned.schedule, column_map=remembered_map(session.workspace)
        )
        _, remarks = tracking.record(session, current, events)
        notify("\n".join([f"Took in {counted(len(events), 'row')} of {path.name}.", *remarks]), "plain")

    @on_click(app, "floor-replan", *option_states("floor"), *limit_states("floor"))
    def replan(seen: int, objective: str, seconds: float, *limits: Any) -> None:
        current = session.current(seen)
        options = search_job.SearchOptions("auto", objective, seconds, **limits_of(current, *limits))
        if options.now_ticks is None and not current.has_history:
            raise InputError("Say what time it is now, or upload actuals.")
        search_job.start_replanning(session, current, options, current.plant)
        go_to("/optimise")

    @app.callback(Input("floor-clear", "submit_n_clicks"), SEEN, prevent_initial_call=True)
    def clear(clicks: int | None, seen: int) -> None:
        if clicks:
            session.workspace.actuals.clear(session.current(seen).base)
            redraw()

    @app.callback(Input("floor-afresh", "submit_n_clicks"), SEEN, prevent_initial_call=True)
    def start_afresh(clicks: int | None, seen: int) -> None:
        if clicks:
            plant_changes.start_afresh(session, seen, session.current(seen).plant, "Started afresh")
            go_to("/overview")


def _report(current: Snapshot) -> Any:
    if not current.facts.actuals or current.plan is None:
        ways = "Upload a table of actuals, or have the floor post them to /api/actuals. To try it out, run "
        note = [ways, html.Code("flowtwin feed"), " beside the server."]
        return blocks.card("The floor has reported nothing yet", note=note)
    try:
        return floor_report(against_plan(current.plant, current.plan, current.facts))
    except InputError as error:
        return blocks.notice(
            "warn", html.B("The finish cannot be projected yet."), blocks.bullets(error.faults)
        )


def _form(current: Snapshot) -> html.Section:
    unreported = dmc.Select(
        id="floor-unreported",
        label="Unreported runs",
        value="waiting" if current.facts.only_actuals else "planned",
        data=[{"value": value, "label": label} for value, label in _UNREPORTED.items()],
        allowDeselect=False,
        w=165,
    )
    controls = *replan_limits("floor", current), unreported, *search_options("floor", current)
    return blocks.card(
        "Replan from here",
        blocks.row(*controls, dmc.Button("Replan", id="floor-replan")),
        note="What has begun stays. The rest is planned anew, for the plant as it is under Data.",
        actions=[
            _confirmed("floor-afresh", "Start afresh", _AFRESH),
            _confirmed("floor-clear", "Clear actuals", _CLEAR),
            upload_button("floor-upload", "Upload actuals"),
        ],
    )


def _confirmed(dialog_id: str, text: str, question: str) -> dcc.ConfirmDialogProvider:
    return dcc.ConfirmDialogProvider(html.Button(text, className="download"), id=dialog_id, message=question)


VIEW = View("floor", "Floor", layout, register)
