"""The command line's surface, for the tests that check the manual and what has been released against it."""

import typer

from flowtwin.cli.app import build_app


def all_commands():
    """By their names, such as "plan" and "workspace keep"."""
    commands = typer.main.get_command(build_app()).commands
    return commands | {f"workspace {name}": verb for name, verb in commands["workspace"].commands.items()}
