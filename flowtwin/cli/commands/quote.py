from enum import StrEnum
from typing import Annotated

import typer

from flowtwin.cli import options


class Promise(StrEnum):
    standard = "standard"
    safe = "safe"
    rush = "rush"


Release = Annotated[
    str | None, typer.Option(metavar="TIME", help="The date or time before which the order may not start.")
]


def quote(
    plant_paths: options.PlantPaths,
    schedule_path: options.SchedulePath,
    product: Annotated[str, typer.Option(help="Any that the plant has times for.")],
    quantity: Annotated[int, typer.Option(min=1, help="In units.")],
    now: options.Now = None,
    actuals_path: options.Actuals = None,
    only_actuals: options.OnlyActuals = False,
    name: Annotated[str | None, typer.Option(help="Of the new order. Default: Q-1, Q-2 and so on.")] = None,
    release: Release = None,
    freeze: options.Freeze = None,
    max_moves: options.MaxMoves = None,
    time_limit: Annotated[
        float | None,
        typer.Option(min=0, help="Seconds of a search that may move anything. Default: few moves."),
    ] = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    accept: Annotated[
        Promise | None, typer.Option(help="The date whose schedule --out writes. Default: standard.")
    ] = None,
    out: options.Out = None,
    out_plant: options.OutPlant = None,
    as_json: options.AsJson = False,
) -> None:
    """When can I have 500? Find the dates that a further order could be promised."""
    from flowtwin.cli.console import named_values, say_json, tell
    from flowtwin.cli.inputs import pairing_from
    from flowtwin.cli.saving import check_outputs, write_results
    from flowtwin.cli.searching import watched_search
    from flowtwin.cli.summaries.quote import say_quote
    from flowtwin.model.errors import InputError
    from flowtwin.planning import quoting
    from flowtwin.planning.replanning.reading import FloorReader

    if only_actuals and not actuals_path:
        raise InputError("--only-actuals needs --actuals.")
    if accept and not (out or out_plant):
        raise InputError("--accept needs --out, the file for the schedule with the new order.")
    check_outputs([*plant_paths, schedule_path, actuals_path, column_map], out, out_plant)
    pairing = pairing_from(plant_paths, schedule_path, settings, column_map)
    floor = FloorReader(pairing, tell, named_values("--set", settings), column_map, "--")
    actuals = floor.actuals(actuals_path)
    now_ticks = floor.now(now, actuals)
    with watched_search(
        pairing.plant, "tardiness", time_limit or 0, iterations, seed, threads, None
    ) as params:
        result = quoting.quote(
            floor.plant(now_ticks, actuals, only_actuals),
            pairing.schedule,
            product,
            quantity,
            now_ticks,
            actuals,
            name=name,
            release_ticks=floor.release(release),
            only_actuals=only_actuals,
            freeze_ticks=floor.freeze(freeze, now_ticks),
            max_moves=max_moves,
            params=None if time_limit is None and iterations is None else params,
            seed=seed,
            cancelled=params.stop.cancelled,
        )
    if as_json:
        say_json(result.to_json())
    else:
        say_quote(result)
    if out or out_plant:
        offer = getattr(result, accept or "standard") or result.standard
        schedule = pairing.with_order_book(offer.plant, offer.schedule)
        write_results(offer.plant, schedule, offer.validation, out, out_plant)
