"""Results that took time to get, such as a risk run or a study, kept as JSON."""

import json
from typing import Any

from flowtwin.workspace.storage.database import Database, timestamp


class Results:
    """One result for each kind and subject. The subject says what it is about: a plant, say."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, kind: str, subject: str, result: dict[str, Any]) -> None:
        query = "INSERT OR REPLACE INTO results (saved, kind, subject, result) VALUES (?, ?, ?, ?)"
        self._database.execute(query, timestamp(), kind, subject, json.dumps(result))

    def load(self, kind: str, subject: str) -> dict[str, Any] | None:
        rows = self._database.rows("SELECT result FROM results WHERE kind = ? AND subject = ?", kind, subject)
        return json.loads(rows[0][0]) if rows else None

    def all_of(self, kind: str) -> dict[str, dict[str, Any]]:
        rows = self._database.rows("SELECT subject, result FROM results WHERE kind = ?", kind)
        return {subject: json.loads(result) for subject, result in rows}

    def subjects(self, kind: str) -> list[str]:
        """The subjects that have a result of this kind, the latest first."""
        rows = self._database.rows("SELECT subject FROM results WHERE kind = ? ORDER BY id DESC", kind)
        return [subject for (subject,) in rows]

    def delete(self, kind: str, subject: str) -> None:
        self._database.execute("DELETE FROM results WHERE kind = ? AND subject = ?", kind, subject)
