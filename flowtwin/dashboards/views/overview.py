"""The first page: how good the open schedule is."""

from dash import html

from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.components.repairs import repairs
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.view import View


def layout(session: Session, current: Snapshot) -> html.Div:
    return overview(current.planned, repairs(current.planned))


VIEW = View("overview", "Overview", layout, still=overview)
