import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import named_values, printable, say, say_json, say_table, tell
from flowtwin.model.errors import InputError

if TYPE_CHECKING:
    from flowtwin.planning.calibration import Calibration


def calibrate(
    plant_paths: options.PlantPaths,
    log_path: Annotated[Path, typer.Argument(metavar="ACTUALS", help="The floor's log: a row for each run.")],
    out: Annotated[
        Path | None, typer.Option(help="Write the changed plant as .xlsx, .json or a folder of CSV files.")
    ] = None,
    accept: Annotated[
        str | None, typer.Option(metavar="NUMBERS", help="Only these changes, such as 1,3,5-7. Default: all.")
    ] = None,
    ask: Annotated[bool, typer.Option("--ask", help="Ask about each change in turn.")] = False,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn run times, speeds, spread, changeovers and breakdowns from the floor's log."""
    from flowtwin.files.log_files import read_log
    from flowtwin.files.plant_files import read_plant, write_plant
    from flowtwin.files.writing.output import check_output
    from flowtwin.files.writing.plants import PLANT_ENDINGS
    from flowtwin.model.wording import counted
    from flowtwin.planning.calibration import calibrating

    if ask and (accept or as_json):
        raise InputError("--ask cannot be combined with --accept or --json.")
    if (ask or accept) and not out:
        raise InputError("Say with --out where the plant with the accepted changes should go.")
    if out:
        check_output(out, [*plant_paths, log_path, column_map], PLANT_ENDINGS)
    overrides = named_values("--set", settings)
    plant = read_plant(plant_paths, overrides, tell, column_map)
    found = calibrating.calibrate(plant, read_log(log_path, plant, tell, overrides, column_map))
    for remark in found.remarks:
        tell(remark)
    numbers = list(range(1, len(found.changes) + 1)) if accept is None else numbers_in(accept, "--accept")
    if not as_json:
        say_changes(found)
    if ask:
        numbers = [number for number in numbers if _is_wanted(found, number)]
    if out:
        write_plant(found.accept(numbers), out)
        (tell if as_json else say)(
            f"Wrote {out} with {len(numbers):,} of {counted(len(found.changes), 'change')}."
        )
    elif found.changes and not as_json:
        say("Nothing was written. Add --out FILE to take the changes, with --accept or --ask for only some.")
    if as_json:
        say_json(found.to_json() | {"accepted": numbers if out else []})


def numbers_in(text: str, name: str) -> list[int]:
    spans = [re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", part) for part in re.split(r"[,;\s]+", text.strip())]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) for span in spans if span]
    if len(ranges) < len(spans) or not all(ranges):
        raise InputError(f'{name} takes the numbers of changes, such as 1,3,5-7, not "{text}".')
    return sorted(set().union(*ranges))


def say_changes(found: "Calibration") -> None:
    from flowtwin.planning.calibration.wording import HEADERS, lines_of

    say("\n".join([*found.findings, ""]))
    rows = [
        ["" if at else number, *line]
        for number, change in enumerate(found.changes, 1)
        for at, line in enumerate(lines_of(found.standard, change))
    ]
    if rows:
        say_table(["No.", *HEADERS], rows, text_columns=3)
        say()
    else:
        say("The log gives no reason to change the plant.")


def _is_wanted(found: "Calibration", number: int) -> bool:
    change = found.changes[number - 1]
    values = " and ".join(f"{each.column} to {each.new:g}" for each in change.estimates)
    return typer.confirm(printable(f"{number}. {change.subject}: set {values}?"), default=True)
