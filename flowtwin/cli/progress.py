"""A progress bar on standard error, and Ctrl-C as a request to finish with what there is."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from flowtwin.cli.console import printable, rich_console, tell
from flowtwin.scheduler import interrupting


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """Yields `show(share_done, text)`. Draws nothing unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda share, text: None
        return
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = title, BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=rich_console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, text: bar.update(task, completed=min(share, 0.999), description=printable(text))


def ctrl_c_cancels() -> AbstractContextManager[threading.Event]:
    return interrupting.ctrl_c_cancels(
        lambda: tell("Stopping with the best so far. Press Ctrl-C again to quit.")
    )
