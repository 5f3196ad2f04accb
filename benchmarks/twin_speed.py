"""The twin's speed and memory, beside a bare SimPy model of the same line.

    python -m benchmarks.twin_speed [--operations 100000] [--replications 1000] [--workers 2]

The peer is the textbook model: a process for each lot and a `simpy.Resource` for each machine. It is handed
its durations, knows no setups or sequences, checks nothing and records nothing.
"""

import argparse
import random
import resource
import sys
import time
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from typing import TypeVar

import simpy

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, RunTime, Setup, Stage
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate

STAGES, MACHINES, PRODUCTS = 10, 3, 20
CV = 0.2

Routes = list[list[tuple[str, int]]]  # for each lot: its machines, and its ticks on each
Result = TypeVar("Result")


def made_up_line(operations: int) -> tuple[Plant, Schedule]:
    """With setups, transport and breakdowns. Lots keep their order, on machines drawn at random."""
    chance = random.Random(0)
    stages = [Stage(f"s{number}", transport_ticks=2000) for number in range(STAGES)]
    products = [f"p{number}" for number in range(PRODUCTS)]
    plant = Plant(
        stages=tuple(stages),
        machines=tuple(
            Machine(f"{stage.name}-{number}", stage.name, mtbf_ticks=600_000, mttr_ticks=30_000)
            for stage in stages
            for number in range(MACHINES)
        ),
        orders=tuple(Order(f"o{number}", chance.choice(products)) for number in range(operations // STAGES)),
        times=tuple(
            RunTime(product, stage.name, Fraction(chance.randint(1, 99)))
            for product in products
            for stage in stages
        ),
        setups=tuple(
            Setup(stage.name, source, target, chance.randint(1, 20) * 1000)
            for stage in stages
            for source in products
            for target in products
        ),
    )
    rows = (
        Operation(order.name, chance.choice(plant.machines_at[stage.name]).name, stage.name, 1, 1)
        for order in plant.orders
        for stage in stages
    )
    return plant, Schedule(tuple(rows))


def routes_of(plant: Plant, schedule: Schedule) -> Routes:
    routes: dict[str, list[tuple[str, int]]] = {order.name: [] for order in plant.orders}
    for row in schedule.operations:
        ticks = plant.run_ticks(plant.order_named[row.order].product, plant.machine_named[row.machine], 1)
        routes[row.order].append((row.machine, ticks))
    return list(routes.values())


def bare_simpy(routes: Routes, seed: int | None = None) -> float:
    """With a seed, run times have spread."""
    env, chance = simpy.Environment(), random.Random(seed)
    machines = {name: simpy.Resource(env) for name in {name for route in routes for name, _ in route}}

    def travel(route: list[tuple[str, int]]) -> Generator[simpy.Event, None, None]:
        for machine, ticks in route:
            with machines[machine].request() as turn:
                yield turn
                yield env.timeout(ticks if seed is None else chance.gammavariate(1 / CV**2, ticks * CV**2))

    for route in routes:
        env.process(travel(route))
    env.run()
    return env.now


def timed(work: Callable[[], Result], clock: Callable[[], float] = time.process_time) -> tuple[float, Result]:
    start = clock()
    result = work()
    return clock() - start, result


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report(what: str, seconds: float, peer_seconds: float, remark: str = "") -> None:
    ratio = f"{seconds / peer_seconds:5.2f} × bare SimPy ({peer_seconds:.2f} s)"
    print(f"{what:<52}{seconds:6.2f} s {ratio}  {remark}")


def measure_replay(operations: int) -> None:
    plant, decisions = made_up_line(operations)
    seconds, replayed = timed(lambda: replay(plant, decisions))
    megabytes = peak_megabytes()
    schedule = replayed.to_schedule()
    del replayed
    peer_seconds, _ = timed(partial(bare_simpy, routes_of(plant, decisions)))
    report(
        f"replay {operations:,} operations (CPU)", seconds, peer_seconds, f"process peak {megabytes:.0f} MB"
    )
    seconds, verdict = timed(lambda: validate(plant, schedule).to_json())
    assert verdict["valid"]
    report(
        "validate them, with states (CPU)", seconds, peer_seconds, f"process peak {peak_megabytes():.0f} MB"
    )


def measure_risk(operations: int, replications: int, workers: int) -> None:
    plant, schedule = made_up_line(operations)
    peer = partial(bare_simpy, routes_of(plant, schedule))
    with ProcessPoolExecutor(workers) as pool:
        seconds, _ = timed(
            lambda: simulate(plant, schedule, replications, CV, map=pool.map), time.perf_counter
        )
        peer_seconds, _ = timed(
            lambda: list(pool.map(peer, range(replications), chunksize=50)), time.perf_counter
        )
    report(
        f"{replications:,} replications of {operations} operations (wall)",
        seconds,
        peer_seconds,
        f"{workers} workers",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--operations", type=int, default=100_000)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    measure_risk(500, arguments.replications, arguments.workers)
    measure_replay(arguments.operations)
