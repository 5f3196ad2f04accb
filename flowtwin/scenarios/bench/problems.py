"""The plants to compare methods on, from the paths that a user gave."""

from collections.abc import Sequence
from pathlib import Path

from flowtwin.files.layouts.table_names import table_named
from flowtwin.model.errors import Fault, InputError

_ENDINGS = (".json", ".txt", ".fjs", ".xlsx", ".xls", ".ods")


def problem_paths(paths: Sequence[Path]) -> list[Path]:
    """The paths of the plants. A folder stands for the plants in it, unless it holds the tables of one."""
    return [found for path in paths for found in (_in_folder(path) if path.is_dir() else [path])]


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~")
    if any(table_named(path.stem) for path in files):
        return [folder]
    if plants := [path for path in files if path.suffix.lower() in _ENDINGS]:
        return plants
    raise InputError([Fault(f"this folder holds no plant: no {', '.join(_ENDINGS)} file.", str(folder))])
