"""Results go to standard output; progress and messages to standard error. Users' names are never markup."""

import errno
import json
import os
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from flowtwin.model.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

# A name must not be able to move the cursor or recolour the terminal.
_CONTROL_CHARACTERS = {code: f"\\x{code:02x}" for code in [*range(32), *range(127, 160)] if code != ord("\n")}


def printable(text: object) -> str:
    return str(text).translate(_CONTROL_CHARACTERS)


def _write(stream: TextIO, text: str) -> None:
    """Writes a line. A reader that leaves early, as `head` does, must not cost the files still to come."""
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as the second.
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(text: object = "") -> None:
    _write(sys.stdout, printable(text))


def tell(message: object) -> None:
    _write(sys.stderr, printable(message))


def say_json(result: dict[str, Any]) -> None:
    _write(sys.stdout, json.dumps(result, allow_nan=False))


def say_lines(lines: Iterable[tuple[str, str]]) -> None:
    for label, text in lines:
        say(f"{label:<12}{text}")


def say_table(
    headers: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1, most: int | None = None
) -> None:
    """Prints a table with the first `text_columns` aligned left, and the figures after them right."""
    from rich.table import Table

    console = rich_console()
    # An old Windows console would print the codes for bold as they are.
    table = Table(box=None, pad_edge=False, header_style="" if console.legacy_windows else "bold")
    for index, header in enumerate(headers):
        table.add_column(
            printable(header), justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows[:most]:
        table.add_row(*map(printable, row))
    with console.capture() as captured:
        console.print(table)
    _write(sys.stdout, "\n".join(line.rstrip() for line in captured.get().splitlines()))
    if most is not None and len(rows) > most:
        say(f"... and {len(rows) - most:,} more. --json lists them all.")


def say_section(
    headers: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1, most: int | None = None
) -> None:
    """Prints a blank line and a table, or nothing if there are no rows."""
    if rows:
        say()
        say_table(headers, rows, text_columns, most)


def rich_console(stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def named_values(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    """The names and values of a flag that is repeated as NAME=VALUE."""
    values = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f'{flag} takes NAME=VALUE, not "{text}".')
        values[name.strip()] = value.strip()
    return values
