"""The verbs that change the plant, the floor's reports or the schedule."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flowtwin.cli import options
from flowtwin.cli.console import named_values, say, tell
from flowtwin.cli.workspace.readings import say_choices
from flowtwin.cli.workspace.verb import Answer, saving_of
from flowtwin.model.errors import InputError

if TYPE_CHECKING:
    from flowtwin import Outcome, Workspace

_Order = Annotated[str, typer.Argument(metavar="ORDER")]
_Stage = Annotated[str, typer.Argument(metavar="STAGE")]
_Material = Annotated[str, typer.Argument(metavar="MATERIAL")]
_Batch = Annotated[int | None, typer.Option(help="If the order has several lots.")]
_Step = Annotated[int | None, typer.Option(help="If the order visits the stage more than once.")]
FreezeHours = Annotated[
    float, typer.Option(min=0, help="What is to start within these hours keeps its machine and place.")
]


class Unreported(StrEnum):
    not_begun = "not-begun"
    as_planned = "as-planned"


def reading(settings: list[str] | None, column_map: Path | None) -> dict[str, Any]:
    return {"settings": named_values("--set", settings), "column_map": column_map}


def open(
    workspace: "Workspace",
    paths: options.PlantPaths,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    **how: Any,
) -> "Outcome":
    """Open a plant, or read new exports on top of it.

    A routing or an order list will do by itself. What the files do not mention stays, and work in progress
    carries over. This is the one verb that creates FILE.
    """
    return workspace.open_plant(paths, **reading(settings, column_map), **how)


def edit(
    workspace: "Workspace",
    paths: options.PlantPaths,
    version: Annotated[
        int | None,
        typer.Option(
            help="The plant that was copied; others' changes since then stay. Default: the open one."
        ),
    ] = None,
    **how: Any,
) -> "Outcome":
    """Save an edited copy of the whole plant.

    A row that the copy lacks is removed.
    """
    from flowtwin.cli.inputs import plant_from

    return workspace.edit_plant(plant_from(paths, None, None), version=version, **how)


def change_rows(
    workspace: "Workspace",
    table: Annotated[str, typer.Argument(metavar="TABLE", help="Such as times, machines or downtime.")],
    path: Annotated[Path, typer.Argument(metavar="ROWS", help="CSV, JSON or a workbook.")],
    remove: Annotated[bool, typer.Option("--remove", help="Take the rows with these keys out.")] = False,
    **how: Any,
) -> "Outcome":
    """Add, change or remove rows of any table."""
    return workspace.change_rows(table, path, remove=remove, **how)


def take_orders(
    workspace: "Workspace",
    path: Annotated[Path, typer.Argument(metavar="ORDERS", help="CSV, JSON or a workbook.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="These are all the open orders. Others are gone unless begun.")
    ] = False,
    now: options.Now = None,
    move_start: Annotated[
        bool,
        typer.Option("--move-start", help="Let the plant's start follow the archive. For files with dates."),
    ] = False,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    **how: Any,
) -> "Outcome":
    """Add and change orders."""
    how |= reading(settings, column_map)
    return workspace.take_orders(path, replace=replace, now=now, move_start=move_start, **how)


def start_afresh(workspace: "Workspace", **how: Any) -> "Outcome":
    """Begin again, as if nothing had been made."""
    return workspace.start_afresh(**how)


def report_actuals(
    workspace: "Workspace",
    path: Annotated[Path, typer.Argument(metavar="ACTUALS", help="Rows of order, machine, start and end.")],
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    **how: Any,
) -> "Outcome":
    """Store runs that have started or ended."""
    return workspace.report_actuals(path, **reading(settings, column_map), **how)


def count_stock(
    workspace: "Workspace",
    path: Annotated[Path, typer.Argument(metavar="COUNTS", help="Rows of material and stock.")],
    now: options.Now = None,
    **how: Any,
) -> "Outcome":
    """Say what is in store now.

    The stock at the plant's start is worked out from it, so report the runs up to now first.
    """
    return workspace.count_stock(path, now=now, **how)


def add_delivery(
    workspace: "Workspace",
    material: _Material,
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY")],
    date: Annotated[str, typer.Argument(metavar="DATE")],
    **how: Any,
) -> "Outcome":
    """Expect a further delivery."""
    return workspace.add_delivery(material, quantity, date, **how)


def move_delivery(
    workspace: "Workspace",
    material: _Material,
    date: Annotated[str, typer.Argument(metavar="DATE", help="At which it is due.")],
    to: Annotated[str, typer.Argument(metavar="NEW_DATE")],
    **how: Any,
) -> "Outcome":
    """Say that a delivery comes at another time."""
    return workspace.move_delivery(material, date, to, **how)


def clear_actuals(workspace: "Workspace", **how: Any) -> "Outcome":
    """Take back all reports about the open orders."""
    return workspace.clear_actuals(**how)


def unreported(
    workspace: "Workspace", runs: Annotated[Unreported, typer.Argument()], **how: Any
) -> "Outcome":
    """Say what became of runs that nobody reported."""
    return workspace.set_only_actuals(runs is Unreported.not_begun, **how)


def replan(
    workspace: "Workspace",
    keep: Annotated[bool, typer.Option("--keep", help="Open the best schedule at once.")] = False,
    now: options.Now = None,
    objective: Annotated[
        str | None, typer.Option(help=f"{options.OBJECTIVES} Default: the workspace's aim.")
    ] = None,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = 5,
    iterations: options.Iterations = None,
    seed: Annotated[
        int | None, typer.Option(help="Of the random numbers. Default: another each time.")
    ] = None,
    freeze_hours: FreezeHours = 0,
    max_moves: options.MaxMoves = None,
    breakdown: Annotated[
        tuple[str, float] | None,
        typer.Option(metavar="NAME HOURS", help="This machine or resource is down from now."),
    ] = None,
    **how: Any,
) -> Answer:
    """Plan all that has not begun.

    The choices wait for `keep` or `discard`, here or in the dashboard. A plant's first schedule is opened at
    once.
    """
    import flowtwin

    how |= {"time_limit": time_limit, "iterations": iterations, "seed": seed, "breakdown": breakdown}
    how |= {"freeze_hours": freeze_hours, "max_moves": max_moves}
    try:
        outcome = workspace.replan(keep=keep, now=now, objective=objective, method=method, **how)
    except flowtwin.ConfirmationError:
        tell("The replan's choices are saved, and `keep` can still open one.")
        raise
    choices = [] if keep or how["preview"] else workspace.choices()

    def say_replan() -> None:
        say(f"{outcome}\n{saving_of(outcome, how['preview'])}")
        if choices:
            say_choices(choices)

    return Answer(outcome.to_json() | {"choices": choices}, say_replan)


def propose_remedy(
    workspace: "Workspace",
    order: _Order,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="go_first, overtime, split or delivery.")],
    **how: Any,
) -> "Outcome":
    """Let a remedy from `explain` wait for `keep`."""
    return workspace.propose_remedy(order, kind, **how)


def keep(
    workspace: "Workspace",
    schedule: Annotated[int | None, typer.Argument(metavar="[SCHEDULE]", help="Default: the best.")] = None,
    **how: Any,
) -> "Outcome":
    """Open one of the choices that are waiting."""
    return workspace.keep(schedule, **how)


def discard(workspace: "Workspace", **how: Any) -> "Outcome":
    """Keep none of the choices that are waiting."""
    return workspace.discard(**how)


def open_schedule(
    workspace: "Workspace",
    path: options.SchedulePath,
    repair: Annotated[
        bool, typer.Option("--repair", help="Time a faulty one anew, and complete it.")
    ] = False,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    **how: Any,
) -> "Outcome":
    """Open anyone's schedule, if the twin passes it."""
    return workspace.open_schedule(path, repair=repair, **reading(settings, column_map), **how)


