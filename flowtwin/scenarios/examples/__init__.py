"""Three made-up plants, shipped as workbooks, and a small one to fill in."""

from pathlib import Path
from typing import TYPE_CHECKING

from flowtwin.twin.errors import InputError

if TYPE_CHECKING:
    from flowtwin.twin.plant import Plant

EXAMPLES = ("boards", "tiles", "paint")

_FOLDER = Path(__file__).parent


def example_path(name: str | None = None) -> Path:
    if name is not None and name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". The examples are {", ".join(EXAMPLES)}.')
    return _FOLDER / f"{name or EXAMPLES[0]}.xlsx"


def example_plant(name: str | None = None) -> "Plant":
    """ "boards" (circuit boards, the default), "tiles" (ceramic tiles) or "paint" (a paint shop)."""
    from flowtwin.twin.files.plant_files import read_plant

    return read_plant(example_path(name))


def template_plant() -> "Plant":
    """Few enough rows to see the pattern, and to type over."""
    from flowtwin.twin.files.plant_files import read_plant

    return read_plant(_FOLDER / "template.json")
