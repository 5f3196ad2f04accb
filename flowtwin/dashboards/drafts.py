"""What waits for the planner's yes, such as a command or an upload, and is not worth saving."""

import secrets
import threading
from typing import Any

_KEPT = 40


class Drafts:
    def __init__(self) -> None:
        self._drafts: dict[str, Any] = {}
        self._lock = threading.Lock()

    def put(self, draft: object) -> str:
        key = secrets.token_hex(6)
        with self._lock:
            self._drafts[key] = draft
            if len(self._drafts) > _KEPT:
                del self._drafts[next(iter(self._drafts))]
        return key

    def get(self, key: str) -> Any:
        """The draft under this key, or None once it has made room for newer ones."""
        return self._drafts.get(key)

    def take(self, key: str) -> Any:
        """Like `get`, but only once, so that a double click does not do a thing twice."""
        with self._lock:
            return self._drafts.pop(key, None)


DRAFTS = Drafts()  # keys cannot be guessed, so all servers of a process can share it
