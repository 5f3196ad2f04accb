"""python -m benchmarks.sweep: draws plants, and lists those on which `auto` is furthest behind each rival."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.quality.experiment import figure, ratio, signs
from benchmarks.quality.runs import BUSY, PEER, Problem, Runs
from benchmarks.sweep.plants import drawn

_LONGER = 4

# A comparison gives the values of `auto` and of its rival, which is infinite if the rival has no schedule.
Comparison = Callable[[Runs, Problem, float], tuple[float, float]]


def _rules(runs: Runs, problem: Problem, seconds: float) -> tuple[float, float]:
    return runs.of(problem, "auto", seconds).value, runs.best_rule(problem)


def _peer(runs: Runs, problem: Problem, seconds: float) -> tuple[float, float]:
    return runs.of(problem, "auto", seconds).value, runs.of(problem, PEER, _LONGER * seconds).value


def _longer(runs: Runs, problem: Problem, seconds: float) -> tuple[float, float]:
    usual = runs.of(problem, "auto", seconds)
    return usual.value, (usual if usual.optimal else runs.of(problem, "auto", _LONGER * seconds)).value


def _busy(runs: Runs, problem: Problem, seconds: float) -> tuple[float, float]:
    return runs.of(problem, BUSY, seconds).value, runs.of(problem, "auto", seconds).value


COMPARISONS: dict[str, tuple[str, Comparison]] = {
    "rules": ("against the best rule, or in mid-week against carrying on", _rules),
    "peer": (f"against PyJobShop with {_LONGER} times the time", _peer),
    "longer": (f"against its own run with {_LONGER} times the time", _longer),
    "busy": ("on one busy core, against its usual run", _busy),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=50, help="how many are drawn")
    parser.add_argument(
        "--first", type=int, default=0, help="the number of the first; each is always the same"
    )
    parser.add_argument("--only", nargs="+", choices=COMPARISONS, default=list(COMPARISONS))
    parser.add_argument("--seconds", type=float, default=1, help="of the usual run")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--worst", type=int, default=5, help="how many plants each table lists")
    parser.add_argument("--out", type=Path, help="a CSV file that keeps each run, and from which runs resume")
    parser.add_argument("--verbose", action="store_true", help="tell each run's result as it comes")
    given = parser.parse_args()
    runs = Runs(given.out, given.threads, None, given.verbose)
    for title, compare in map(COMPARISONS.__getitem__, given.only):
        problems = [drawn(given.first + offset, compare is _peer) for offset in range(given.plants)]
        found = [(problem, *compare(runs, problem, given.seconds)) for problem in problems]
        rows = [(ratio(ours, theirs), one, ours, theirs) for one, ours, theirs in found if theirs < math.inf]
        ratios = [row[0] for row in rows]
        print(f"`auto` {title}: {signs(ratios)}; median ratio {median(ratios or [math.nan]):.3f}\n")
        print("| plant | objective | `auto` | rival | ratio |\n|---|---|---|---|---|")
        for behind, problem, ours, theirs in sorted(rows, key=lambda row: -row[0])[: given.worst]:
            print(
                f"| {problem.name} | {problem.objective} | {figure(ours)} | {figure(theirs)} | {behind:.3f} |"
            )
        print(flush=True)


main()
