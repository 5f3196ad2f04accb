"""Made-up plants, shipped as workbooks, and a small one to fill in."""

import os
from pathlib import Path

from flowtwin.files.plant_files import read_plant, write_plant
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant

EXAMPLES = ("boards", "tiles", "paint", "moulding", "pottery", "dairy", "cartons")

_FOLDER = Path(__file__).parent


def example_path(name: str | None = None) -> Path:
    if name is not None and name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". The examples are {", ".join(EXAMPLES)}.')
    return _FOLDER / f"{name or EXAMPLES[0]}.xlsx"


def example_plant(name: str | None = None) -> Plant:
    """The example plant of this name in `EXAMPLES`, by default the first."""
    return read_plant(example_path(name))


def template_plant() -> Plant:
    """A plant with just enough rows to see the pattern, and to type over."""
    return read_plant(_FOLDER / "template.json")


def write_template(path: Path, example: str | None = None, force: bool = False) -> None:
    """Writes a workbook to fill in. Without `force` it replaces only its own, never a planner's work."""
    plant = template_plant() if example is None else example_plant(example)
    if not force and _holds_work(path):
        raise InputError(f"{path} exists, and has been filled in. Choose another name, or add --force.")
    write_plant(plant, path, with_empty_tables=example is None)


def _holds_work(path: Path) -> bool:
    if not os.path.exists(path) or (path.is_dir() and not any(path.glob("*.csv"))):  # noqa: PTH110
        return False
    try:
        there = read_plant(path)
    except InputError:
        return path.is_dir() or path.stat().st_size > 0
    return there != template_plant() and there not in map(example_plant, EXAMPLES)
