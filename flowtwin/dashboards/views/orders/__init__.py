"""The week by order: promised against planned, new orders, quotes, comparisons and the archive."""

import dash_mantine_components as dmc
from dash import Dash, html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.session.session import Session, Snapshot
from flowtwin.dashboards.views.orders import archive, compare, explanation, intake, listing, quotes
from flowtwin.dashboards.views.view import View

_TABS = {
    "Open orders": listing,
    "New orders": intake,
    "Quote": quotes,
    "Compare": compare,
    "Archive": archive,
}


def layout(session: Session, current: Snapshot) -> html.Div:
    tabs = dmc.TabsList([dmc.TabsTab(title, value=title) for title in _TABS])
    panels = [
        dmc.TabsPanel(tab.layout(session, current), value=title, pt="md") for title, tab in _TABS.items()
    ]
    chosen = {"value": "Open orders", "persistence": True, "persistence_type": "memory"}
    return blocks.stack(
        dmc.Tabs([tabs, *panels], id="orders-tab", keepMountedMode="display-none", **chosen),
        explanation.drawer(),
    )


def register(app: Dash, session: Session) -> None:
    for part in listing, explanation, intake, quotes, compare:
        part.register(app, session)


VIEW = View("orders", "Orders", layout, register, needs_schedule=False)
