"""Run a solver on a thread of its own, so that this one can report progress and hear Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from flowtwin.scheduler.params import SolveParams

Result = TypeVar("Result")

_POLL_SECONDS = 0.05


def run_interruptibly(
    search: SolveParams,
    solve: Callable[[], Result],
    interrupt: Callable[[], None],
    best: Callable[[], int | None],
) -> Result:
    """`best` gives the makespan so far, in ticks."""
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solve)
        try:
            while not wait([solving], _POLL_SECONDS).done and not search.stop.cancelled.is_set():
                search.report(0, best())
        finally:
            # Again and again, since a solver that has not begun yet does not hear it.
            while not solving.done():
                interrupt()
                wait([solving], _POLL_SECONDS)
        return solving.result()
