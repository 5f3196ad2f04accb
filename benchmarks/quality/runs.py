"""One solver on one problem, passed by the twin, and kept in a CSV file so that a benchmark resumes."""

import csv
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flowtwin.files.plant_files import write_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.replanning.replanning import replan
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.request import solve_params
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import validate

PEER, OLDER, BUSY, CARRYING_ON = "pyjobshop", "older", "auto on a busy core", "carrying on"
RULES = "fifo", "slack", "most-work", "edd", "family", "atcs"
_KEY = "problem", "objective", "solver", "seconds", "threads", "seed"


@dataclass(frozen=True)
class Problem:
    name: str
    make: Callable[[], Plant]
    objective: str = "makespan"
    reference: float | None = None
    share_gone: float = 0  # of a plan by least slack, after which the rest is planned anew

    @cached_property
    def plant(self) -> Plant:
        return self.make()

    def changed(self, label: str, change: Callable[[Plant], Plant]) -> "Problem":
        return replace(self, name=f"{self.name} ({label})", make=lambda: change(self.plant))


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
            try:
                schedule = self._solved(problem, solver, seconds, threads, seed)
            except (NoScheduleError, UnsupportedError):
                schedule = None
            run = self._known[key] = _judged(problem, schedule)
            if self._verbose:
                print(*key, run, file=sys.stderr)
            if self._path:
                with self._path.open("a", newline="") as lines:
                    csv.writer(lines).writerow([*key, *run])
        return self._known[key]

    def best_rule(self, problem: Problem) -> float:
        """The best of the dispatching rules and sorts. In mid-week the only one is to carry on."""
        return min(
            self.of(problem, rule, 0).value for rule in ([CARRYING_ON] if problem.share_gone else RULES)
        )

    def _solved(
        self, problem: Problem, solver: str, seconds: float, threads: int, seed: int
    ) -> Schedule | None:
        plant, objective = problem.plant, problem.objective
        if solver == PEER:
            from benchmarks.peer import solve_with_pyjobshop

            return solve_with_pyjobshop(plant, objective, seconds, threads)
        if solver == OLDER:
            return self._by_the_older_checkout(problem, seconds, threads, seed)
        if solver == CARRYING_ON:
            return replan(*_in_mid_week(problem), params=solve_params(objective, 0)).carry_on
        method = "auto" if solver == BUSY else solver
        if seconds and (kind := (method, objective, problem.name.split("/")[0])) not in self._warm:
            # A first call loads modules and kernels, which is no part of the search.
            self._warm.add(kind)
            with suppress(NoScheduleError):
                _planned(problem, method, solve_params(objective, min(seconds, 0.2), threads=threads))
        if solver not in PAPER_METHODS:
            with _one_busy_core() if solver == BUSY else nullcontext():
                return _planned(problem, method, solve_params(objective, seconds, seed=seed, threads=threads))
        # The papers' methods use one core, so they get a seed on each and keep the best.
        each = [solve_params(objective, seconds, seed=seed + n, threads=1) for n in range(threads)]
        with ThreadPoolExecutor(threads) as pool:
            found = pool.map(lambda params: solve(plant, solver, params), each)
            return min(found, key=lambda schedule: schedule.makespan_ticks or 0)

    def _by_the_older_checkout(self, problem: Problem, seconds: float, threads: int, seed: int) -> Schedule:
        assert self.older
        flags = {"objective": problem.objective, "time-limit": seconds, "threads": threads, "seed": seed}
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, "plant.json"), Path(folder, "schedule.json")
            write_plant(problem.plant, path)
            command = [sys.executable, "-m", "flowtwin", "plan", str(path), f"--out={out}"]
            subprocess.run(
                [*command, *(f"--{flag}={value}" for flag, value in flags.items())],
                cwd=self.older,
                env=os.environ | {"PYTHONPATH": str(self.older.resolve())},
                capture_output=True,
                check=True,
            )
            return read_schedule(out, problem.plant)


def _planned(problem: Problem, method: str, params: SolveParams) -> Schedule:
    if problem.share_gone:
        return replan(*_in_mid_week(problem), method=method, params=params).schedule
    return solve(problem.plant, method, params)


def _in_mid_week(problem: Problem) -> tuple[Plant, Schedule, int]:
    planned = solve(problem.plant, "slack", solve_params(problem.objective))
    return problem.plant, planned, int(problem.share_gone * planned.makespan_ticks)


@contextmanager
def _one_busy_core() -> Iterator[None]:
    """Keeps all new threads to one core, on which another process computes without a pause."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            yield
        finally:
            rival.kill()
            os.sched_setaffinity(0, cores)


def _judged(problem: Problem, schedule: Schedule | None) -> Run:
    if schedule is None:
        return Run(math.inf)
    validation = validate(problem.plant, schedule)
    if not validation.valid:
        raise SystemExit(f"{problem.name}, {schedule.method}: {validation.errors[0].message}")
    by_end = sorted(schedule.operations, key=lambda operation: operation.end_ticks or 0)
    ends = {operation.order: operation.end_ticks or 0 for operation in by_end}
    late = sum(
        order.due_ticks is not None and ends[order.name] > order.due_ticks for order in problem.plant.orders
    )
    ticks = validation.replay.cost(Objective.parse(problem.objective))
    return Run(float(ticks / TICKS_PER_UNIT), late, schedule.lower_bound or 0, schedule.status == "optimal")
