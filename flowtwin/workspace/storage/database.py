"""The workspace's SQLite file: its tables, its version, and transactions that survive a kill."""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from flowtwin.files.writing.output import atomic_path, check_output
from flowtwin.model.errors import FlowtwinError, InputError

Migration = Callable[[sqlite3.Connection], None]

_APPLICATION_ID = int.from_bytes(b"flow")
_LONGEST_WAIT_SECONDS = 120  # for another command to end


class Database:
    """The SQLite file. Each transaction has its own connection, so any thread or process may use it."""

    def __init__(self, path: Path, migrations: Sequence[Migration]) -> None:
        """The file's version is the number of `migrations` that it has been through."""
        self.path = path
        self._open = threading.local()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with closing(self._connect()) as connection:
                self._prepare(connection, migrations)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path} cannot be opened as a workspace: {error}.") from error

    def rows(self, query: str, *values: object) -> list[tuple]:
        with self.transaction(writing=False) as connection:
            return connection.execute(query, values).fetchall()

    def execute(self, query: str, *values: object) -> int:
        """Runs one statement that writes, and returns the id of the row that it added, if any."""
        with self.transaction() as connection:
            return connection.execute(query, values).lastrowid or 0

    @contextmanager
    def transaction(self, writing: bool = True) -> Iterator[sqlite3.Connection]:
        """All that this thread does in the block is on disk when it ends, or is undone if it raises.

        A transaction inside another is part of that one. One that only reads sees no other's changes.
        """
        if joined := getattr(self._open, "connection", None):
            yield joined
            return
        try:
            with closing(self._connect()) as connection:
                connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                self._open.connection = connection
                yield connection
                connection.execute("COMMIT")
        except sqlite3.OperationalError as error:
            raise FlowtwinError(f"Nothing was saved, because {self.path} says: {error}.") from error
        finally:
            self._open.connection = None

    def back_up(self, path: Path) -> None:
        """Writes a whole copy, whatever others are saving meanwhile."""
        check_output(path, [self.path], [path.suffix.lower()])
        with atomic_path(path) as draft, closing(self._connect()) as source:
            try:
                with closing(sqlite3.connect(draft)) as copy:
                    source.backup(copy)
            except sqlite3.Error as error:
                raise FlowtwinError(f"{path} was not written: {error}.") from error

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=_LONGEST_WAIT_SECONDS, isolation_level=None)
        # A commit deletes the journal, and only EXTRA makes that deletion outlast a power cut.
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _prepare(self, connection: sqlite3.Connection, migrations: Sequence[Migration]) -> None:
        """Create or migrate the tables under the write lock, so that only one of several processes does."""
        connection.execute("BEGIN IMMEDIATE")
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if not application and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            version = 0
        elif application != _APPLICATION_ID:
            raise InputError(f"{self.path} is a database, but not a flowtwin workspace. Choose another file.")
        elif version > len(migrations):
            raise InputError(
                f"{self.path} is a workspace of version {version}, and this flowtwin reads up to "
                f"version {len(migrations)}. Upgrade flowtwin, or choose another file."
            )
        for reached, migrate in enumerate(migrations[version:], version + 1):
            migrate(connection)
            connection.execute(f"PRAGMA user_version = {reached}")
        connection.execute("COMMIT")


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