def move(
    workspace: "Workspace",
    order: _Order,
    stage: _Stage,
    machine: Annotated[str, typer.Argument(metavar="MACHINE")],
    position: Annotated[
        int | None, typer.Option(min=0, help="How many of the machine's other runs come first. Default: all.")
    ] = None,
    batch: _Batch = None,
    step: _Step = None,
    **how: Any,
) -> "Outcome":
    """Put an operation on a machine."""
    return workspace.move(order, stage, machine, position=position, batch=batch, step=step, **how)


def pin(
    workspace: "Workspace",
    order: _Order,
    stage: _Stage,
    machine: Annotated[
        bool | None, typer.Option("--machine/--no-machine", help="Pin or unpin its machine.")
    ] = None,
    start: Annotated[bool | None, typer.Option("--start/--no-start", help="Pin or unpin its start.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Pin its start to this time.")] = None,
    batch: _Batch = None,
    step: _Step = None,
    **how: Any,
) -> "Outcome":
    """Pin or unpin an operation's machine or start."""
    if at and start is False:
        raise InputError("--at cannot be combined with --no-start.")
    return workspace.pin(order, stage, machine=machine, start=at or start, batch=batch, step=step, **how)


def retime(workspace: "Workspace", **how: Any) -> "Outcome":
    """Keep the sequences, and correct the times."""
    return workspace.retime(**how)


def release(
    workspace: "Workspace",
    note: Annotated[str, typer.Option(help="For the list of releases.")] = "",
    again: Annotated[
        int | None, typer.Option(metavar="RELEASE", help="Issue this older release again.")
    ] = None,
    **how: Any,
) -> "Outcome":
    """Give the open schedule to the floor."""
    return workspace.release(note, again=again, **how)


def reopen(
    workspace: "Workspace",
    schedule: Annotated[
        int | None, typer.Argument(metavar="[SCHEDULE]", help="Its number in `versions`.")
    ] = None,
    plant: Annotated[int | None, typer.Option(help="The number of a plant in `versions`.")] = None,
    **how: Any,
) -> "Outcome":
    """Go back to a saved schedule or plant."""
    return workspace.reopen(schedule, plant=plant, **how)


def undo(
    workspace: "Workspace",
    command: Annotated[
        int | None, typer.Argument(metavar="[COMMAND]", help="Its number in `history`. Default: your latest.")
    ] = None,
    **how: Any,
) -> "Outcome":
    """Take a command back."""
    return workspace.undo(command, **how)
