from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import say, tell


def export(
    plant_paths: options.PlantPaths,
    schedule_path: options.SchedulePath,
    out: Annotated[Path, typer.Option(help="Where to write: .csv, or .xlsx with orders and shortages too.")],
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
) -> None:
    """Write the planned dates and machines of each work order and operation, under your ERP's names."""
    from flowtwin.cli.inputs import pairing_from
    from flowtwin.cli.summaries.schedule import say_shortages
    from flowtwin.files.writing.erp import ERP_ENDINGS, write_erp_dates
    from flowtwin.files.writing.output import check_output
    from flowtwin.model.wording import counted
    from flowtwin.twin.validation import validate

    check_output(out, [*plant_paths, schedule_path, column_map], ERP_ENDINGS)
    pairing = pairing_from(plant_paths, schedule_path, settings, column_map)
    plant, schedule = pairing.plant, pairing.schedule
    validation = validate(plant, schedule)
    if not validation.valid:
        tell(
            f"Nothing is exported, as the twin does not pass this schedule. {validation.problems[0].message}"
        )
        raise typer.Exit(1)
    write_erp_dates(validation.completed(schedule), out, plant, validation.shortages_to_json())
    say(f"Wrote {out}: the dates of {counted(len(plant.orders), 'order')}.")
    say_shortages(validation.replay)
