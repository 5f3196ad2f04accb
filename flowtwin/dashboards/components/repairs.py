"""The ways out of a schedule that the twin does not pass, or that lacks orders."""

import dash_mantine_components as dmc
from dash import dcc, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.overview import not_planned_yet
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.workspace.state.snapshot import Snapshot

RETIME = "retime"  # the Gantt view answers this button
PLAN = "plan-now"  # and the shell this one


def repairs(checked: CheckedSchedule) -> list[object]:
    if checked.only_lacks_orders:
        return [dmc.Button("Plan it", id=PLAN)]
    if checked.misfit:
        return [dcc.Link(dmc.Button("See the floor", tabIndex=-1), href="/floor")]
    retime = dmc.Button("Correct the times", id=RETIME, variant="default")
    optimise = dcc.Link(dmc.Button("Re-optimise", tabIndex=-1), href="/optimise")
    return [retime, optimise] if checked.replay.complete else [optimise]


def unplanned_notice(current: Snapshot) -> html.Div | None:
    if not current.unplanned:
        return None
    plan = dmc.Button("Plan it", id=PLAN)
    return blocks.notice(
        "warn",
        html.B(not_planned_yet(current.unplanned)),
        " ",
        blocks.names(current.unplanned),
        actions=[plan],
    )
