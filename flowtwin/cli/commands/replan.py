from pathlib import Path
from typing import Annotated, Any

import typer

from flowtwin.cli import options


def replan(
    plant_paths: options.PlantPaths,
    schedule_path: options.SchedulePath,
    now: options.Now = None,
    actuals_path: options.Actuals = None,
    only_actuals: options.OnlyActuals = False,
    orders_path: options.Orders = None,
    freeze: options.Freeze = None,
    max_moves: options.MaxMoves = None,
    choices: Annotated[
        bool,
        typer.Option("--choices", help="Compare a few limits on the moves, and go on with the best result."),
    ] = False,
    method: Annotated[str, typer.Option(help="One that can keep history, as auto does.")] = "auto",
    objective: Annotated[
        str | None, typer.Option(help=f"{options.OBJECTIVES} Default: that of the schedule.")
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
    archive: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --orders, add the runs of finished orders to this .csv."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Keep what has begun, and optimise the rest for the plant as it now is."""

    from flowtwin.cli.console import named_values, say, tell
    from flowtwin.cli.inputs import pairing_from
    from flowtwin.cli.saving import check_outputs, write_out
    from flowtwin.cli.searching import present, watched_search
    from flowtwin.cli.summaries.replan import choice_to_json, say_choices, say_replan
    from flowtwin.model.errors import InputError
    from flowtwin.model.objective import recognised
    from flowtwin.planning import replanning
    from flowtwin.planning.late_orders import late_orders_warning
    from flowtwin.planning.orders.archive import read_archive, write_archive
    from flowtwin.planning.replanning.reading import FloorReader

    for wrong, message in (
        (only_actuals and not actuals_path, "--only-actuals needs --actuals."),
        (archive and not orders_path, "--archive needs --orders, which says what is no longer open."),
        (choices and max_moves is not None, "Give --choices or --max-moves, not both."),
    ):
        if wrong:
            raise InputError(message)
    check_outputs(
        [*plant_paths, schedule_path, actuals_path, orders_path, column_map], out, out_plant, archive
    )
    archived = read_archive(archive) if archive else []
    overrides = named_values("--set", settings)
    pairing = pairing_from(plant_paths, schedule_path, settings, column_map)
    if now is None and actuals_path is None and not pairing.offset_ticks:
        raise InputError("Give --now, --actuals or both.")
    floor = FloorReader(pairing, tell, overrides, column_map, "--")
    orders = floor.orders(orders_path) if orders_path else None
    actuals = floor.actuals(actuals_path)
    now_ticks, schedule = floor.now(now, actuals), pairing.schedule
    plant = floor.plant(now_ticks, actuals, only_actuals)
    objective = objective or overrides.get("objective") or recognised(schedule.objective)
    freeze_ticks = floor.freeze(freeze, now_ticks)
    limits: dict[str, Any] = {"only_actuals": only_actuals, "freeze_ticks": freeze_ticks, "orders": orders}
    with watched_search(plant, objective, time_limit, iterations, seed, threads, parameters) as params:
        given = plant, schedule, now_ticks, actuals, method, params
        if choices:
            found = replanning.replan_choices(*given, **limits)
        else:
            found = [replanning.replan(*given, **limits, max_moves=max_moves)]
    result, carried = found[-1], found[-1].carried
    for line in carried.changes.in_words() if carried else ():
        tell(line)
    if warning := late_orders_warning(result, found):
        (tell if as_json else say)(warning)
    if not as_json:
        say_choices(found if choices else [])
        say_replan(result)
    more = {"replan": {"warning": warning, **result.to_json()}} | (
        {"choices": list(map(choice_to_json, found))} if choices else {}
    )
    booked = pairing.with_order_book(result.plant, result.schedule, carried)
    try:
        present(result.plant, booked, result.validation, out, out_plant, as_json, more)
    finally:
        if archive and carried:
            write_out(archive, lambda path: write_archive(path, archived, carried))
