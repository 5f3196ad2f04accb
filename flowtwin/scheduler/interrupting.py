"""Ctrl-C as a request to finish with what there is."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# On Windows, Ctrl-C cannot interrupt the wait for a lock. So the main thread never waits longer at a time.
POLL_SECONDS = 0.05


def wait_until(done: Callable[[float], object]) -> None:
    """Waits so that Ctrl-C gets through. `done` takes a timeout in seconds, as `Event.wait` does."""
    while not done(POLL_SECONDS):
        pass


@contextmanager
def ctrl_c_cancels(notice: Callable[[], None] = lambda: None) -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and a second interrupts as usual. Only the main thread hears it."""
    cancelled = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield cancelled
        return

    def cancel(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cancelled.set()
        notice()

    signal.signal(signal.SIGINT, cancel)
    try:
        yield cancelled
    finally:
        signal.signal(signal.SIGINT, previous)
