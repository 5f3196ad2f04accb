"""python -m benchmarks.quality FOLDER: the tables of the benchmarks page."""

import argparse
from pathlib import Path

from benchmarks.quality import across_families, due_dates, families, plant_rules, sequencing, shops, start_up
from benchmarks.quality.experiment import Experiment
from benchmarks.quality.runs import Runs

TABLES = due_dates.TABLES | families.TABLES | plant_rules.TABLES | sequencing.TABLES
TABLES |= shops.TABLES | across_families.TABLES | start_up.TABLES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the public problems, with their reference.csv")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES), metavar="TABLE",
                        help=f"of: {', '.join(TABLES)}")  # fmt: skip
    parser.add_argument("--seconds", type=float, default=10, help="of each search")
    parser.add_argument("--long-seconds", type=float, default=60, help="of the peer, cpsat and long runs")
    parser.add_argument("--seeds", type=int, default=3, help="in the tables that compare seeds")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--sample", type=int, help="at most so many problems of each family, spread evenly")
    parser.add_argument("--match", default="", help="only problems whose names match this regular expression")
    parser.add_argument("--older", type=Path, help="another checkout, for the table `older`")
    parser.add_argument("--out", type=Path, help="a CSV file that keeps each run, and from which runs resume")
    parser.add_argument("--verbose", action="store_true", help="tell each run's result as it comes")
    given = parser.parse_args()
    runs = Runs(given.out, given.threads, given.older, given.verbose)
    experiment = Experiment(
        given.folder, runs, given.seconds, given.long_seconds, range(given.seeds), given.sample, given.match
    )
    for name in given.only:
        print(f"{name}\n")
        for number, row in enumerate(TABLES[name](experiment)):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("|---" * len(row) + "|")
        print()


main()
