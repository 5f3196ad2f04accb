"""The first page: how good the open schedule is."""

import dash_mantine_components as dmc
from dash import dcc, html

from flowtwin.dashboards.components.callbacks import refill
from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.components.repairs import repairs
from flowtwin.dashboards.views.view import View
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    return html.Div(_content(current), id="overview")


def _follow(workspace: Workspace, current: Snapshot) -> None:
    refill({"overview": _content(current)})


def _content(current: Snapshot) -> html.Div:
    buying = dcc.Link(dmc.Button("See the materials", variant="default", tabIndex=-1), href="/materials")
    return overview(current.planned, repairs(current.planned), [buying])


VIEW = View("overview", "Overview", layout, still=overview, follow=_follow)
