from typing import Annotated

import typer

from flowtwin.cli import options


def explain(
    plant_paths: options.PlantPaths,
    schedule_path: options.SchedulePath,
    order: Annotated[
        str | None, typer.Option(metavar="NAME", help="One order in full. Default: all.")
    ] = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    as_json: options.AsJson = False,
) -> None:
    """Why is it late? Show where an order's time goes, and what would help."""
    from flowtwin.cli.console import say_json
    from flowtwin.cli.inputs import pairing_from
    from flowtwin.cli.searching import load_numba_without_blas
    from flowtwin.cli.summaries.explanation import say_explanation
    from flowtwin.planning import explaining

    pairing = pairing_from(plant_paths, schedule_path, settings, column_map)
    load_numba_without_blas()
    explanation = explaining.explain(pairing.plant, pairing.schedule, order)
    if as_json:
        say_json(explanation.to_json())
    else:
        say_explanation(explanation)
