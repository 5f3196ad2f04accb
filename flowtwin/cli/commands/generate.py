import re
from pathlib import Path
from typing import Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import say, say_json
from flowtwin.model.errors import InputError

_KINDS = (
    "skipping, skipping-small, attached-setups, lot-sizing, lot-sizing-unrelated, lot-sizing-small, "
    "flowshop-setups or gap-free, as in the papers; or week, campaigns, operators, setters, tools, waits, "
    "after, ovens, routes, every-rule, dated, attributes, materials, overlap, branches, cycles, yield, "
    "outside, skills or whole-plant."
)


def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    out: Annotated[
        Path,
        typer.Option(help=".xlsx, .json, or no ending for a folder. With --design or --count, a folder."),
    ],
    orders: Annotated[int | None, typer.Option(help="Default: the kind's smallest size.")] = None,
    stages: Annotated[int | None, typer.Option(help="Default: the kind's smallest size.")] = None,
    machines: Annotated[
        str | None, typer.Option(help="At each stage: a number, or a range such as 1-4 to draw from.")
    ] = None,
    seed: options.Seed = 0,
    count: Annotated[
        int | None, typer.Option(min=1, max=1000, help="Write this many problems of each size, as JSON.")
    ] = None,
    design: Annotated[
        bool, typer.Option("--design", help="Write every size of the kind's experiment, as JSON.")
    ] = False,
    schedule: Annotated[
        Path | None, typer.Option(help="Write the known schedule of gap-free or week: .json, .csv or .xlsx.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Make test problems: those of the papers, or made-up plants with each rule."""
    from flowtwin.scenarios.bench.generating import write_problem, write_problems
    from flowtwin.scheduler.generators.kinds import kind_named, size_for

    size = size_for(kind, orders, stages, _span(machines))
    if design and (orders, stages, machines) != (None, None, None):
        raise InputError(
            "--design takes its sizes from the paper. Leave out --orders, --stages and --machines."
        )
    if (design or count) and schedule:
        raise InputError("--schedule is for one problem. Leave out --design and --count.")
    if design or count:
        sizes = kind_named(kind).design if design else (size,)
        files = write_problems(kind, sizes, range(seed, seed + (count or kind_named(kind).count)), out)
    else:
        files = iter([(out, write_problem(kind, size, seed, out, schedule))])
    written = []
    for path, (plant, known) in files:
        makespan = known.makespan if known else None
        written.append({"path": str(path), "plant": plant.fingerprint, "known_makespan": makespan})
        if not as_json:
            counts = (
                f"{len(plant.orders)} orders, {len(plant.stages)} stages, {len(plant.real_machines)} machines"
            )
            say(f"Wrote {path}: {counts}" + (f", with a known schedule of {makespan}." if known else "."))
    if as_json:
        say_json({"problems": written})


def _span(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", text)):
        raise InputError(f'--machines takes a number such as 3 or a range such as 1-4, not "{text}".')
    return int(match[1]), int(match[2] or match[1])
