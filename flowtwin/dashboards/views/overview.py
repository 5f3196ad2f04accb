"""The first page: how good the open schedule is."""

from flowtwin.dashboards.components.overview import overview
from flowtwin.dashboards.view import View

VIEW = View("overview", "Overview", lambda desk, current: overview(current.planned))
