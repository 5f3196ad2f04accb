"""A user's wishes for a search, checked."""

import math
import os
import threading
from collections.abc import Mapping

from flowtwin.model.errors import InputError
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.stopping import StopRule

MAX_THREADS = 256


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_params(
    objective: str | None = None,
    time_limit: float = 10,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    parameters: Mapping[str, object] | None = None,
    *,
    cancelled: threading.Event | None = None,
    listener: Listener | None = None,
) -> SolveParams:
    """Checks a user's limits and parameters. The registry checks the objective, with the method."""
    if not 0 <= time_limit < math.inf:
        raise InputError(f"The time limit must be a number of seconds, 0 or more, not {time_limit}.")
    if iterations is not None and iterations < 0:
        raise InputError(f"The number of iterations must be 0 or more, not {iterations}.")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise InputError(f"The number of threads must be from 1 to {MAX_THREADS}, not {threads}.")
    return SolveParams(
        StopRule(time_limit, iterations, cancelled),
        objective,
        seed,
        threads or min(all_cores(), MAX_THREADS),
        listener or Listener(),
        {name: _number(name, value) for name, value in (parameters or {}).items()},
    )


def _number(name: str, value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        raise InputError(f'The parameter "{name}" must be a number, not "{value}".') from None
