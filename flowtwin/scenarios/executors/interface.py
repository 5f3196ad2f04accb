"""What callers see of an executor, wherever its workers are."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from dataclasses import dataclass
from typing import TypeVar

from flowtwin.model.errors import FlowtwinError
from flowtwin.scheduler.interrupting import POLL_SECONDS, wait_until

Task = TypeVar("Task")
Result = TypeVar("Result")


class WorkerLostError(FlowtwinError):
    """The worker died in the middle of a task, or the cluster went away."""


@dataclass(frozen=True)
class Executor:
    """Runs tasks on workers. Functions must be importable by name, and tasks and results must pickle."""

    pool: futures.Executor
    workers: int
    local: bool = True  # the workers share this machine's compiled kernels

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yields the results in the order of the tasks, and raises a task's failure."""
        submitted = [self.pool.submit(function, task) for task in tasks]
        return map(_result, submitted)

    def as_finished(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        cancelled: threading.Event | None = None,
    ) -> Iterator[tuple[Task, Result | Exception]]:
        """Yields each task with its result or its error as it ends, until `cancelled` is set.

        Tasks are drawn only a little ahead of the workers, so a generator of large ones takes little memory.
        """
        waiting = iter(tasks)
        running: dict[futures.Future[Result], Task] = {}
        try:
            while not (cancelled and cancelled.is_set()):
                for _, task in zip(range(2 * self.workers - len(running)), waiting, strict=False):
                    running[self.pool.submit(function, task)] = task
                if not running:
                    return
                futures.wait(running, POLL_SECONDS, futures.FIRST_COMPLETED)
                for future in [future for future in running if future.done()]:
                    yield running.pop(future), _outcome(future)
        finally:
            for future in running:
                future.cancel()


def _result(future: futures.Future[Result]) -> Result:
    wait_until(lambda seconds: futures.wait([future], seconds).done or future.cancelled())
    return future.result()


def _outcome(future: futures.Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error
