import typer

from flowtwin.cli import options


def validate(
    plant_path: options.PlantPath,
    schedule_path: options.SchedulePath,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
) -> None:
    """Replay anyone's schedule in the twin, and list all that is wrong with it."""
    from flowtwin.cli.console import named_values, say_json, tell
    from flowtwin.cli.saving import SCHEDULE_ENDINGS, write_schedule_out
    from flowtwin.cli.summaries.schedule import say_summary
    from flowtwin.files.plant_files import read_plant
    from flowtwin.files.schedule_files import read_schedule
    from flowtwin.files.writing.output import check_output
    from flowtwin.twin import validation as twin

    if out:
        check_output(out, [plant_path, schedule_path], SCHEDULE_ENDINGS)
    overrides = named_values("--set", settings)
    plant = read_plant(plant_path, overrides, tell)
    schedule = read_schedule(schedule_path, plant, tell, overrides)
    validation = twin.validate(plant, schedule)
    if as_json:
        say_json(validation.to_json())
    else:
        say_summary(plant, schedule, validation)
    if out:
        write_schedule_out(out, plant, validation.completed(schedule), validation)
    if not validation.valid:
        raise typer.Exit(1)
