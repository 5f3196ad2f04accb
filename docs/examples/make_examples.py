"""Writes the tutorial's files: two exports of a made-up machine shop, and the log of its last weeks.

The log is a random replay in the twin of the shop as it "really" is: python docs/examples/make_examples.py
"""

import csv
import random
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, RunTime, Settings, Stage
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.risk.simulating import random_replay

FOLDER = Path(__file__).parent
WEEK = datetime(2027, 3, 1)
LOG_BEGINS = datetime(2027, 2, 1)
CENTRES = "Saw", "Lathe", "Mill", "Paint"
STANDARD_MINUTES = {
    "Axle": (1.0, 3.0, 2.0, 1.5),
    "Bracket": (0.8, None, 3.5, 1.2),
    "Flange": (1.2, 2.5, 2.4, 1.0),
    "Hub": (1.5, 4.0, 1.5, None),
}
REAL_OVER_STANDARD = {
    ("Axle", "Lathe"): 1.3,
    ("Flange", "Lathe"): 1.25,
    ("Hub", "Lathe"): 1.2,
    ("Bracket", "Mill"): 0.75,
    ("Axle", "Paint"): 1.35,
}
ROUTINGS = [
    (product, centre, minutes)
    for product, route in STANDARD_MINUTES.items()
    for centre, minutes in zip(CENTRES, route, strict=True)
    if minutes
]


def write(name, header, rows):
    with (FOLDER / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_exports(rng):
    rows = [[product, 10 * (1 + CENTRES.index(centre)), centre, time] for product, centre, time in ROUTINGS]
    write("routings.csv", ["Item", "Op No", "Work Center", "Run Time (min)"], rows)
    rows = []
    for number, product in enumerate(list(STANDARD_MINUTES) * 4):
        due = WEEK + timedelta(hours=rng.choice([14, 22, 30, 38, 46]))
        rows.append(
            [f"WO-{501 + number}", product, rng.randrange(20, 70, 5), f"{due:%Y-%m-%d %H:%M}", "Released"]
        )
    rows.insert(0, ["WO-500", "Hub", 40, "2027-02-26 14:00", "Done"])
    write("work_orders.csv", ["Work Order", "Item", "Qty", "Due Date", "Status"], rows)


def write_log(rng):
    times = [
        RunTime(product, centre, Fraction(time * REAL_OVER_STANDARD.get((product, centre), 1)), cv=0.12)
        for product, centre, time in ROUTINGS
    ]
    machines = tuple(Machine(centre, centre) for centre in CENTRES)
    shop = Plant(tuple(map(Stage, CENTRES)), machines, (), tuple(times), Settings(start=LOG_BEGINS))
    products = rng.sample(list(STANDARD_MINUTES) * 25, 100)
    orders = [
        Order(f"WO-{400 + number}", product, rng.randrange(20, 70, 5), release_ticks=number * 360_000)
        for number, product in enumerate(products)
    ]
    shop = replace(shop, orders=tuple(orders))
    decisions = [Operation(order.name, centre) for order in orders for centre in shop.route(order.product)]
    rows = []
    for run in sorted(
        random_replay(shop, Schedule(tuple(decisions))).operations, key=lambda run: run.start_ticks
    ):
        start, end = (shop.clock.moment_at(round(ticks, -3)) for ticks in (run.start_ticks, run.end_ticks))
        if rng.random() < 0.02:
            end += timedelta(hours=rng.choice([9, 60]))  # a forgotten clock-out
        product = shop.order_named[run.order].product
        rows.append(
            [
                run.order,
                product,
                run.quantity,
                run.machine,
                f"{start:%Y-%m-%d %H:%M}",
                f"{end:%Y-%m-%d %H:%M}",
            ]
        )
    write("floor_log.csv", ["Work Order", "Item", "Qty", "Work Center", "Actual Start", "Actual End"], rows)


if __name__ == "__main__":
    write_exports(random.Random(1))
    write_log(random.Random(2))
