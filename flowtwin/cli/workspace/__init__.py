"""`flowtwin workspace FILE VERB`: every command of a workspace, on top of `flowtwin.open_workspace`."""

from pathlib import Path
from typing import Annotated

import typer

_HELP = """Work on a dashboard's workspace, also while it is being served.

Flags come after the verb, as in: flowtwin workspace flowtwin.sqlite replan --keep --json

Exit status: 0 done; 1 refused, by the twin or because of what others are doing; 2 bad input; 3 not confirmed,
so read the effects and repeat it with --yes. Only `open` creates a FILE that does not exist."""


def build_workspace(with_verbs: bool) -> typer.Typer:
    app = typer.Typer(help=_HELP, no_args_is_help=True, rich_markup_mode=None)

    @app.callback()
    def _file(
        context: typer.Context,
        file: Annotated[Path, typer.Argument(metavar="FILE", help="Such as flowtwin.sqlite.")],
    ) -> None:
        context.obj = file

    if with_verbs:
        from flowtwin.cli.workspace import answers, changes, readings
        from flowtwin.cli.workspace.verb import as_callback, verbs_in

        for verb in verbs_in(readings, changes, answers):
            app.command(verb.__name__.replace("_", "-"))(as_callback(verb))
    return app
