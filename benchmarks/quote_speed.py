"""How long a default quote takes, and how good its date is.

    python -m benchmarks.quote_speed PLANT... [--iterations 2000]

Each plant is planned for its due dates. A copy of one of its orders is then quoted at the start, after a
quarter of the plan, and after a quarter with a spread of 20%, which adds the safe date. Times are CPU seconds
with the kernels loaded. The peers are one validation of the plan, and a quote whose search may move anything.
Dates are shares of the time from now to the end of the plan.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from flowtwin.files.plant_files import read_plant
from flowtwin.model.plant import Plant
from flowtwin.planning.plans import plan
from flowtwin.planning.quoting import quote
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def measure(name: str, plant: Plant, iterations: int) -> None:
    schedule = plan(plant, "auto", SolveParams(StopRule(iterations=3000), "tardiness")).schedule
    like, end = plant.orders[len(plant.orders) // 2], schedule.makespan_ticks or 0
    spread = replace(plant, times=tuple(row._replace(cv=0.2) for row in plant.times))
    peer = timed(lambda: validate(plant, schedule))[0]
    for case, each, now in ("start", plant, 0), ("mid-week", plant, end // 4), ("with cv", spread, end // 4):
        ask = partial(quote, each, schedule, like.product, like.quantity, now)
        seconds, found = timed(ask)
        offers = {"default": found.standard}
        if iterations and each is plant:
            offers["searched"] = ask(params=SolveParams(StopRule(iterations=iterations))).standard
        dates = ", ".join(
            f"{how} {(offer.end_ticks - now) / (end - now):.3f} with {offer.moved} moved"
            for how, offer in offers.items()
        )
        print(f"{name}, {case}: {seconds:.1f} s, {seconds / peer:.0f} × validating; {dates}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="+", type=Path)
    parser.add_argument("--iterations", type=int, default=2000, help="of the peer's search; 0 leaves it out")
    arguments = parser.parse_args()
    for path in arguments.plants:
        measure(path.stem, read_plant(path), arguments.iterations)


if __name__ == "__main__":
    main()
