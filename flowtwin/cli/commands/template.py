from typing import Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import say


def template(
    out: options.PlantOut,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="An example instead: boards, tiles, paint, moulding, pottery, dairy or cartons.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that has been filled in.")] = False,
) -> None:
    """Write a small plant to fill in, with a note on every header."""
    from flowtwin.scenarios.examples import write_template

    write_template(out, example, force)
    say(f"Wrote {out}. Plan it with: flowtwin plan {out}")
