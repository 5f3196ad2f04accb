"""The first page: how good the open schedule is."""

from dash import html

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
    return overview(current.planned, repairs(current.planned))


VIEW = View("overview", "Overview", layout, still=overview, follow=_follow)
