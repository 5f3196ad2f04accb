"""Watch the plant run the open schedule, and see what a breakdown at any moment would mean."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from flowtwin.dashboards.components.blocks import card, row, stack
from flowtwin.dashboards.components.callbacks import go_to, on_click
from flowtwin.dashboards.components.overview import problems, when
from flowtwin.dashboards.components.search_options import option_states, search_options
from flowtwin.dashboards.components.widgets import playback
from flowtwin.dashboards.session import search_job, tracking
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError

PAUSED_AT = "paused-at"  # a store of the shell
_PAUSE_FIRST = "Pause the playback at the moment when it stops."


def layout(session: Session, current: Snapshot) -> html.Div:
    view_model = current.planned
    return stack(
        problems(view_model), card(None, playback(view_model, paused_at=PAUSED_AT)), _breakdown(current)
    )


def register(app: Dash, session: Session) -> None:
    @app.callback(
        Output("down-note", "children"),
        Output("down-replan", "disabled"),
        Input(PAUSED_AT, "data"),
        Input("down-machine", "value"),
    )
    def describe(ticks: float | None, _: str) -> tuple[str, bool]:
        current = session.current()
        if ticks is None or current.view_model is None:
            return _PAUSE_FIRST, True
        if ticks < (replanned := current.view_model.schedule.now_ticks or 0):
            return f"All before {when(current.plant, replanned)} is history. Pause at a later moment.", True
        since = when(current.plant, round(ticks))
        return f"From {since}, where the playback is paused. What has begun by then stays.", False

    states = State(PAUSED_AT, "data"), State("down-machine", "value"), State("down-hours", "value")

    @on_click(app, "down-replan", *states, *option_states("down"))
    def replan(
        seen: int, ticks: float | None, machine: str, hours: float, objective: str, seconds: float
    ) -> None:
        if ticks is None:
            raise InputError(_PAUSE_FIRST)
        request = search_job.SearchOptions("auto", objective, seconds)
        tracking.replan_after_breakdown(session, session.current(seen), machine, round(ticks), hours, request)
        go_to("/optimise")


def _breakdown(current: Snapshot) -> html.Section:
    names = list({**current.plant.machine_named, **current.plant.resource_named})
    what = "machine or resource" if current.plant.resources else "machine"
    machine = dmc.Select(
        id="down-machine",
        label=what.capitalize(),
        placeholder="Choose one",
        data=names,
        searchable=True,
        w=220,
    )
    hours = dmc.NumberInput(id="down-hours", label="Hours down", value=2, min=0, w=110)
    start = dmc.Button("Re-optimise from here", id="down-replan")
    note = html.Span(_PAUSE_FIRST, id="down-note")
    return card(f"A {what} is down", row(machine, hours, *search_options("down", current), start), note=note)


VIEW = View("playback", "Playback", layout, register)
