"""What every table gets: the problems that were asked for, the budgets, and the runs made so far."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.quality.runs import Problem, Runs
from flowtwin.files.plant_files import read_plant
from flowtwin.scheduler.generators.kinds import generate, size_for
from flowtwin.scheduler.generators.problem import IntRange

Table = Iterator[Sequence[object]]  # its first row is the header


@dataclass(frozen=True)
class Experiment:
    folder: Path
    runs: Runs
    seconds: float
    long_seconds: float
    seeds: range
    sample: int | None
    match: str

    def family(self, name: str, objective: str = "makespan", most: int | None = None) -> list[Problem]:
        """The files of a folder, from small to large, with their `reference` from `reference.csv`."""
        with (self.folder / "reference.csv").open(newline="") as lines:
            references = {row["file"]: row["reference"] for row in csv.DictReader(lines)}
        problems = []
        for path in sorted(self.folder.glob(f"{name}/*.*"), key=_by_numbers):
            reference = float(text) if (text := references.get(f"{name}/{path.name}")) else None
            problems.append(Problem(f"{name}/{path.stem}", partial(read_plant, path), objective, reference))
        return self.chosen(problems, most)

    def chosen(self, problems: Iterable[Problem], most: int | None = None) -> list[Problem]:
        """`most` is the sample where the user names none."""
        matching = [problem for problem in problems if re.search(self.match, problem.name)]
        count = min(self.sample or most or len(matching), len(matching))
        return [matching[(2 * index + 1) * len(matching) // (2 * count)] for index in range(count)]

    def auto(self, problem: Problem, seed: int = 0) -> float:
        return self.runs.of(problem, "auto", self.seconds, seed=seed).value


def generated(kind: str, orders: int, stages: int, machines: int | IntRange, seed: int = 100) -> Problem:
    name = f"{kind}/{size_for(kind, orders, stages, machines)}-{seed}"
    return Problem(name, lambda: generate(kind, orders, stages, machines, seed).plant)


def ratio(value: float, reference: float) -> float:
    return 1.0 if value == reference else value / reference if reference else math.inf


def percent(ratios: Iterable[float]) -> str:
    return f"{mean(values) - 1:+.2%}" if (values := list(ratios)) else ""


def signs(ratios: list[float]) -> str:
    signs = Counter((one > 1) - (one < 1) for one in ratios)
    return f"{signs[-1]} better, {signs[0]} same, {signs[1]} worse"


def figure(value: float) -> str:
    return "no schedule" if math.isinf(value) else f"{value:,.0f}"


def _by_numbers(path: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", path.stem)]
