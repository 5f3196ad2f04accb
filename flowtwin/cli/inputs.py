"""Reading what the commands are given."""

from collections.abc import Sequence
from pathlib import Path

from flowtwin.cli.console import named_values, tell
from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.plant import Plant
from flowtwin.planning.orders import Pairing, paired


def plant_from(paths: Sequence[Path], settings: list[str] | None, column_map: Path | None) -> Plant:
    return read_plant(list(paths), named_values("--set", settings), tell, column_map)


def pairing_from(
    plant_paths: Sequence[Path], schedule_path: Path, settings: list[str] | None, column_map: Path | None
) -> Pairing:
    plant = plant_from(plant_paths, settings, column_map)
    schedule = read_schedule(
        schedule_path, plant, tell, named_values("--set", settings), column_map=column_map
    )
    return paired(plant, schedule, tell)
