"""The ways out of a schedule that the twin does not pass. The Gantt view answers the button."""

import dash_mantine_components as dmc
from dash import dcc

from flowtwin.dashboards.showing import Showing

RETIME = "retime"


def repairs(showing: Showing) -> list[object]:
    retime = dmc.Button("Correct the times", id=RETIME, variant="default")
    optimise = dcc.Link(dmc.Button("Re-optimise", tabIndex=-1), href="/optimise")
    return [retime, optimise] if showing.replay.complete else [optimise]
