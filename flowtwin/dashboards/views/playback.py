"""Watch the plant run the open schedule."""

from dash import html

from flowtwin.dashboards.components.blocks import card, stack
from flowtwin.dashboards.components.overview import problems
from flowtwin.dashboards.components.widgets import playback
from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.view import View

PAUSED_AT = "paused-at"  # a store of the shell


def layout(desk: Desk, current: Current) -> html.Div:
    return stack(problems(current.planned), card(None, playback(current.planned, paused_at=PAUSED_AT)))


VIEW = View("playback", "Playback", layout)
