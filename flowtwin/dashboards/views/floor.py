"""What the floor has reported, against the open schedule. The page follows as reports come in."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update

from flowtwin.dashboards import following, searching
from flowtwin.dashboards.actions import go_to, notify, on_click, on_upload, redraw
from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.floor import floor_report
from flowtwin.dashboards.components.search_wishes import search_wishes, wishes_of
from flowtwin.dashboards.components.upload import upload_button
from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.showing import Showing
from flowtwin.dashboards.view import View
from flowtwin.scenarios.replanning import read_actuals_for
from flowtwin.scheduler.search import Objective
from flowtwin.twin.actuals import Actual
from flowtwin.twin.errors import InputError
from flowtwin.twin.files.actuals_files import parse_moment
from flowtwin.twin.wording import counted

_POLL_MILLISECONDS = 1500
_UNREPORTED = {"planned": "Went as planned", "waiting": "Have not begun"}


def layout(desk: Desk, current: Current) -> html.Div:
    return blocks.stack(
        html.Div(blocks.card("Looking at the floor…"), id="floor-report"),
        _form(),
        dcc.Store(id="floor-drawn"),
        dcc.Interval(id="floor-tick", interval=_POLL_MILLISECONDS),
    )


def register(app: Dash, desk: Desk) -> None:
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
        showing = desk.current().showing
        actuals = following.reported(desk, showing) if showing else ()
        state = f"{showing and showing.key} {unreported} {hash(actuals)}"
        if showing is None or state == drawn:
            return no_update, no_update
        return _report(showing, actuals, unreported == "waiting"), state

    @on_upload(app, "floor-upload")
    def upload(seen: int, path: Path) -> None:
        showing = desk.current(seen).planned
        events = read_actuals_for(path, showing.plant, showing.schedule)
        following.record(desk, showing, events)
        notify(f"Took in {counted(len(events), 'row')} of {path.name}.")

    @on_click(
        app,
        "floor-replan",
        State("floor-now", "value"),
        State("floor-unreported", "value"),
        *wishes_of("floor"),
    )
    def replan(seen: int, now: str | None, unreported: str, objective: Objective, seconds: float) -> None:
        current = desk.current(seen)
        now_ticks = parse_moment(now, current.plant) if now and now.strip() else None
        actuals = following.reported(desk, current.planned, now_ticks)
        situation = searching.Situation(
            current.plant, current.planned.schedule, now_ticks, actuals, unreported == "waiting"
        )
        searching.start_replanning(desk, current, situation, searching.Request("auto", objective, seconds))
        go_to("/optimise")

    @app.callback(
        Output("floor-sure", "displayed"), Input("floor-clear", "n_clicks"), prevent_initial_call=True
    )
    def ask_before_clearing(clicks: int | None) -> bool:
        return bool(clicks)

    @app.callback(Input("floor-sure", "submit_n_clicks"), prevent_initial_call=True)
    def clear(clicks: int | None) -> None:
        if clicks:
            desk.workspace.actuals.clear(desk.current().plant)
            redraw()


def _report(showing: Showing, actuals: tuple[Actual, ...], only_actuals: bool) -> Any:
    if not actuals:
        ways = "Upload a table of actuals, or have the floor post them to /api/actuals. To try it out, run "
        note = [ways, html.Code("flowtwin feed"), " beside the server."]
        return blocks.card("The floor has reported nothing yet", note=note)
    try:
        return floor_report(following.projected(showing, actuals, only_actuals))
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
        blocks.row(now, unreported, *search_wishes("floor"), dmc.Button("Replan", id="floor-replan")),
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
