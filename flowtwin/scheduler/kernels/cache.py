"""Numba's cache on disk, made safe to lose: whatever is damaged, stale or out of reach is compiled again."""

import hashlib
import pickle
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize
from numba.core.compiler_lock import global_compiler_lock

_LONGEST_WAIT_SECONDS = 120


def keep_on_disk(dispatcher: Any) -> None:
    try:
        dispatcher._cache = cache = _Cache(dispatcher.py_func)
    except RuntimeError:  # Neither the installation nor the home folder can be written to.
        return
    function = dispatcher.py_func
    lock = Path(cache.cache_path, f"{function.__module__.rpartition('.')[2]}.{function.__name__}.lock")
    dispatcher.compile = _one_process_at_a_time(lock)(dispatcher.compile)


@contextmanager
def _one_process_at_a_time(lock: Path) -> Iterator[None]:
    """Locks a kernel while this process compiles it, so that the others wait and then load it.

    SQLite's is the one file lock in the standard library that every system has. It ends with its process.
    """
    with global_compiler_lock, ExitStack() as held:
        with suppress(sqlite3.Error):
            connection = held.enter_context(closing(sqlite3.connect(lock, timeout=0.1, isolation_level=None)))
            deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
            while not _locked(connection) and time.monotonic() < deadline:
                pass  # Short waits let Ctrl-C through.
        yield


def _locked(connection: sqlite3.Connection) -> bool:
    try:
        connection.executescript("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files with a checksum each, since damaged machine code would crash or compute nonsense.

    It also carries its key: Numba writes the index first, and after a crash it may point to another variant.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = serialize.dumps((key, data))
        super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # A damaged pickle can raise anything.
            checksum, entry = super().load(key)
            if hashlib.sha256(entry).digest() == checksum:
                stored_key, data = pickle.loads(entry)
                return data if stored_key == key else None
        return None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}


class _ProbingOnce:
    """Probes a cache folder once. Numba's `tempfile` tries a forbidden one two billion times on Windows."""

    def ensure_cache_path(self: Any) -> None:
        probe = Path(self.get_cache_path(), uuid.uuid4().hex[:12])
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()


class _Places(caching.CompileResultCacheImpl):
    _locator_classes = tuple(
        type(locator.__name__, (_ProbingOnce, locator), {})
        for locator in caching.CompileResultCacheImpl._locator_classes
    )


class _Cache(caching.FunctionCache):
    _impl_class = _Places

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # The disk is full, or another program holds the file.
            super().save_overload(signature, compiled)
