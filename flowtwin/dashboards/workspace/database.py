"""The workspace's SQLite file: its tables, its version, and transactions that survive a kill."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from flowtwin.model.errors import FlowtwinError, InputError

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"flow")
_SCHEMA = Path(__file__).with_name("schema.sql")


class Database:
    """Each use has a connection of its own, so any thread or process may use the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with closing(self._connect()) as connection:
                self._prepare(connection)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path} cannot be opened as a workspace: {error}.") from error

    def rows(self, query: str, *values: object) -> list[tuple]:
        with closing(self._connect()) as connection:
            return connection.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """On disk when the block ends; undone if it raises."""
        try:
            with closing(self._connect()) as connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.execute("COMMIT")
        except sqlite3.OperationalError as error:
            raise FlowtwinError(f"Nothing was saved, because {self.path} says: {error}.") from error

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=30, isolation_level=None)
        # A commit deletes the journal, and only EXTRA makes that deletion outlast a power cut.
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _prepare(self, connection: sqlite3.Connection) -> None:
        """Under the write lock, so that of several processes only the first finds the file empty."""
        connection.execute("BEGIN IMMEDIATE")
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if not application and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            marks = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {VERSION};"
            _run_script(connection, _SCHEMA.read_text(encoding="utf-8") + marks)
        elif application != _APPLICATION_ID:
            raise InputError(f"{self.path} is a database, but not a flowtwin workspace. Choose another file.")
        elif version > VERSION:
            raise InputError(
                f"{self.path} is a workspace of version {version}, and this flowtwin reads up to "
                f"version {VERSION}. Upgrade flowtwin, or choose another file."
            )
        connection.execute("COMMIT")


def _run_script(connection: sqlite3.Connection, script: str) -> None:
    """Unlike `executescript`, this does not end the transaction."""
    statement = ""
    for part in script.split(";"):
        statement += f"{part};"
        if sqlite3.complete_statement(statement):
            connection.execute(statement)
            statement = ""


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
