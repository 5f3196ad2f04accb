"""The first page: how good the open schedule is."""

from dash import html

from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.components.repairs import repairs
from flowtwin.dashboards.desk import Current, Desk
from flowtwin.dashboards.view import View


def layout(desk: Desk, current: Current) -> html.Div:
    return overview(current.planned, repairs(current.planned))


VIEW = View("overview", "Overview", layout, still=overview)
