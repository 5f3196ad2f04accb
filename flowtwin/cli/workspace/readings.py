"""The verbs that say how a workspace stands, or write it to files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flowtwin.cli.console import say, say_lines, say_table
from flowtwin.cli.workspace.verb import Answer

if TYPE_CHECKING:
    from flowtwin import Workspace

Json = dict[str, Any]


def status(workspace: "Workspace") -> Answer:
    """Say what is open, and how many orders are late."""
    from flowtwin.model.wording import counted, listed
    from flowtwin.planning.checked import Lateness

    found = workspace.status()
    errors = sum(not each["warning"] for each in found["problems"])
    verdict = "which the twin passes" if found["valid"] else f"with {counted(errors, 'problem')}"
    issued = f"The floor has release {found['latest_release']}" if found["latest_release"] else "None yet"
    lines = [
        ("Plant", f"{found['name']} (version {found['plant']})"),
        ("Schedule", f"{found['schedule']}, {verdict}" if found["schedule"] else "None yet"),
        ("Release", f"{found['release']}, of this schedule" if found["release"] else issued),
        ("Aim", found["objective"]),
        ("Now", _moment(found, "now")),
        ("Ends", _moment(found, "end")),
        ("Orders", str(Lateness(**found["lateness"]))),
        ("Unplanned", listed(found["unplanned"]) if found["unplanned"] else ""),
        ("Waiting", "A proposal, which `choices` shows" if found["proposal"] else ""),
        *(("Running", f"{job['title']}, for {job['author']}") for job in found["jobs"]),
    ]
    return Answer(found, lambda: say_lines(line for line in lines if line[1]))


def orders(workspace: "Workspace") -> Answer:
    """List the orders with their states and dates."""
    found = workspace.orders()
    rows = [
        [
            *(each[key] for key in ("order", "product", "state", "quantity")),
            *(_moment(each, key) for key in ("due", "end")),
            "late" if each["late"] else "",
        ]
        for each in found
    ]
    headers = "Order", "Product", "State", "Quantity", "Due", "Ends", ""
    return Answer({"orders": found}, lambda: say_table(headers, rows, text_columns=3))


def choices(workspace: "Workspace") -> Answer:
    """List the schedules that wait to be kept."""
    found = workspace.choices()
    return Answer({"choices": found}, lambda: say_choices(found) if found else say("No schedule is waiting."))


def say_choices(found: list[Json]) -> None:
    rows = [
        [
            each["schedule"],
            "" if each["moved"] is None else each["moved"],
            len(each["late_orders"]),
            _moment(each, "end"),
        ]
        for each in found
    ]
    say_table(["Schedule", "Moved", "Late", "Ends"], rows)
    for each in found:
        if each["error"]:
            say(f"Schedule {each['schedule']} cannot be kept. {each['error']}")
    say("These wait for `keep`, which takes the last by default, or for `discard`.")


def history(
    workspace: "Workspace", limit: Annotated[int, typer.Option(min=1, help="The most commands to list.")] = 20
) -> Answer:
    """List who changed what, the latest first."""
    found = workspace.history(limit)
    rows = [
        [each["id"], each["saved"], each["author"], each["note"] + " (undone)" * each["undone"]]
        for each in found
    ]
    return Answer({"commands": found}, lambda: say_table(["Command", "Saved", "Author", "Note"], rows, 4))


def versions(workspace: "Workspace") -> Answer:
    """List the saved plants, schedules and releases."""
    found = workspace.versions()

    def say_versions() -> None:
        for kind, entries in found.items():
            rows = [[each["id"], each["saved"], each["name"], each["note"]] for each in entries]
            say_table([kind.capitalize(), "Saved", "Plant", "Note"], rows, text_columns=4, most=15)
            say()

    return Answer(found, say_versions)


def export(
    workspace: "Workspace",
    what: Annotated[
        str,
        typer.Argument(
            metavar="WHAT", help="dates, dispatch, schedule, report, plant, orders, archive or study."
        ),
    ],
    path: Annotated[Path, typer.Argument(metavar="OUT", help="Its ending gives the format.")],
    release: Annotated[
        int | None, typer.Option(help="As this release was issued. Default: what is open.")
    ] = None,
) -> Answer:
    """Write dates, dispatch sheets or another file."""
    workspace.export(what, path, release=release)
    return _written(path)


def backup(workspace: "Workspace", path: Annotated[Path, typer.Argument(metavar="COPY")]) -> Answer:
    """Write a whole copy of the workspace."""
    workspace.backup(path)
    return _written(path)


def _written(path: Path) -> Answer:
    return Answer({"written": str(path)}, lambda: say(f"Wrote {path}."))


def _moment(record: Json, key: str) -> str:
    if date := record[f"{key}_date"]:
        return date[:16].replace("T", " ")
    return "" if record[key] is None else f"{record[key]:,} {record.get('time_unit', '')}".strip()
