"""What the floor has reported, against the open schedule. The page follows as reports come in."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.callbacks import go_to, notify, on_click, on_upload, redraw
from flowtwin.dashboards.components.floor import floor_report
from flowtwin.dashboards.components.search_options import option_states, search_options
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.session import search_job, tracking
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.dashboards.views.view import View
from flowtwin.files.actuals_files import parse_moment
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.wording import counted
from flowtwin.scenarios.replanning import read_actuals_for
from flowtwin.scheduler.params import ObjectiveName

_POLL_MILLISECONDS = 1500
_UNREPORTED = {"planned": "Went as planned", "waiting": "Have not begun"}


def layout(session: Session, current: Snapshot) -> html.Div:
    return blocks.stack(
        html.Div(blocks.card("Looking at the floor…"), id="floor-report"),
        _form(),
        dcc.Store(id="floor-drawn"),
        dcc.Interval(id="floor-tick", interval=_POLL_MILLISECONDS),
    )


def register(app: Dash, session: Session) -> None:
    # The clock stops while a drawing is made, or each tick would cancel a drawing that takes longer.
    @app.callback(
        Output("floor-report", "children"),
        Output("floor-drawn", "data"),
        Input("floor-tick", "n_intervals"),
        Input("floor-unreported", "value"),
        State("floor-drawn", "data"),
        running=[(Output("floor-tick", "disabled"), True, False)],
    )
    def follow(_: int | None, unreported: str, drawn: str | None) -> tuple[Any, Any]:
        view_model = session.current().view_model
        actuals = tracking.reported(session, view_model) if view_model else ()
        state = f"{view_model and view_model.key} {unreported} {hash(actuals)}"
        if view_model is None or state == drawn:
            return no_update, no_update
        return _report(view_model, actuals, unreported == "waiting"), state

    @on_upload(app, "floor-upload")
    def upload(seen: int, path: Path) -> None:
        view_model = session.current(seen).planned
        events = read_actuals_for(path, view_model.plant, view_model.schedule)
        tracking.record(session, view_model, events)
        notify(f"Took in {counted(len(events), 'row')} of {path.name}.")

    @on_click(
        app,
        "floor-replan",
        State("floor-now", "value"),
        State("floor-unreported", "value"),
        *option_states("floor"),
    )
    def replan(seen: int, now: str | None, unreported: str, objective: ObjectiveName, seconds: float) -> None:
        current = session.current(seen)
        now_ticks = parse_moment(now, current.plant) if now and now.strip() else None
        actuals = tracking.reported(session, current.planned, now_ticks)
        situation = search_job.ReplanInput(
            current.plant, current.planned.schedule, now_ticks, actuals, unreported == "waiting"
        )
        search_job.start_replanning(
            session, current, situation, search_job.SearchOptions("auto", objective, seconds)
        )
        go_to("/optimise")

    @app.callback(
        Output("floor-sure", "displayed"), Input("floor-clear", "n_clicks"), prevent_initial_call=True
    )
    def ask_before_clearing(clicks: int | None) -> bool:
        return bool(clicks)

    @app.callback(Input("floor-sure", "submit_n_clicks"), prevent_initial_call=True)
    def clear(clicks: int | None) -> None:
        if clicks:
            session.workspace.actuals.clear(session.current().plant)
            redraw()


def _report(view_model: ViewModel, actuals: tuple[Actual, ...], only_actuals: bool) -> Any:
    if not actuals:
        ways = "Upload a table of actuals, or have the floor post them to /api/actuals. To try it out, run "
        note = [ways, html.Code("flowtwin feed"), " beside the server."]
        return blocks.card("The floor has reported nothing yet", note=note)
    try:
        return floor_report(tracking.projected(view_model, actuals, only_actuals))
    except InputError as error:
        return blocks.notice(
            "warn", html.B("The finish cannot be projected yet."), blocks.bullets(error.faults)
        )


def _form() -> html.Section:
    now = dmc.TextInput(id="floor-now", label="Now", placeholder="The latest report", w=170)
    unreported = dmc.Select(
        id="floor-unreported",
        label="Unreported runs",
        value="planned",
        data=[{"value": value, "label": label} for value, label in _UNREPORTED.items()],
        allowDeselect=False,
        persistence=True,
        w=170,
    )
    return blocks.card(
        "Replan from here",
        blocks.row(now, unreported, *search_options("floor"), dmc.Button("Replan", id="floor-replan")),
        dcc.ConfirmDialog(
            id="floor-sure", message="Delete all that the floor has reported? This cannot be undone."
        ),
        note="What has begun stays. The rest is planned anew, for the plant as it is under Data.",
        actions=[
            dmc.Button("Clear actuals", id="floor-clear", variant="default"),
            upload_button("floor-upload", "Upload actuals"),
        ],
    )


VIEW = View("floor", "Floor", layout, register)
