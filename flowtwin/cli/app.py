"""The `flowtwin` command: its subcommands, and how errors become exit statuses."""

import importlib
import sys

import typer

from flowtwin.twin.errors import FlowtwinError, InputError

COMMANDS = (
    "plan",
    "validate",
    "simulate",
    "replan",
    "study",
    "serve",
    "feed",
    "convert",
    "template",
    "generate",
    "bench",
)


def build_app() -> typer.Typer:
    # Plain help, because importing Rich would take longer than all the rest of `--help`.
    app = typer.Typer(
        help="Plan a flexible flow line, and prove the plan in a simulation of it.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        try:
            app.command(name)(getattr(importlib.import_module(f"flowtwin.cli.{name}"), name))
        except ModuleNotFoundError:
            continue
    return app


def main() -> None:
    try:
        build_app()()
    except FlowtwinError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
