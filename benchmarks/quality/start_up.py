"""The tables that time the whole command, in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.quality.experiment import Experiment, Table, generated
from benchmarks.quality.runs import Problem
from flowtwin.files.plant_files import write_plant

_KINDS = {
    "week": (60, 6, 2),
    "skipping": (50, 4, 2),
    "attached-setups": (50, 4, 2),
    "flowshop-setups": (50, 5, 1),
    "lot-sizing": (10, 6, 3),
    "operators": (50, 4, 3),
    "waits": (50, 4, 3),
    "ovens": (50, 4, 3),
    "every-rule": (50, 4, 3),
}


def every_rule(experiment: Experiment) -> Table:
    yield "problem", "seconds in all", "MB"
    for kind in "every-rule", "whole-plant":
        _plan(generated(kind, 50, 4, 3), 1)  # so that nothing is left to compile
        problem = generated(kind, 2000, 6, 8)
        seconds, megabytes = _plan(problem, experiment.seconds)
        yield problem.name, f"{seconds:.1f}", f"{megabytes:.0f}"


def compile_times(experiment: Experiment) -> Table:
    """From an empty cache, kind after kind: how much longer the first plan takes than the second."""
    yield "problem", "seconds of compiling"
    problems = [generated(kind, *size) for kind, size in _KINDS.items()]
    public = ["flowshop-due-dates", "flowshop-blocking", "flowshop-no-wait", "routes"]
    objectives = {name: "tardiness" if "due" in name else "makespan" for name in public}
    others = [one for name in public for one in experiment.family(name, objectives[name], most=1)[:1]]
    with tempfile.TemporaryDirectory() as cache:
        for problem in problems[:1] + experiment.chosen(problems[1:] + others):
            first, second = (_plan(problem, 1, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
            yield problem.name, f"{first - second:.1f}"


def _plan(problem: Problem, seconds: float, **environment: str) -> tuple[float, float]:
    """The wall time and the peak memory in MB of `flowtwin plan`, which fails unless the twin agrees."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant.json")
        write_plant(problem.plant, path)
        flags = f"--time-limit={seconds}", f"--objective={problem.objective}"
        command = [sys.executable, "-m", "flowtwin", "plan", str(path), *flags]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{problem.name}: `flowtwin plan` failed.")
        return time.perf_counter() - began, usage.ru_maxrss / 1024


TABLES = {"every-rule": every_rule, "compile": compile_times}
