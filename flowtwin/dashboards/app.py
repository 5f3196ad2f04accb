"""Puts the dashboard together: shell, views and routes, behind the guard."""

from pathlib import Path

from dash import Dash, _dash_renderer

from flowtwin.dashboards import routes, shell
from flowtwin.dashboards.actions import show_failure
from flowtwin.dashboards.desk import Desk
from flowtwin.dashboards.guard import MAX_REQUEST_BYTES, Access, Guard
from flowtwin.dashboards.views import all_views

_FOLDER = Path(__file__).parent


def build_app(desk: Desk, access: Access) -> Guard:
    """A WSGI application."""
    _dash_renderer._set_react_version("19.2.4")  # as Dash Mantine Components asks
    app = Dash(
        __name__,
        title="flowtwin",
        update_title=None,
        assets_folder=str(_FOLDER / "assets"),
        assets_path_ignore=["report"],
        index_string=(_FOLDER / "index.html").read_text(),
        suppress_callback_exceptions=True,
        on_error=show_failure,
    )
    app.server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.layout = shell.layout()
    views = all_views()
    shell.register(app, desk, views)
    for view in views:
        view.register(app, desk)
    routes.register(app.server, desk)
    return Guard(app.server, access, app.csp_hashes())
