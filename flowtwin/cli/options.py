"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

PlantPath = Annotated[
    Path, typer.Argument(metavar="PLANT", help="A workbook, a CSV file or folder, or a JSON file.")
]
PlantPaths = Annotated[
    list[Path],
    typer.Argument(
        metavar="PLANT...", help="A workbook, a CSV file or folder, JSON, or a routing and its orders."
    ),
]
OptionalPlantPath = Annotated[
    Path | None,
    typer.Argument(
        metavar="[PLANT]", help="A workbook, a CSV file or folder, or a JSON file. Default: an example."
    ),
]
SchedulePath = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="JSON, CSV or a workbook, with or without times.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Override one of the plant's settings. May be repeated."
    ),
]
ColumnMap = Annotated[
    Path | None, typer.Option("--map", metavar="FILE", help="JSON that says what each column is.")
]
Method = Annotated[
    str, typer.Option(help="auto, neh, ig, ils, pso, ga, msga, hem, fcga, cpsat or milp-<name>.")
]
Objective = Annotated[str, typer.Option(help="makespan, tardiness or setups.")]
TimeLimit = Annotated[float, typer.Option(min=0, help="Seconds of search.")]
Iterations = Annotated[
    int | None, typer.Option(min=0, help="Replaces the time limit, and makes the result repeatable.")
]
Seed = Annotated[int, typer.Option(help="Of the random numbers.")]
Threads = Annotated[int | None, typer.Option(min=1, help="Default: all cores.")]
Parameters = Annotated[
    list[str] | None,
    typer.Option(
        "--parameter", metavar="NAME=VALUE", help="Override a parameter of the method. May be repeated."
    ),
]
Out = Annotated[Path | None, typer.Option(help="Write the result as .json, .csv, .xlsx or .html.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
