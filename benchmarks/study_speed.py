"""How long `flowtwin study --add-machines 2` takes, and what a second worker gains.

    python -m benchmarks.study_speed [--orders 50] [--stages 8] [--iterations 30000]

Times are of the whole command, with kernels already compiled. The peer for the second worker is this
machine's own limit: two plain Python loops side by side, against one after the other.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flowtwin.files.plant_files import write_plant
from flowtwin.model.plant import Plant
from flowtwin.scheduler.generators.kinds import generate

_LOOP = [sys.executable, "-c", "for _ in range(60_000_000): pass"]


def study(path: Path, *flags: object) -> tuple[float, dict[str, Any]]:
    command = [sys.executable, "-m", "flowtwin", "study", str(path), "--json", *map(str, flags)]
    environment = {**os.environ, "XDG_CACHE_HOME": str(path.parent)}  # so that nothing is resumed
    began = time.perf_counter()
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - began, json.loads(output)


def with_unlike_machines(plant: Plant) -> Plant:
    """Each machine is a kind of its own, and breaks down."""
    machines = (
        machine._replace(speed=1 + Fraction(at % 3, 10), mtbf_ticks=2_000_000, mttr_ticks=50_000)
        for at, machine in enumerate(plant.machines)
    )
    return replace(plant, machines=tuple(machines))


def machine_speedup() -> float:
    def side_by_side(count: int) -> float:
        began = time.perf_counter()
        for process in [subprocess.Popen(_LOOP) for _ in range(count)]:
            process.wait()
        return time.perf_counter() - began

    return 2 * side_by_side(1) / side_by_side(2)


def report(title: str, seconds: float, result: dict[str, Any]) -> None:
    gain = 1 - result["scenarios"][0]["makespan"] / result["baseline"]["makespan"]
    counts = ", ".join(f"{len(result[key])} {key}" for key in ("scenarios", "pruned", "failed"))
    print(f"{title:<44}{seconds:6.1f} s   {counts}; the best gains {gain:.1%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--orders", type=int, default=50)
    parser.add_argument("--stages", type=int, default=8)
    parser.add_argument("--iterations", type=int, default=30_000)
    wishes = parser.parse_args()
    size = wishes.orders, wishes.stages
    with tempfile.TemporaryDirectory() as folder:
        alike, unlike = Path(folder, "alike.json"), Path(folder, "unlike.json")
        write_plant(generate("skipping", *size, machines=2).plant, alike)
        write_plant(with_unlike_machines(generate("skipping", *size, machines=3).plant), unlike)
        study(alike, "--iterations", 100)
        two = "--add-machines", 2
        report("By default, 2 alike machines a stage", *study(alike, *two, "--workers", 2))
        report("By default, 3 unlike machines, breakdowns", *study(unlike, *two, "--workers", 2))
        runs = [study(alike, *two, "--iterations", wishes.iterations, "--workers", count) for count in (1, 2)]
    for count, run in enumerate(runs, 1):
        report(f"{wishes.iterations:,} iterations, --workers {count}", *run)
    (alone, table), (together, same_table) = runs
    print(
        f"Two workers are {alone / together:.2f} times as fast as one (plain loops: {machine_speedup():.2f})."
    )
    if table != same_table:
        sys.exit("The results depend on the number of workers.")


if __name__ == "__main__":
    main()
