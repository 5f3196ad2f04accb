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
    from flowtwin.cli.summary import say_summary
    from flowtwin.twin import validation as twin
    from flowtwin.twin.files.output import check_output
    from flowtwin.twin.files.plant_files import read_plant
    from flowtwin.twin.files.schedule_files import read_schedule, write_schedule
    from flowtwin.twin.files.schedule_out import SCHEDULE_ENDINGS

    if out:
        check_output(out, [plant_path, schedule_path], (*SCHEDULE_ENDINGS, ".html"))
    overrides = named_values("--set", settings)
    plant = read_plant(plant_path, overrides, tell)
    schedule = read_schedule(schedule_path, plant, tell, overrides)
    validation = twin.validate(plant, schedule)
    if as_json:
        say_json(validation.to_json())
    else:
        say_summary(plant, schedule, validation)
    if out and out.suffix.lower() == ".html":
        from flowtwin.dashboards.report import write_report

        write_report(out, plant, schedule, validation)
    elif out:
        write_schedule(validation.completed(schedule), out, plant, validation)
    if out:
        tell(f"Wrote {out}")
    if not validation.valid:
        raise typer.Exit(1)
