"""How well and how fast `calibrate` learns, on logs that the twin makes from plants whose times are known.

python -m benchmarks.calibration [times] [right] [dates] [speed] [--plants N]
"""

import argparse
import csv
import itertools
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from flowtwin.files.plant_files import write_plant
from flowtwin.model.plant import Plant
from flowtwin.model.wording import iso_date
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.calibration.calibrating import calibrate
from flowtwin.twin.risk import simulate
from tests.floor_logs import in_turn, log_of, mean_error, off_standard, standard_plant, with_orders

RUNS_FOR_EACH_TIME, WILD_SHARE, CV = 30, 0.03, 0.15
ORDERS_OF_A_PRODUCT_IN_A_WEEK = 5
REPLICATIONS = 200
LONG_LOG_ROWS, LONG_LOG_REPEATS = 200_000, 10
WEEK_TICKS = 7 * 24 * 60_000


def calibrated(seed: int, most_off: float, stated_cv: float | None = None) -> tuple[Plant, Calibration]:
    standard = standard_plant(seed, cv=stated_cv)
    truth = with_orders(off_standard(standard, seed, most_off, CV), RUNS_FOR_EACH_TIME, seed)
    return truth, calibrate(standard, log_of(truth, seed, WILD_SHARE))


def times(plants: int) -> None:
    figures = []
    for seed in range(plants):
        truth, found = calibrated(seed, 0.4)
        errors = [100 * mean_error(plant, truth) for plant in (found.standard, found.plant)]
        cv = np.mean([row.cv for row in found.plant.times if row.cv])
        figures.append([*errors, cv, found.backtest.before, found.backtest.after])
    old, new, cv, before, after = np.array(figures).T
    print(f"Error of the times: {old.mean():.1f}% before, {new.mean():.1f}% after, at worst {new.max():.1f}%")
    print(
        f"cv: {cv.mean():.3f}, truly {CV}. Back-test: {before.mean():.1f}% before, {after.mean():.1f}% after"
    )


def right(plants: int) -> None:
    found = [calibrated(seed, 0, CV)[1] for seed in range(plants)]
    shares = np.array([len(each.changes) / len(each.standard.times) for each in found])
    print(f"Changes for each right time: {shares.mean():.3f}, and {shares.max():.3f} on the worst plant")


def dates(plants: int) -> None:
    """A new week's 90% dates by the standard and by the calibrated plant, against replays of the true one."""
    met = []
    for seed in range(plants):
        truth, found = calibrated(seed, 0.4, CV)
        week = with_orders(truth, ORDERS_OF_A_PRODUCT_IN_A_WEEK, seed + 1)
        real = simulate(week, in_turn(week), REPLICATIONS, seed=1).order_ends_ticks
        promised = [
            np.quantile(
                simulate(replace(plant, orders=week.orders), in_turn(week), REPLICATIONS).order_ends_ticks,
                0.9,
                axis=0,
            )
            for plant in (found.standard, found.plant)
        ]
        met.append([100 * (real <= ends).mean() for ends in promised])
    before, after = np.array(met).T
    print(f"90% dates met: {before.mean():.0f} in 100 before, {after.mean():.1f} after")
    print(f"By plant, after: {' '.join(f'{share:.0f}' for share in sorted(after))}")


def speed(_: int) -> None:
    """The whole command, on a CSV file with dates, beside pandas reading it. The log repeats one replay."""
    standard = standard_plant(0, products=100, stages=8)
    truth = with_orders(
        off_standard(standard, 0), LONG_LOG_ROWS // LONG_LOG_REPEATS // len(standard.times), 0
    )
    runs = log_of(truth, 0, WILD_SHARE)
    period = (max(run.end_ticks or 0 for run in runs) // WEEK_TICKS + 1) * WEEK_TICKS
    with tempfile.TemporaryDirectory() as folder:
        plant, log = Path(folder, "plant.json"), Path(folder, "log.csv")
        write_plant(with_orders(standard, 1, 1), plant)
        with log.open("w", newline="", encoding="utf-8") as file:
            rows = csv.writer(file)
            rows.writerow(["order", "product", "quantity", "machine", "start", "end"])
            for repeat, run in itertools.product(range(LONG_LOG_REPEATS), runs):
                start, end = (
                    iso_date(truth, ticks + repeat * period) for ticks in (run.start_ticks, run.end_ticks)
                )
                rows.writerow([f"{run.order}-{repeat}", run.product, run.quantity, run.machine, start, end])
        peer = f"import pandas; pandas.read_csv({str(log)!r}, parse_dates=['start', 'end'])"
        ours = ["-m", "flowtwin", "calibrate", str(plant), str(log), "--out", str(Path(folder, "new.json"))]
        for name, arguments in ("pandas reads it", ["-c", peer]), ("calibrate", ours):
            started, used = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
            subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
            used = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - used
            print(
                f"{LONG_LOG_ROWS:,} rows, {name}: {time.perf_counter() - started:.1f} s, {used:.1f} s of CPU"
            )


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (times, right, dates, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--plants", type=int, default=30)
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options.plants)
