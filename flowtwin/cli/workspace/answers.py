"""The verbs that work out an answer, and those that accept one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flowtwin.cli import options
from flowtwin.cli.commands.calibrate import numbers_in, say_changes
from flowtwin.cli.commands.quote import Promise, Release
from flowtwin.cli.console import say, say_table, tell
from flowtwin.cli.workspace.changes import FreezeHours, reading
from flowtwin.cli.workspace.verb import Answer

if TYPE_CHECKING:
    from flowtwin import Outcome, Workspace

_Spread = Annotated[
    float | None, typer.Option(min=0, help="Spread of all run times, such as 0.2. Default: the plant's.")
]


def explain(
    workspace: "Workspace",
    order: Annotated[str | None, typer.Argument(metavar="[ORDER]", help="Default: all.")] = None,
) -> Answer:
    """Show where an order's time goes, and what would help."""
    from flowtwin.cli.summaries.explanation import say_explanation

    found = workspace.explain(order)
    return Answer(found.to_json(), lambda: say_explanation(found))


def quote(
    workspace: "Workspace",
    product: Annotated[str, typer.Option(help="Any that the plant has times for.")],
    quantity: Annotated[int, typer.Option(min=1, help="In units.")],
    name: Annotated[str | None, typer.Option(help="Of the new order.")] = None,
    now: options.Now = None,
    release: Release = None,
    freeze_hours: FreezeHours = 0,
    max_moves: options.MaxMoves = None,
) -> Answer:
    """Find the dates that a further order could be promised."""
    from flowtwin.cli.summaries.quote import say_quote

    found = workspace.quote(
        product, quantity, name=name, now=now, release=release, freeze_hours=freeze_hours, max_moves=max_moves
    )

    def say_with_id() -> None:
        say_quote(found)
        say(f"\nTo take it: accept-quote {found.id}")

    return Answer(found.to_json(), say_with_id)


def accept_quote(
    workspace: "Workspace",
    quote_id: Annotated[str, typer.Argument(metavar="ID", help="As `quote` has printed it.")],
    offer: Annotated[Promise, typer.Option(help="The date that is promised.")] = Promise.standard,
    **how: Any,
) -> "Outcome":
    """Add a quoted order, and plan it."""
    return workspace.accept_quote(quote_id, offer.value, **how)


def simulate(
    workspace: "Workspace", replications: Annotated[int, typer.Option(min=1)] = 1000, cv: _Spread = None
) -> Answer:
    """Find each order's chance of being on time."""
    found = workspace.simulate(replications, cv=cv)
    chances = sorted(
        (each["on_time"], each["order"]) for each in found["orders"] if each["on_time"] is not None
    )
    rows = [[order, f"{chance:.0%}"] for chance, order in chances]
    return Answer(
        found,
        lambda: say_table(["Order", "On time"], rows, most=20) if rows else say("No order has a due date."),
    )


def study(
    workspace: "Workspace",
    add_machines: options.AddMachines = None,
    budget: Annotated[float | None, typer.Option(min=0, help="The most that a scenario may cost.")] = None,
    scenarios: options.Scenarios = None,
    time_limit: Annotated[
        float | None, typer.Option(min=0, help="Seconds of search for each scenario.")
    ] = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    replications: Annotated[int, typer.Option(min=0, help="Of each contender.")] = 200,
    cv: _Spread = None,
    workers: options.Threads = None,
) -> Answer:
    """Compare changed plants, by the workspace's aim."""
    from flowtwin.cli.summaries.study import say_study

    found = workspace.study(
        add_machines=add_machines,
        budget=budget,
        scenarios=scenarios,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        replications=replications,
        cv=cv,
        workers=workers,
    )
    return Answer(found.to_json(), lambda: say_study(found))


def adopt_scenario(
    workspace: "Workspace", name: Annotated[str, typer.Argument(metavar="NAME")], **how: Any
) -> "Outcome":
    """Make the changes of a scenario from the latest study."""
    return workspace.adopt_scenario(name, **how)


def calibrate(
    workspace: "Workspace",
    log: Annotated[
        Path | None, typer.Argument(metavar="[LOG]", help="Default: all that the floor has reported.")
    ] = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
) -> Answer:
    """Learn the plant's real times from the floor."""
    found = workspace.calibrate(log, **reading(settings, column_map))
    for remark in found.remarks:
        tell(remark)
    return Answer(found.to_json(), lambda: say_changes(found))


def accept_calibration(
    workspace: "Workspace",
    numbers: Annotated[
        str | None, typer.Argument(metavar="[NUMBERS]", help="Such as 1,3,5-7. Default: all.")
    ] = None,
    **how: Any,
) -> "Outcome":
    """Make changes that `calibrate` has found."""
    return workspace.accept_calibration(None if numbers is None else numbers_in(numbers, "NUMBERS"), **how)
