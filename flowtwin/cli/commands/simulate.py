from typing import Annotated

import typer

from flowtwin.cli import options


def simulate(
    plant_paths: options.PlantPaths,
    schedule_path: options.SchedulePath,
    replications: Annotated[int, typer.Option(min=1, help="How often to run the schedule.")] = 1000,
    cv: options.Spread = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    cluster: Annotated[str | None, typer.Option(help="The address of a Dask scheduler to run on.")] = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    as_json: options.AsJson = False,
) -> None:
    """Replay a schedule under breakdowns and spread in run times."""
    from flowtwin.cli.console import say_json, tell
    from flowtwin.cli.inputs import pairing_from
    from flowtwin.cli.progress import progress_bar
    from flowtwin.cli.summaries.risk import say_risk
    from flowtwin.scenarios.executors import open_executor
    from flowtwin.twin import risk as twin

    pairing = pairing_from(plant_paths, schedule_path, settings, column_map)
    plant, schedule = pairing.plant, pairing.schedule
    try:
        with open_executor(workers, cluster) as executor, progress_bar("Simulating") as show:
            risk = twin.simulate(
                plant,
                schedule,
                replications,
                cv,
                seed,
                executor.map,
                lambda share: show(share, f"{share:.0%}"),
            )
    except twin.InvalidScheduleError as error:
        if as_json:
            say_json(error.validation.to_json())
        tell(error)
        raise typer.Exit(1) from None
    if as_json:
        say_json(risk.to_json())
    else:
        say_risk(risk)
