"""Output is refused before any work is done, never replaces an input, and appears whole or not at all."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from flowtwin.files.cells.sources import PathLike
from flowtwin.files.findings import refusal
from flowtwin.files.layouts.table_names import setups_owner, table_mentioned, table_named
from flowtwin.model.errors import Fault, InputError

_HELD = "is open in another program, such as Excel. Close it there, or choose another name."


def check_output(path: PathLike, inputs: Iterable[PathLike | None], endings: Collection[str]) -> None:
    """Refuses a path that cannot take the output. `endings` are like ".json", and "" allows a folder."""
    target, place = Path(path), Fault("", file=str(path))
    try:
        if problem := _problem(target, [Path(each) for each in inputs if each is not None], endings):
            raise refusal(place, problem)
    except OSError as error:
        raise refusal(place, f"this cannot be written: {error.strerror}.") from None


def _problem(target: Path, inputs: list[Path], endings: Collection[str]) -> str | None:
    for source in filter(Path.exists, inputs):
        if target.exists() and target.samefile(source):
            return "this is an input, and would be overwritten. Choose another name."
        if _is_table_of(target, source) or _is_table_of(source, target):
            return "this would replace a table of the input. Choose another name or folder."
    if target.is_dir():
        if "" not in endings:
            return "this is a folder. Name a file."
        held = [file.name for file in target.glob("*.csv") if table_named(file.stem) and _is_held(file)]
        return f'"{held[0]}" in this folder {_HELD}' if held else None
    if target.suffix.lower() not in endings:
        choices = ", ".join(ending or "no ending for a folder of CSV files" for ending in endings)
        return f"the ending says what to write. Use one of: {choices}."
    if not target.parent.is_dir():
        return f'there is no folder "{target.parent}". Create it first.'
    if target.exists() and not target.is_file():
        return "this is not an ordinary file. Choose another name."
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        return "there is no permission to write here."
    return f"this {_HELD}" if target.exists() and _is_held(target) else None


def _is_held(file: Path) -> bool:
    """Whether another program has the file open, so that Windows would not let us replace it."""
    try:
        file.open("rb+").close()
        file.rename(file)  # fails even where the other program lets us write
    except PermissionError:
        return True
    return False


def save(path: Path, write: Callable[[Path], object]) -> Path:
    """Saves a result that took work, elsewhere if `path` cannot be written, and returns where it went."""
    try:
        write(path)
    except InputError:
        for folder in path.parent, Path(tempfile.gettempdir()):
            with suppress(InputError, OSError):
                names = (folder / f"{path.stem}-{copy}{path.suffix}" for copy in count(2))
                write(spare := next(name for name in names if not os.path.lexists(name)))
                return spare
        raise
    return path


def _is_table_of(file: Path, folder: Path) -> bool:
    if not (folder.is_dir() and file.parent.exists() and file.parent.samefile(folder)):
        return False
    is_read = (
        table_named(file.stem) or setups_owner(file.stem) or (file.exists() and table_mentioned(file.stem))
    )
    return bool(is_read) and file.suffix.lower() not in (".json", ".html")


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yields a folder whose files move into the target once all are written."""
    exists = path.is_dir()
    draft = (path if exists else path.parent) / f".{uuid.uuid4().hex[:12]}"
    try:
        draft.mkdir()
        yield draft
        if not exists:
            draft.rename(path)
        for file in list(draft.iterdir()) if exists else ():
            file.replace(path / file.name)
    except OSError as error:
        raise refusal(Fault("", file=str(path)), f"this cannot be written: {error.strerror}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yields a path beside the target with the same ending, which replaces the target if all goes well."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise refusal(Fault("", file=str(path)), f"this cannot be written: {error.strerror}.{hint}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
