"""A pool of local worker processes.

The standard library's pool does not do here: it either forks, which is unsafe in a process with threads, or
runs the caller's script again in every worker; and when one worker dies, every task fails with it.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from typing import Any

from flowtwin.scenarios.executors.interface import WorkerLostError


class ProcessPool(futures.Executor):
    """A pool in which one thread tends each process, so that a worker that dies loses only its own task."""

    def __init__(self, count: int) -> None:
        self._threads = futures.ThreadPoolExecutor(count, "worker")
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> futures.Future[Any]:
        return self._threads.submit(self._call, (function, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the pool. With `cancel_futures` it ends the running tasks too."""
        self._threads.shutdown(wait=not cancel_futures, cancel_futures=cancel_futures)
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown()
        while self._workers:
            _reap(self._workers.popitem()[1])

    def _call(self, call: object) -> Any:
        request = pickle.dumps(call)
        worker = self._own_worker()
        assert worker.stdin and worker.stdout
        try:
            # Pickled twice, so that a message which cannot be loaded leaves the stream in step.
            pickle.dump(request, worker.stdin)
            worker.stdin.flush()
            reply = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with self._lock:
                del self._workers[threading.get_ident()]
            _reap(worker)
            raise WorkerLostError(
                f"A worker process ended with status {worker.returncode}. It may have run out of memory."
            ) from None
        succeeded, outcome = pickle.loads(reply)
        if succeeded:
            return outcome
        raise outcome

    def _own_worker(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise futures.CancelledError
            if threading.get_ident() not in self._workers:
                self._workers[threading.get_ident()] = _start()
            return self._workers[threading.get_ident()]


def _start() -> subprocess.Popen[bytes]:
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        # Ctrl-C is for the caller to answer. Each system ignores the other's way of saying so.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _reap(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    with suppress(OSError), worker:
        pass
    worker.wait()
