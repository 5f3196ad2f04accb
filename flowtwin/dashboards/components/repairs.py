"""The ways out of a schedule that the twin does not pass. The Gantt view answers the button."""

import dash_mantine_components as dmc
from dash import dcc

from flowtwin.dashboards.session.view_model import ViewModel

RETIME = "retime"


def repairs(view_model: ViewModel) -> list[object]:
    retime = dmc.Button("Correct the times", id=RETIME, variant="default")
    optimise = dcc.Link(dmc.Button("Re-optimise", tabIndex=-1), href="/optimise")
    return [retime, optimise] if view_model.replay.complete else [optimise]
