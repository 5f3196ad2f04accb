"""The public problems in a folder, and generated ones for what they lack."""

import csv
from functools import partial
from pathlib import Path

from benchmarks.peer import expressible
from benchmarks.quality.runs import Problem
from flowtwin.files.plant_files import read_plant
from flowtwin.model.plant import Plant
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.generators.problem import IntRange

Families = dict[str, list[Problem]]

SKIPPING = "skipping-setups"


def families_in(folder: Path) -> Families:
    """`reference.csv` lists each `file`, under its family's folder, with its `reference` makespan."""
    families: Families = {}
    with (folder / "reference.csv").open(newline="") as lines:
        for row in csv.DictReader(lines):
            reference = float(row["reference"]) if row["reference"] else None
            problem = Problem(row["file"], partial(read_plant, folder / row["file"]), reference)
            families.setdefault(Path(row["file"]).parent.name, []).append(problem)
    return families


def sample(problems: list[Problem], count: int) -> list[Problem]:
    """Evenly spread over the list, which runs from small to large."""
    count = min(count, len(problems))
    return [problems[(2 * index + 1) * len(problems) // (2 * count)] for index in range(count)]


def for_the_peer(problem: Problem) -> Problem:
    if not problem.name.startswith(SKIPPING):
        return problem
    return Problem(f"{problem.name} (anticipatory)", lambda: expressible(problem.plant))


def generated(kind: str, orders: int, stages: int, machines: int | IntRange, seed: int) -> Problem:
    def make() -> Plant:
        return generate(kind, orders, stages, machines, seed).plant

    return Problem(f"{kind}/{orders}x{stages}x{machines}-{seed}", make)
