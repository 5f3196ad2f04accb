from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options


def plan(
    plant_path: options.OptionalPlantPath = None,
    method: options.Method = "auto",
    objective: options.Objective = "makespan",
    time_limit: options.TimeLimit = 10,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    parameters: options.Parameters = None,
    settings: options.Settings = None,
    out: options.Out = None,
    mps: Annotated[
        Path | None, typer.Option(help="Write a milp-<name> model as .mps instead of solving it.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a short schedule, and prove it in the twin."""
    from flowtwin.cli.console import named_values, say_json, tell
    from flowtwin.cli.saving import SCHEDULE_ENDINGS
    from flowtwin.cli.searching import present, watched_search
    from flowtwin.files.plant_files import read_plant
    from flowtwin.files.writing.output import check_output
    from flowtwin.scenarios import planning
    from flowtwin.scenarios.examples import EXAMPLES, example_path

    if plant_path is None:
        plant_path = example_path(EXAMPLES[0])
        tell("Planning a made-up example. For a plant of your own, start from: flowtwin template plant.xlsx")
    for path, endings in (out, SCHEDULE_ENDINGS), (mps, (".mps",)):
        if path:
            check_output(path, [plant_path], endings)
    plant = read_plant(plant_path, named_values("--set", settings), tell)
    if mps:
        planning.export_mps(plant, method, mps)
        tell(f"Wrote {mps}")
        if as_json:
            say_json({"mps": str(mps)})
        return
    with watched_search(plant, objective, time_limit, iterations, seed, threads, parameters) as search:
        schedule, validation = planning.plan(plant, method, search)
    present(plant, schedule, validation, out, as_json)
