"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_PLANT = "A workbook, a CSV file or folder, a JSON file, or several files such as a routing and its orders."
OBJECTIVES = (
    "makespan, tardiness, late_orders, flow_time, earliness, setups, or a sum like tardiness=10,setups=1."
)

PlantPaths = Annotated[list[Path], typer.Argument(metavar="PLANT...", help=_PLANT)]
OptionalPlantPaths = Annotated[
    list[Path] | None, typer.Argument(metavar="[PLANT]...", help=f"{_PLANT} Default: an example.")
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
    Path | None, typer.Option("--map", metavar="FILE", help="Says what the columns of your own tables mean.")
]
Orders = Annotated[
    Path | None,
    typer.Option("--orders", metavar="FILE", help="The open orders, in place of the plant's own."),
]
Now = Annotated[
    str | None,
    typer.Option(metavar="TIME", help='Such as 90 or "2027-03-01 14:30". Default: the latest actual.'),
]
Actuals = Annotated[
    Path | None,
    typer.Option("--actuals", help="What really happened: order, batch, stage, machine, start, end."),
]
OnlyActuals = Annotated[
    bool, typer.Option("--only-actuals", help="A run that is not in the actuals has not begun.")
]
Freeze = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help='What is to start within this time, such as "4 h", keeps its machine and place.'
    ),
]
MaxMoves = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="Move at most N operations. With 0, new ones are only inserted."),
]
Method = Annotated[
    str,
    typer.Option(help="auto; the rule edd, family, atcs, fifo, slack or most-work; or cpsat for a proof."),
]
TimeLimit = Annotated[float, typer.Option(min=0, help="Seconds of search.")]
Iterations = Annotated[
    int | None, typer.Option(min=0, help="Replaces the time limit, and makes the result repeatable.")
]
Seed = Annotated[int, typer.Option(help="Chooses the random numbers.")]
Threads = Annotated[int | None, typer.Option(min=1, help="Default: all cores.")]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--parameter", metavar="NAME=VALUE", hidden=True, help="Override a method's parameter."),
]
Out = Annotated[Path | None, typer.Option(help="Write the result as .json, .csv, .xlsx or .html.")]
OutPlant = Annotated[
    Path | None,
    typer.Option(help="Write the plant with the orders that were planned: .xlsx, .json or a folder."),
]
AddMachines = Annotated[
    int | None,
    typer.Option(min=0, metavar="K", help="Compare the ways to add up to K machines. Default: 1."),
]
Scenarios = Annotated[Path | None, typer.Option(metavar="FILE", help="Compare the changes in a TOML file.")]
Spread = Annotated[
    float | None,
    typer.Option(min=0, help="Spread of all run times, such as 0.2. Default: the plant's cv column."),
]
Workers = Annotated[int | None, typer.Option("--workers", "--threads", min=1, help="Default: all cores.")]
PlantOut = Annotated[
    Path, typer.Argument(metavar="OUT", help=".xlsx, .json, or no ending for a folder of CSV files.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
