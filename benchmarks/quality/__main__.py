"""python -m benchmarks.quality FOLDER: the tables and the plot of the benchmarks page."""

import argparse
from pathlib import Path

from benchmarks.quality.plot import plot
from benchmarks.quality.problems import families_in
from benchmarks.quality.runs import Runs
from benchmarks.quality.tables import TABLES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the public problems, with their reference.csv")
    parser.add_argument("--only", nargs="+", choices=[*TABLES, "plot"], default=[*TABLES, "plot"])
    parser.add_argument("--sample", type=int, default=3, help="problems of each family for the 60 s runs")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("results"), help="a run resumes from what is there")
    arguments = parser.parse_args()
    families, runs = families_in(arguments.folder), Runs(arguments.out / "quality.csv", arguments.threads)
    for name in arguments.only:
        if name == "plot":
            plot(runs, families, arguments.sample, arguments.out / "quality.png")
            continue
        for number, row in enumerate(TABLES[name](runs, families, arguments.sample)):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("|---" * len(row) + "|")
        print()


main()
