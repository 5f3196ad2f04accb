"""The week by order: promised against planned, new orders, quotes, comparisons and the archive."""

import dash_mantine_components as dmc
from dash import Dash, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.views.orders import archive, compare, explanation, intake, listing, quotes
from flowtwin.dashboards.views.view import View
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

_TABS = {
    "Open orders": listing,
    "New orders": intake,
    "Quote": quotes,
    "Compare": compare,
    "Archive": archive,
}


def layout(workspace: Workspace, current: Snapshot) -> html.Div:
    tabs = dmc.TabsList([dmc.TabsTab(title, value=title) for title in _TABS])
    panels = [
        dmc.TabsPanel(tab.layout(workspace, current), value=title, pt="md") for title, tab in _TABS.items()
    ]
    chosen = {"value": "Open orders", "persistence": True, "persistence_type": "memory"}
    return blocks.stack(
        dmc.Tabs([tabs, *panels], id="orders-tab", keepMountedMode="display-none", **chosen),
        explanation.drawer(),
    )


def register(app: Dash, workspace: Workspace) -> None:
    for part in listing, explanation, intake, quotes, compare:
        part.register(app, workspace)


def _follow(workspace: Workspace, current: Snapshot) -> None:
    for part in listing, quotes, compare, archive:
        part.follow(workspace, current)


VIEW = View("orders", "Orders", layout, register, needs_schedule=False, follow=_follow)
