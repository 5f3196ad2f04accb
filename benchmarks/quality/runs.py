"""One solver on one problem, passed by the twin, and kept in a CSV file so that a benchmark resumes."""

import csv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.request import solve_params
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import validate

PEER = "pyjobshop"


@dataclass(frozen=True)
class Problem:
    name: str
    make: Callable[[], Plant]
    reference: float | None = None

    @cached_property
    def plant(self) -> Plant:
        return self.make()


class Run(NamedTuple):
    makespan: float  # infinite if the solver found nothing
    bound: float
    optimal: bool


class Runs:
    def __init__(self, path: Path, threads: int) -> None:
        self._path, self._threads = path, threads
        self._known: dict[tuple[str, ...], Run] = {}
        if path.exists():
            with path.open(newline="") as lines:
                for *key, makespan, bound, optimal in list(csv.reader(lines))[1:]:
                    self._known[tuple(key)] = Run(float(makespan), float(bound), optimal == "True")
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(",".join(["problem", "solver", "seconds", "threads", *Run._fields]) + "\n")

    def of(self, problem: Problem, solver: str, seconds: float, threads: int | None = None) -> Run:
        threads = threads or self._threads
        key = problem.name, solver, f"{seconds:g}", str(threads)
        if key not in self._known:
            self._known[key] = _judged(problem, _solved(problem.plant, solver, seconds, threads))
            with self._path.open("a", newline="") as lines:
                csv.writer(lines).writerow([*key, *self._known[key]])
        return self._known[key]


def _solved(plant: Plant, solver: str, seconds: float, threads: int) -> Schedule | None:
    if solver == PEER:
        from benchmarks.peer import solve_with_pyjobshop

        return solve_with_pyjobshop(plant, seconds, threads)
    if solver in ("auto", "cpsat"):
        return solve(plant, solver, solve_params(time_limit=seconds, threads=threads))
    # The papers' methods use one core, so they get a seed on each and keep the best.
    searches = [solve_params(time_limit=seconds, seed=seed, threads=1) for seed in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        found = pool.map(lambda search: solve(plant, solver, search), searches)
        return min(found, key=lambda schedule: schedule.makespan_ticks or 0)


def _judged(problem: Problem, schedule: Schedule | None) -> Run:
    if schedule is None:
        return Run(float("inf"), 0, False)
    validation = validate(problem.plant, schedule)
    if not validation.valid:
        raise SystemExit(f"{problem.name}, {schedule.method}: {validation.errors[0].message}")
    return Run(schedule.makespan or 0, schedule.lower_bound or 0, schedule.status == "optimal")
