"""Run a solver on a thread of its own, so that this one can report progress and hear Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from flowtwin.scheduler.params import Progress, SolveParams

Result = TypeVar("Result")

_POLL_SECONDS = 0.05


def run_interruptibly(
    params: SolveParams,
    solve: Callable[[], Result],
    interrupt: Callable[[], None],
    best: Callable[[], tuple[int | None, float | None]] = lambda: (None, None),
) -> Result:
    """Run `solve` and report `best`: the makespan in ticks and the objective in the plant's time unit."""
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solve)
        try:
            while not wait([solving], _POLL_SECONDS).done and not params.stop.cancelled.is_set():
                makespan, objective = best()
                spent = params.stop.elapsed, params.stop.spent(0)
                params.listener.progress(Progress(*spent, makespan, params.lower_bound_ticks, objective))
        finally:
            # Again and again, since a solver that has not begun yet does not hear it.
            while not solving.done():
                interrupt()
                wait([solving], _POLL_SECONDS)
        return solving.result()
