"""Watch the plant run the open schedule, and see what a breakdown at any moment would mean."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from flowtwin.dashboards.components.blocks import card, row, stack
from flowtwin.dashboards.components.callbacks import go_to, on_click
from flowtwin.dashboards.components.commands import author
from flowtwin.dashboards.components.overview import problems
from flowtwin.dashboards.components.search_options import option_states, search_options
from flowtwin.dashboards.components.widgets import playback
from flowtwin.dashboards.views.view import View
from flowtwin.model.errors import InputError
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import when
from flowtwin.workspace.jobs import search
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

PAUSED_AT = "paused-at"  # a store of the shell
_PAUSE_FIRST = "Pause the playback at the moment when it stops."


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    checked = current.planned
    return stack(problems(checked), card(None, playback(checked, paused_at=PAUSED_AT)), _breakdown(current))


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("down-note", "children"),
        Output("down-replan", "disabled"),
        Input(PAUSED_AT, "data"),
        Input("down-machine", "value"),
    )
    def describe(ticks: float | None, _: str) -> tuple[str, bool]:
        current = workspace.current()
        if ticks is None or current.forecast is None:
            return _PAUSE_FIRST, True
        if ticks < (replanned := current.forecast.schedule.now_ticks or 0):
            return f"All before {when(current.plant, replanned)} is history. Pause at a later moment.", True
        since = when(current.plant, round(ticks))
        return f"From {since}, where the playback is paused. What has begun by then stays.", False

    states = State(PAUSED_AT, "data"), State("down-machine", "value"), State("down-hours", "value")

    @on_click(app, "down-replan", *states, *option_states("down"))
    def replan(ticks: float | None, machine: str, hours: float, objective: str, seconds: float) -> None:
        if ticks is None:
            raise InputError(_PAUSE_FIRST)
        now, breakdown = to_units(round(ticks)), search.Breakdown(machine, hours)
        options = search.SearchOptions("auto", objective, seconds, now, breakdown=breakdown)
        search.start(workspace, options, author())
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
