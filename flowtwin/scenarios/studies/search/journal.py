"""Finished searches, written down as they arrive, so that an interrupted study resumes.

A journal is a file of JSON lines: a heading, then one line for each search. It is named after everything that
the study depends on, so only the very same study finds it again.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.scenarios.studies.results import Finding

FORMAT = "flowtwin-study-journal"
VERSION = 1

_LINE = TypeAdapter(tuple[str, Finding])
_SECONDS_KEPT = 30 * 24 * 3600


def journal_path(plant: Plant, *wishes: object) -> Path:
    """The file of a study's journal. Its recipe is fixed, so it leaves out later fields that are empty."""
    aim = [objective] if (objective := str(Objective.parse(plant.settings.objective))) != "makespan" else []
    subject = ascii(("0.1.0", plant.fingerprint, *wishes, *aim))
    subject = subject.replace(", staff=())", ")").replace(", first=None, last=None)", ")")
    subject = subject.replace(", step=None, load=None)", ")").replace(", resource=None, capacity=None)", ")")
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    folder = Path(cache or os.path.expanduser("~/.cache"), "flowtwin", "studies")  # noqa: PTH111 - never raises
    return folder / f"{hashlib.sha256(subject.encode()).hexdigest()[:24]}.jsonl"


class Journal:
    """The findings so far, on disk. If they cannot be written, the study only loses its resuming."""

    def __init__(self, path: Path, notify: Callable[[str], None]) -> None:
        self.path = path
        self.findings: dict[str, Finding] = {}
        self._notify = notify
        self._writable = True
        with suppress(OSError):
            self._read(path.read_bytes().splitlines())

    def add(self, key: str, finding: Finding) -> None:
        if not self._writable:
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with self.path.open("ab") as file:
                heading = b"" if file.tell() else json.dumps({"format": FORMAT, "version": VERSION}).encode()
                # The line break comes first, in case the last line was cut short.
                file.write(heading + b"\n" + _LINE.dump_json((key, finding)))
        except OSError as error:
            self._writable = False
            self._notify(f"{self.path} cannot be written ({error.strerror}), so this study cannot resume.")

    def discard(self) -> None:
        """Deletes this journal, and old ones that nobody came back for."""
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            for other in self.path.parent.glob("*.jsonl"):
                if other.stat().st_mtime < time.time() - _SECONDS_KEPT:
                    other.unlink()

    def _read(self, lines: list[bytes]) -> None:
        try:
            newer = json.loads(lines[0])["version"] > VERSION
        except (ValueError, LookupError, TypeError):
            self.path.unlink()
            return
        if newer:
            raise InputError(f"{self.path} was written by a newer flowtwin. Upgrade, or delete that file.")
        for line in lines[1:]:
            with suppress(ValidationError):
                key, finding = _LINE.validate_json(line)
                self.findings[key] = finding
