"""Watch the plant run the open schedule, and see what a breakdown at any moment would mean."""

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html

from flowtwin.dashboards import following, searching
from flowtwin.dashboards.actions import go_to, on_click
from flowtwin.dashboards.components.blocks import card, row, stack
from flowtwin.dashboards.components.overview import problems, when
from flowtwin.dashboards.components.search_wishes import search_wishes, wishes_of
from flowtwin.dashboards.components.widgets import playback
from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.view import View
from flowtwin.scheduler.search import Objective
from flowtwin.twin.errors import InputError

PAUSED_AT = "paused-at"  # a store of the shell
_PAUSE_FIRST = "Pause the playback at the moment when it stops."


def layout(desk: Desk, current: Current) -> html.Div:
    showing = current.planned
    return stack(problems(showing), card(None, playback(showing, paused_at=PAUSED_AT)), _breakdown(current))


def register(app: Dash, desk: Desk) -> None:
    @app.callback(
        Output("down-note", "children"),
        Output("down-replan", "disabled"),
        Input(PAUSED_AT, "data"),
        Input("down-machine", "value"),
    )
    def describe(ticks: float | None, _: str) -> tuple[str, bool]:
        current = desk.current()
        if ticks is None or current.showing is None:
            return _PAUSE_FIRST, True
        if ticks < (replanned := current.showing.schedule.now_ticks or 0):
            return f"All before {when(current.plant, replanned)} is history. Pause at a later moment.", True
        since = when(current.plant, round(ticks))
        return f"From {since}, where the playback is paused. What has begun by then stays.", False

    states = State(PAUSED_AT, "data"), State("down-machine", "value"), State("down-hours", "value")

    @on_click(app, "down-replan", *states, *wishes_of("down"))
    def replan(
        seen: int, ticks: float | None, machine: str, hours: float, objective: Objective, seconds: float
    ) -> None:
        if ticks is None:
            raise InputError(_PAUSE_FIRST)
        request = searching.Request("auto", objective, seconds)
        following.replan_after_breakdown(desk, desk.current(seen), machine, round(ticks), hours, request)
        go_to("/optimise")


def _breakdown(current: Current) -> html.Section:
    names = [machine.name for machine in current.plant.machines]
    machine = dmc.Select(
        id="down-machine", label="Machine", placeholder="Choose one", data=names, searchable=True, w=220
    )
    hours = dmc.NumberInput(id="down-hours", label="Hours down", value=2, min=0, w=110)
    start = dmc.Button("Re-optimise from here", id="down-replan")
    note = html.Span(_PAUSE_FIRST, id="down-note")
    return card("A machine is down", row(machine, hours, *search_wishes("down"), start), note=note)


VIEW = View("playback", "Playback", layout, register)
