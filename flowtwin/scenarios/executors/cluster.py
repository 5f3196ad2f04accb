"""Workers on other machines, through Dask. Dask itself gives a lost worker's tasks to the others."""

import logging
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from flowtwin.model.errors import InputError
from flowtwin.scenarios.executors.interface import Executor, WorkerLostError
from flowtwin.version import version

TIMEOUT_SECONDS = 5.0


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    with _client(address) as client:
        threads = _checked_workers(client, address)
        pool = _Cluster(client)
        try:
            yield Executor(pool, threads, local=False)
        finally:
            pool.shutdown(cancel_futures=True)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install distributed") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    way_out = 'Give the address that "dask scheduler" prints, such as tcp://10.0.0.5:8786.'
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError(f"The cluster's address is blank. {way_out}")
    try:
        return Client(address.strip(), timeout=TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(f'No Dask scheduler answers at "{address}". {way_out}') from None


def _checked_workers(client: Any, address: str) -> int:
    """The number of threads in the cluster."""
    try:
        client.wait_for_workers(1, timeout=TIMEOUT_SECONDS)
    except TimeoutError:
        raise InputError(
            f'The cluster at "{address}" has no workers. Start one with: dask worker {address} --nthreads 1'
        ) from None
    # Asked through the standard library, which a worker has whatever its flowtwin is.
    for worker, theirs in client.run(resolve_name, "flowtwin:__version__", on_error="return").items():
        if theirs != version():
            has = f"flowtwin {theirs}" if isinstance(theirs, str) else "no flowtwin"
            raise InputError(
                f"The worker at {worker} has {has}, and this computer has {version()}. "
                "Install the same code there, and start the worker again."
            )
    return sum(client.nthreads().values())


class _Cluster(futures.Executor):
    """Dask's own adapter leaves its futures waiting for ever when the scheduler goes away."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._running: set[Any] = set()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> futures.Future[Any]:
        local: futures.Future[Any] = futures.Future()
        if self._client.status != "running":
            local.set_exception(_cluster_lost())
            return local
        # Wrapped, or Dask would search the task's every tuple for keys of its own.
        remote = self._client.submit(partial(function, *args, **kwargs), pure=False)
        self._running.add(remote)
        remote.add_done_callback(lambda _: self._settle(remote, local))
        return local

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._running and self._client.status == "running":
            self._client.cancel(list(self._running))

    def _settle(self, remote: Any, local: futures.Future[Any]) -> None:
        from distributed import KilledWorker

        with suppress(futures.InvalidStateError):  # The caller has given it up.
            try:
                local.set_result(remote.result())
            except KilledWorker:
                local.set_exception(WorkerLostError("Every worker that tried this task died."))
            except Exception as error:
                lost = isinstance(error, futures.CancelledError) or self._client.status != "running"
                local.set_exception(_cluster_lost() if lost else error)
        self._running.discard(remote)


def _cluster_lost() -> WorkerLostError:
    return WorkerLostError("The connection to the cluster was lost.")
