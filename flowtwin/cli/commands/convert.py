from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import named_values, say, tell
from flowtwin.model.errors import InputError


def convert(
    sources: Annotated[
        list[Path], typer.Argument(metavar="IN...", help="A plant in any layout that flowtwin reads.")
    ],
    out: options.PlantOut,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
) -> None:
    """Check a plant, and write it as a workbook, JSON or CSV files."""
    from flowtwin.files.plant_files import read_plant
    from flowtwin.files.writing.output import check_output
    from flowtwin.files.writing.plants import PLANT_ENDINGS, write_plant
    from flowtwin.model.wording import counted

    check_output(out, [*sources, column_map], PLANT_ENDINGS)
    plant = read_plant(sources, named_values("--set", settings), tell, column_map)
    if plant.settings.headings and out.is_file() and not _may_be_replaced(out):
        raise InputError(f"{out} may be one of the exports, and would be overwritten. Name the output last.")
    write_plant(plant, out)
    size = ", ".join(counted(len(getattr(plant, f"{noun}s")), noun) for noun in ("order", "stage", "machine"))
    say(f"Wrote {out}: {size}, fingerprint {plant.fingerprint}.")


def _may_be_replaced(path: Path) -> bool:
    from flowtwin.files.cells.sources import content_of
    from flowtwin.files.findings import Findings

    with suppress(InputError):
        content = content_of(path, None, Findings())
        return not content.grids or "settings" in [grid.name for grid in content.grids]
    return True
