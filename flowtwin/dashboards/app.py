"""Puts the dashboard together: shell, views and routes, behind the guard."""

from pathlib import Path

from dash import Dash, _dash_renderer
from flask import request

from flowtwin.dashboards import routes, shell
from flowtwin.dashboards.asset_files import ASSETS, assets, register_media_types
from flowtwin.dashboards.components.callbacks import show_failure
from flowtwin.dashboards.guard import MAX_REQUEST_BYTES, Access, Guard
from flowtwin.dashboards.reports.markup import markup
from flowtwin.dashboards.views import all_views
from flowtwin.workspace.workspace import Workspace


def build_app(workspace: Workspace, access: Access) -> Guard:
    register_media_types()
    views = all_views()
    scripts = "".join(
        f'<script src="/assets/{file.relative_to(ASSETS).as_posix()}"></script>' for file in assets("js")
    )

    class Dashboard(Dash):
        def interpolate_index(self, *parts: str, **named_parts: str) -> str:
            """Adds a still of the page (assets/app/start.js), because Dash takes seconds to start."""
            # Filled in last, or Dash would look for its placeholders among the plant's names.
            still = markup(shell.still(workspace, views, request.path))
            return super().interpolate_index(*parts, **named_parts).replace("{%still%}", still + scripts, 1)

    # Dash Mantine Components needs React 19, and Dash has no public call for it. So pyproject.toml caps Dash.
    _dash_renderer._set_react_version("19.2.4")
    app = Dashboard(
        __name__,
        title="flowtwin",
        update_title=None,
        assets_folder=str(ASSETS),
        assets_path_ignore=["report"],
        assets_ignore=r"\.js$",
        index_string=Path(__file__).with_name("index.html").read_text(encoding="utf-8"),
        suppress_callback_exceptions=True,
        on_error=show_failure,
    )
    app.server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.layout = shell.layout()
    shell.register(app, workspace, views)
    for view in views:
        view.register(app, workspace)
    routes.register(app.server, workspace)
    return Guard(app.server, access, app.csp_hashes())
