"""The `flowtwin` command: its subcommands, and how errors become exit statuses."""

import atexit
import gc
import importlib
import io
import sys
from typing import Annotated

import typer

import flowtwin
from flowtwin.cli.console import tell
from flowtwin.cli.help_sections import Command, Commands
from flowtwin.cli.workspace import build_workspace
from flowtwin.model.errors import FlowtwinError, InputError

COMMANDS = (
    "plan",
    "validate",
    "simulate",
    "replan",
    "quote",
    "explain",
    "study",
    "calibrate",
    "serve",
    "feed",
    "export",
    "convert",
    "template",
)
FOR_RESEARCHERS = "generate", "bench"


def build_app(with_verbs: bool = True) -> typer.Typer:
    """The command line. Without the many verbs of `workspace`, every other command starts sooner."""
    # Plain help, because importing Rich would take longer than all the rest of `--help`.
    app = typer.Typer(
        cls=Commands,
        help="Plan a flexible flow line, and prove the plan in a simulation of it.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )

    @app.callback()
    def _options(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Print the version and stop.")
        ] = False,
    ) -> None: ...

    for name in COMMANDS + FOR_RESEARCHERS:
        command = getattr(importlib.import_module(f"flowtwin.cli.commands.{name}"), name)
        app.command(name, cls=Command, hidden=name in FOR_RESEARCHERS)(command)
    app.add_typer(build_workspace(with_verbs), name="workspace")
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"flowtwin {flowtwin.__version__}")
        raise typer.Exit


def main() -> None:
    # Importing Numba makes a great many objects that live to the end. Looking through them for garbage, while
    # they are made and again on the way out, would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app(with_verbs="workspace" in sys.argv)()
    except FlowtwinError as error:
        tell(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
