import typer

from flowtwin.cli import options


def validate(
    plant_paths: options.PlantPaths,
    schedule_path: options.SchedulePath,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
) -> None:
    """Replay anyone's schedule in the twin, and list all that is wrong with it."""
    from flowtwin.cli.console import say_json
    from flowtwin.cli.inputs import pairing_from
    from flowtwin.cli.saving import check_outputs, write_results
    from flowtwin.cli.summaries.schedule import say_summary
    from flowtwin.twin import validation as twin

    check_outputs([*plant_paths, schedule_path, column_map], out)
    pairing = pairing_from(plant_paths, schedule_path, settings, column_map)
    plant, schedule = pairing.plant, pairing.schedule
    validation = twin.validate(plant, schedule)
    if as_json:
        say_json(validation.to_json())
    else:
        say_summary(plant, schedule, validation)
    if out:
        write_results(plant, validation.completed(schedule), validation, out)
    if not validation.valid:
        raise typer.Exit(1)
