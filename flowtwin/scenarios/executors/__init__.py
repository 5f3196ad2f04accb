"""Where studies, replications and benchmarks do their work: local processes, or a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from flowtwin.model.errors import InputError
from flowtwin.scenarios.executors.interface import Executor, WorkerLostError
from flowtwin.scenarios.executors.processes import ProcessPool
from flowtwin.scheduler.request import MAX_THREADS, all_cores

__all__ = ["Executor", "WorkerLostError", "open_executor"]


@contextmanager
def open_executor(workers: int | None = None, cluster: str | None = None) -> Iterator[Executor]:
    """Opens an executor, by default of one process for each core. Leaving it abandons unfinished work."""
    if workers is not None and not 1 <= workers <= MAX_THREADS:
        raise InputError(f"The number of workers must be from 1 to {MAX_THREADS}, not {workers}.")
    if cluster is not None:
        if workers is not None:
            raise InputError("A cluster brings its own workers. Give the cluster or the workers, not both.")
        from flowtwin.scenarios.executors.cluster import connected

        with connected(cluster) as executor:
            yield executor
        return
    count = workers or min(all_cores(), MAX_THREADS)
    pool = ProcessPool(count)
    try:
        yield Executor(pool, count)
    finally:
        pool.shutdown(cancel_futures=True)
