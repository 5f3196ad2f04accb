"""`flowtwin convert`"""

from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import named_values, say, tell


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A plant in any layout that flowtwin reads.")],
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help=".xlsx, .json, or no ending for a folder of CSV files.")
    ],
    settings: options.Settings = None,
) -> None:
    """Check a plant, and write it as a workbook, JSON or CSV files."""
    from flowtwin.files.plant_files import read_plant
    from flowtwin.files.writing.output import check_output
    from flowtwin.files.writing.plants import PLANT_ENDINGS, write_plant

    check_output(out, [source], PLANT_ENDINGS)
    plant = read_plant(source, named_values("--set", settings), notify=tell)
    write_plant(plant, out)
    size = f"{len(plant.orders)} orders, {len(plant.stages)} stages, {len(plant.machines)} machines"
    say(f"Wrote {out}: {size}, fingerprint {plant.fingerprint}.")
