import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import say, tell


def serve(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PLANT]...", help="Default: what is open in the workspace, or else an example."
        ),
    ] = None,
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs a password in FLOWTWIN_PASSWORD.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    workspace: Annotated[
        Path, typer.Option(help="The file that keeps plants, schedules and releases.")
    ] = Path("flowtwin.sqlite"),
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name by which the server is reached. May be repeated."),
    ] = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
) -> None:
    """Open the dashboard: watch the plant run, re-optimise, release."""
    from flowtwin.cli.console import named_values
    from flowtwin.dashboards.guard import PASSWORD_VARIABLE, Access
    from flowtwin.dashboards.server import Server, listen
    from flowtwin.dashboards.startup import prepare
    from flowtwin.files.plant_files import read_plant
    from flowtwin.workspace.commands import Source
    from flowtwin.workspace.workspace import Workspace

    access = Access(host, os.environ.get(PASSWORD_VARIABLE), allow_host or ())
    source = Source(list(paths), named_values("--set", settings), column_map) if paths else None
    if source:
        source.read(read_plant, [])  # a faulty file is named before a workspace is made
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        opened = Workspace(workspace)
        prepare(opened, source, tell)
        server = Server(opened, listener, access)
        tell(f"Your work is saved in {workspace}. Press Ctrl-C to stop.")
        say(f"The dashboard is at {server.url}")
        server.run()
