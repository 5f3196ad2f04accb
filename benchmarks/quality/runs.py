"""One solver on one problem, passed by the twin, and kept in a CSV file so that a benchmark resumes."""

import csv
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS
from flowtwin.scheduler.request import solve_params
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import validate

PEER, OLDER = "pyjobshop", "older"
_KEY = "problem", "objective", "solver", "seconds", "threads", "seed"


@dataclass(frozen=True)
class Problem:
    name: str
    make: Callable[[], Plant]
    objective: str = "makespan"  # or "tardiness"
    reference: float | None = None
    path: Path | None = None

    @cached_property
    def plant(self) -> Plant:
        return self.make()

    def changed(self, label: str, change: Callable[[Plant], Plant]) -> "Problem":
        return replace(self, name=f"{self.name} ({label})", make=lambda: change(self.plant), path=None)


class Run(NamedTuple):
    value: float  # of the problem's objective; infinite if the solver found nothing
    late_orders: int = 0
    bound: float = 0  # on the makespan
    optimal: bool = False


class Runs:
    def __init__(self, path: Path | None, threads: int, older: Path | None, verbose: bool) -> None:
        self.threads, self.older = threads, older
        self._path, self._verbose = path, verbose
        self._warm: set[tuple[str, str, str]] = set()
        self._known: dict[tuple[str, ...], Run] = {}
        if path and path.exists():
            with path.open(newline="") as lines:
                for *key, value, late, bound, optimal in list(csv.reader(lines))[1:]:
                    self._known[tuple(key)] = Run(float(value), int(late), float(bound), optimal == "True")
        elif path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(",".join([*_KEY, *Run._fields]) + "\n")

    def of(
        self, problem: Problem, solver: str, seconds: float, threads: int | None = None, seed: int = 0
    ) -> Run:
        threads = threads or self.threads
        key = problem.name, problem.objective, solver, f"{seconds:g}", str(threads), str(seed)
        if key not in self._known:
            run = self._known[key] = _judged(problem, self._solved(problem, solver, seconds, threads, seed))
            if self._verbose:
                print(*key, run, file=sys.stderr)
            if self._path:
                with self._path.open("a", newline="") as lines:
                    csv.writer(lines).writerow([*key, *run])
        return self._known[key]

    def _solved(
        self, problem: Problem, solver: str, seconds: float, threads: int, seed: int
    ) -> Schedule | None:
        plant, objective = problem.plant, problem.objective
        if solver == PEER:
            from benchmarks.peer import solve_with_pyjobshop

            return solve_with_pyjobshop(plant, objective, seconds, threads)
        if solver == OLDER:
            return self._by_the_older_checkout(problem, seconds, threads, seed)
        if (kind := (solver, objective, problem.name.split("/")[0])) not in self._warm:
            # A first call loads modules and kernels, which is no part of the search.
            self._warm.add(kind)
            with suppress(NoScheduleError):
                solve(plant, solver, solve_params(objective, min(seconds, 0.2), threads=threads))
        if solver not in PAPER_METHODS:
            return solve(plant, solver, solve_params(objective, seconds, seed=seed, threads=threads))
        # The papers' methods use one core, so they get a seed on each and keep the best.
        each = [solve_params(objective, seconds, seed=seed + n, threads=1) for n in range(threads)]
        with ThreadPoolExecutor(threads) as pool:
            found = pool.map(lambda params: solve(plant, solver, params), each)
            return min(found, key=lambda schedule: schedule.makespan_ticks or 0)

    def _by_the_older_checkout(self, problem: Problem, seconds: float, threads: int, seed: int) -> Schedule:
        assert self.older and problem.path
        flags = {"objective": problem.objective, "time-limit": seconds, "threads": threads, "seed": seed}
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder, "schedule.json")
            command = [sys.executable, "-m", "flowtwin", "plan", str(problem.path.resolve()), f"--out={out}"]
            subprocess.run(
                [*command, *(f"--{flag}={value}" for flag, value in flags.items())],
                cwd=self.older,
                env=os.environ | {"PYTHONPATH": str(self.older.resolve())},
                capture_output=True,
                check=True,
            )
            return read_schedule(out, problem.plant)


def _judged(problem: Problem, schedule: Schedule | None) -> Run:
    if schedule is None:
        return Run(math.inf)
    validation = validate(problem.plant, schedule)
    if not validation.valid:
        raise SystemExit(f"{problem.name}, {schedule.method}: {validation.errors[0].message}")
    by_end = sorted(schedule.operations, key=lambda operation: operation.end_ticks or 0)
    ends = {operation.order: operation.end_ticks or 0 for operation in by_end}
    late = [
        order.weight * (ends[order.name] - order.due_ticks)
        for order in problem.plant.orders
        if order.due_ticks is not None and ends[order.name] > order.due_ticks
    ]
    ticks = sum(late) if problem.objective == "tardiness" else max(ends.values())
    return Run(
        float(ticks / TICKS_PER_UNIT), len(late), schedule.lower_bound or 0, schedule.status == "optimal"
    )
