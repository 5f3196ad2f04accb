from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options


def plan(
    plant_paths: options.OptionalPlantPaths = None,
    orders_path: options.Orders = None,
    method: options.Method = "auto",
    objective: Annotated[
        str | None, typer.Option(help=f"{options.OBJECTIVES} Default: the plant's setting, or else makespan.")
    ] = None,
    time_limit: options.TimeLimit = 10,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    parameters: options.Parameters = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    out: options.Out = None,
    out_plant: options.OutPlant = None,
    mps: Annotated[
        Path | None, typer.Option(metavar="FILE", hidden=True, help="Write a milp-<name> model, unsolved.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find a good schedule, and prove it in the twin."""
    from flowtwin.cli.console import named_values, say_json, tell
    from flowtwin.cli.saving import check_outputs
    from flowtwin.cli.searching import present, watched_search
    from flowtwin.files.writing.output import check_output
    from flowtwin.planning import plans
    from flowtwin.planning.orders.reading import plant_with_orders
    from flowtwin.scenarios.examples import example_path

    if not plant_paths:
        plant_paths = [example_path()]
        tell("Planning a made-up example. For a plant of your own, start from: flowtwin template plant.xlsx")
    inputs = [*plant_paths, orders_path, column_map]
    check_outputs(inputs, out, out_plant)
    if mps:
        check_output(mps, inputs, (".mps",))
    overrides = named_values("--set", settings)
    pairing, plant, changes = plant_with_orders(plant_paths, orders_path, tell, overrides, column_map)
    for line in changes.in_words() if changes else ():
        tell(line)
    if mps:
        plans.export_mps(plant, method, mps)
        tell(f"Wrote {mps}")
        if as_json:
            say_json({"mps": str(mps)})
        return
    with watched_search(plant, objective, time_limit, iterations, seed, threads, parameters) as params:
        schedule, validation = plans.plan(plant, method, params)
    more = {"orders": changes.to_json()} if changes else {}
    present(plant, pairing.with_order_book(plant, schedule), validation, out, out_plant, as_json, more)
