"""Whether each fast search earns its place: beside the general search, on one thread, at equal CPU time.

python -m benchmarks.fast_searches [--seconds 2] [--match REGEX]
"""

import argparse
import random
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from benchmarks.papers.cpu_time import CpuTime
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.fast import search_for
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.params import Method, SolveParams
from flowtwin.scheduler.search.general import GeneralSearch
from flowtwin.scheduler.search.outset import outset_of
from flowtwin.scheduler.stopping import StopRule


def general(plant: Plant, params: SolveParams) -> Schedule:
    search = GeneralSearch(outset_of(plant, params), params)
    search.construct()
    return search.improve(1).schedule()


def drawn(kind: str, orders: int, stages: int, machines: int) -> Plant:
    return generate(kind, orders, stages, machines, 100).plant


def at_later_stages(plant: Plant, **column: Any) -> Plant:
    return replace(plant, stages=(plant.stages[0], *(row._replace(**column) for row in plant.stages[1:])))


def with_random(plant: Plant, column: str, earliest: float, latest: float) -> Plant:
    """Dates between these shares of the lower bound."""
    rng, units = random.Random(0), lower_bound(plant) / TICKS_PER_UNIT
    dates: Iterator[dict[str, Any]] = (
        {column: int(units * rng.uniform(earliest, latest)) * TICKS_PER_UNIT} for _ in plant.orders
    )
    return replace(
        plant, orders=tuple(row._replace(**date) for row, date in zip(plant.orders, dates, strict=True))
    )


def problems() -> Iterator[tuple[str, Plant, str]]:
    with_setups = drawn("flowshop-setups", 100, 10, 1)
    flow_shop = replace(with_setups, setups=())
    yield "no waits", at_later_stages(flow_shop, max_wait_ticks=0), "makespan"
    yield "no buffers", at_later_stages(flow_shop, buffer=0), "makespan"
    yield "one job order", flow_shop, "makespan"
    yield "one job order, setups", with_setups, "makespan"
    yield "due dates", with_random(flow_shop, "due_ticks", 0.3, 0.9), "tardiness"
    yield "due dates, setups", with_random(with_setups, "due_ticks", 0.3, 0.9), "tardiness"
    yield "one job order, flow time", flow_shop, "flow_time"
    yield "one job order, releases", with_random(flow_shop, "release_ticks", 0, 0.5), "makespan"
    yield "no buffers, setups", at_later_stages(with_setups, buffer=0), "makespan"
    yield "routes", replace(drawn("routes", 30, 5, 2), setups=()), "makespan"
    yield "identical machines", drawn("gap-free", 100, 10, 3), "makespan"
    yield "skipping", drawn("skipping", 80, 8, 2), "makespan"
    yield "skipping, setups", drawn("attached-setups", 80, 4, 2), "makespan"
    yield "families, 200 orders", drawn("campaigns", 200, 4, 3), "makespan"
    yield "families, 2,000 orders", drawn("campaigns", 2000, 4, 10), "makespan"
    yield "lot sizes, like stages", drawn("lot-sizing", 20, 6, 3), "makespan"
    yield "lot sizes, unrelated machines", drawn("lot-sizing-unrelated", 20, 6, 3), "makespan"


def value(method: Method, plant: Plant, objective: str, seconds: float) -> float:
    method(plant, SolveParams(StopRule(iterations=100), objective))  # compiles
    params = SolveParams(CpuTime(seconds), objective)
    params.stop.begin()
    return float(cost_of(plant, method(plant, params), params.weights)[0]) / TICKS_PER_UNIT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--match", default="")
    arguments = parser.parse_args()
    print("| made-up line | objective | general search | fast search | against it |\n|---|---|---|---|---|")
    for name, plant, objective in problems():
        if re.search(arguments.match, name):
            fast = search_for(plant, objective)
            assert fast, f"No fast search accepts: {name}"
            slow, quick = (value(method, plant, objective, arguments.seconds) for method in (general, fast))
            print(
                f"| {name} | {objective} | {slow:,.0f} | {quick:,.0f} | {quick / slow - 1:+.1%} |", flush=True
            )


if __name__ == "__main__":
    main()
