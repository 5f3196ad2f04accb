"""A progress bar on standard error, and Ctrl-C as a request to finish with what there is."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flowtwin.cli.console import printable, rich_console, tell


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


@contextmanager
def ctrl_c_cancels() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and a second one interrupts as usual."""
    cancelled = threading.Event()

    def cancel(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cancelled.set()
        tell("Stopping with the best so far. Press Ctrl-C again to quit.")

    previous = signal.signal(signal.SIGINT, cancel)
    try:
        yield cancelled
    finally:
        signal.signal(signal.SIGINT, previous)
