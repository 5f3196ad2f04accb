"""What a command reads. It is read again whenever the command is worked out, against the plant of the day."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from flowtwin.files.cells.sources import PastedText
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.wording import listed

Content = TypeVar("Content")

_FOLDER = "My plant"  # a plant of several files is named after their folder


@dataclass(frozen=True)
class Uploads:
    """Files that are held in memory, by their names."""

    files: Mapping[str, bytes]

    @contextmanager
    def on_disk(self) -> Iterator[list[Path]]:
        """Temporary copies for the readers. Faults name the files as the planner knows them."""
        with tempfile.TemporaryDirectory() as temporary:
            paths = []
            for number, (name, content) in enumerate(self.files.items()):
                # Each in a folder of its own, because two names may be alike once they are made safe.
                folder = Path(temporary, str(number), _FOLDER)
                folder.mkdir(parents=True)
                paths.append(folder / (re.sub(r"[^\w .()-]", "_", name)[-60:].strip(". ") or "upload"))
                paths[-1].write_bytes(content)
            try:
                yield paths
            except InputError as error:
                raise InputError(self.as_uploaded(fault, paths) for fault in error.faults) from error

    def as_uploaded(self, fault: Fault, paths: list[Path]) -> Fault:
        for path, name in zip(paths, self.files, strict=True):
            file, message = (text and text.replace(str(path), name) for text in (fault.file, fault.message))
            fault = replace(fault, file=file, message=message or "")
        return fault


@dataclass(frozen=True)
class Source:
    """Paths, `Uploads`, pasted text, records or DataFrames, with the user's word on how to read them."""

    content: Any
    settings: Mapping[str, Any] | None = None
    column_map: Any = None

    def __str__(self) -> str:
        return self.file_names or ("the pasted rows" if isinstance(self.content, PastedText) else "a program")

    @property
    def file_names(self) -> str | None:
        content = self.content
        if isinstance(content, Uploads):
            return listed(content.files)
        paths = content if isinstance(content, list | tuple) else [content]
        if paths and all(isinstance(path, str | os.PathLike) for path in paths):
            return listed(Path(path).name for path in paths)
        return None

    def read(self, reader: Callable[..., Content], remarks: list[Fault], **options: Any) -> Content:
        """Calls one of the readers, whose remarks are added to `remarks`."""
        options |= {"settings": self.settings, "column_map": self.column_map}
        if not isinstance(uploads := self.content, Uploads):
            return reader(self.content, notify=remarks.append, **options)
        with uploads.on_disk() as paths:
            content: Any = reader(
                paths if paths[1:] else paths[0],
                notify=lambda remark: remarks.append(uploads.as_uploaded(remark, paths)),
                **options,
            )
        if isinstance(content, Sequence) and content and isinstance(content[0], Actual | LogEntry):
            # These carry their places, for faults that are found later.
            content = tuple(each._replace(place=uploads.as_uploaded(each.place, paths)) for each in content)
        return content
