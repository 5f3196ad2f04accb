"""A lease tells other processes that a job is alive. It is a file lock, so it ends with its process."""

import sqlite3
from contextlib import closing
from pathlib import Path

from flowtwin.model.errors import FlowtwinError

_LONGEST_LOOK_SECONDS = 0.5  # another process may be looking at the lock in the very moment that it is wanted


class Lease:
    """A lock that ends with its process. It is SQLite's, the one file lock that every system's Python has."""

    def __init__(self, workspace: Path, kind: str) -> None:
        real = workspace.resolve()
        self._path = real.with_name(f"{real.name}-jobs") / f"{kind}.lock"
        self._held: sqlite3.Connection | None = None

    def take(self) -> bool:
        """Take the lease. Returns False if another holder has it."""
        try:
            self._path.parent.mkdir(exist_ok=True)
            connection = sqlite3.connect(self._path, _LONGEST_LOOK_SECONDS, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            raise FlowtwinError(f"{self._path} cannot be written: {error}.") from error
        try:
            connection.executescript("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            connection.close()
            return False
        self._held = connection
        return True

    def give_up(self) -> None:
        if self._held:
            self._held.close()

    def is_taken(self) -> bool:
        if not self._path.exists():
            return False
        try:
            with closing(sqlite3.connect(self._path, timeout=0)) as connection:
                connection.execute("PRAGMA schema_version")
        except sqlite3.OperationalError:
            return True
        return False
