from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options


def replan(
    plant_path: options.PlantPath,
    schedule_path: options.SchedulePath,
    now: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Such as 90 or "2027-03-01 14:30". Default: the latest actual.'),
    ] = None,
    actuals_path: Annotated[
        Path | None,
        typer.Option("--actuals", help="What really happened: order, batch, stage, machine, start, end."),
    ] = None,
    only_actuals: Annotated[
        bool, typer.Option("--only-actuals", help="A run that is not in the actuals has not begun.")
    ] = False,
    method: Annotated[str, typer.Option(help="One that can keep history, as auto does.")] = "auto",
    objective: options.Objective = "makespan",
    time_limit: options.TimeLimit = 10,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    parameters: options.Parameters = None,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
) -> None:
    """Keep what has begun, and optimise the rest for the plant as it now is."""
    from flowtwin.cli.console import named_values, tell
    from flowtwin.cli.saving import SCHEDULE_ENDINGS
    from flowtwin.cli.searching import present, watched_search
    from flowtwin.cli.summaries.replan import say_replan
    from flowtwin.files.actuals_files import parse_moment
    from flowtwin.files.plant_files import read_plant
    from flowtwin.files.schedule_files import read_schedule
    from flowtwin.files.writing.output import check_output
    from flowtwin.model.errors import InputError
    from flowtwin.scenarios import replanning

    if actuals_path is None and (now is None or only_actuals):
        raise InputError(
            "--only-actuals needs --actuals." if only_actuals else "Give --now, --actuals or both."
        )
    if out:
        check_output(out, [plant_path, schedule_path, actuals_path], SCHEDULE_ENDINGS)
    overrides = named_values("--set", settings)
    plant = read_plant(plant_path, overrides, tell)
    schedule = read_schedule(schedule_path, plant, tell, overrides)
    actuals = (
        replanning.read_actuals_for(actuals_path, plant, schedule, tell, overrides) if actuals_path else ()
    )
    try:
        now_ticks = None if now is None else parse_moment(now, plant, overrides)
    except InputError as error:
        raise InputError(f"--now: {error}") from None
    with watched_search(plant, objective, time_limit, iterations, seed, threads, parameters) as search:
        result = replanning.replan(
            plant, schedule, now_ticks, actuals, method, search, only_actuals=only_actuals
        )
    if not as_json:
        say_replan(plant, result)
    present(plant, result.schedule, result.validation, out, as_json, {"replan": result.to_json()})
