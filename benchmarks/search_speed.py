"""The decoders' speed and the command's start-up, each beside a peer in the same run.

    python -m benchmarks.search_speed [--cold]

`--cold` also times the first run on each example, with nothing compiled.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import numpy as np

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Downtime, Machine, Order, RunTime, Settings, Setup, Shift, Stage
from flowtwin.scenarios.examples import EXAMPLES, example_path
from flowtwin.scheduler.data.building import problem_of
from flowtwin.scheduler.data.solution import sequence_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.rng import seeded
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.annealing.annealer import Annealer
from flowtwin.scheduler.search.annealing.guidance import Window
from flowtwin.scheduler.search.construction.constructor import Habits
from flowtwin.scheduler.search.construction.insertion import best_place
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.fitting import guesses
from flowtwin.scheduler.search.dispatching.priorities import Traits
from flowtwin.scheduler.search.outset import outset_of
from flowtwin.scheduler.search.profile import Profile

ORDERS, STAGES, MACHINES = 50, 8, 2
DECODES, SLICES = 5_000, 500


def made_up_line() -> Plant:
    rng = random.Random(0)
    names, stages = [f"p{n}" for n in range(ORDERS)], [f"s{n}" for n in range(STAGES)]
    return Plant(
        stages=tuple(map(Stage, stages)),
        machines=tuple(Machine(f"{stage}-{n}", stage) for stage in stages for n in range(MACHINES)),
        orders=tuple(Order(name, name) for name in names),
        times=tuple(RunTime(name, stage, Fraction(rng.randint(1, 99))) for name in names for stage in stages),
        setups=tuple(
            Setup(at, a, b, 1000 * rng.randint(1, 50)) for at in stages for a in names for b in names
        ),
    )


def with_calendars(plant: Plant) -> Plant:
    return replace(
        plant,
        settings=Settings(start=datetime(2027, 3, 1, 6)),
        shifts=(Shift(tuple(range(5)), 6 * 3600, 22 * 3600),),
        downtime=tuple(Downtime(machine.name, 600_000, 720_000) for machine in plant.machines[::3]),
    )


def compiled_rate(plant: Plant) -> float:
    """With every machine chosen anew."""
    evaluator = Evaluator(problem_of(plant, Objective.parse("makespan")).with_horizon(10**8))
    sequence = sequence_of(np.arange(ORDERS * STAGES))
    places = np.zeros(DECODES, dtype=np.int64)
    seconds = best_seconds(lambda: best_place(evaluator, sequence[STAGES:], sequence[:STAGES], places, True))
    return ORDERS * STAGES * DECODES / seconds


def python_rate(plant: Plant) -> float:
    """The peer: the same pass on plain lists, with no rule but setups."""
    run = [[int(row.time) * 1000 for row in plant.times[stage::STAGES]] for stage in range(STAGES)]
    setup = np.array([row.time_ticks for row in plant.setups]).reshape(STAGES, ORDERS, ORDERS).tolist()

    def decode() -> None:
        free, made = [[0] * MACHINES for _ in range(STAGES)], [[0] * MACHINES for _ in range(STAGES)]
        for lot in range(ORDERS):
            through = 0
            for stage in range(STAGES):
                start, on = min(
                    (max(free[stage][on] + setup[stage][made[stage][on]][lot], through), on)
                    for on in range(MACHINES)
                )
                through = free[stage][on] = start + run[stage][lot]
                made[stage][on] = lot

    return ORDERS * STAGES / best_seconds(decode)


def search_rates(plant: Plant) -> tuple[float, float]:
    """The moves that the decoder judges in a second of annealing, and the dispatcher's operations."""
    outset = outset_of(plant, SolveParams(objective="makespan"))
    profile, size = Profile(outset.problem), outset.problem.size
    dispatcher = Dispatcher(Traits(profile), outset.solution.sequence[:0], outset.solution.quantities)
    start = dispatcher.solved(guesses(profile)[0])
    seconds = best_seconds(lambda: dispatcher.run(guesses(profile)[0]), repeats=50)
    annealer = Annealer(profile, Habits(), outset.freedom, start, seeded(0))
    annealer.focus(start, Window(0, size, size), 0.5, lots_only=False)
    began, tried = time.perf_counter(), 0.0
    for _ in range(SLICES):
        tried += annealer.work(0.01, 0.25)
    return tried / (time.perf_counter() - began), size / seconds


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    def timed() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(timed() for _ in range(repeats))


def command_seconds(*arguments: str, repeats: int = 3, **environment: str) -> float:
    command = [sys.executable, *arguments]
    return best_seconds(
        lambda: subprocess.run(command, check=True, capture_output=True, env=os.environ | environment),
        repeats,
    )


def main() -> None:
    plant = made_up_line()
    plain, peer, calendars = compiled_rate(plant), python_rate(plant), compiled_rate(with_calendars(plant))
    print(f"decoder: {plain / 1e6:.0f} million operations a second, {plain / peer:.0f} times plain Python")
    print(f"with calendars: {calendars / 1e6:.0f} million, {calendars / plain:.2f} of that")
    moves, dispatched = search_rates(with_calendars(plant))
    whole = calendars / (ORDERS * STAGES)
    print(f"annealing: {moves:,.0f} moves a second, {moves / whole:.1f} times as many as whole decodes")
    print(f"dispatching: {dispatched / 1e6:.1f} million a second, {dispatched / calendars:.2f} of decoding")
    help_seconds, bare = command_seconds("-m", "flowtwin", "--help"), command_seconds("-c", "import typer")
    print(f"--help: {help_seconds:.2f} s, {help_seconds / bare:.1f} times importing Typer")
    bare = command_seconds("-c", "import numba")
    for example in EXAMPLES:
        plan = "-m", "flowtwin", "plan", str(example_path(example)), "--time-limit", "1"
        seconds = command_seconds(*plan)
        print(f"plan {example} --time-limit 1: {seconds:.2f} s, {seconds / bare:.1f} times importing Numba")
        if "--cold" in sys.argv:
            with tempfile.TemporaryDirectory() as empty:
                print(f"  first run: {command_seconds(*plan, repeats=1, NUMBA_CACHE_DIR=empty):.0f} s")


if __name__ == "__main__":
    main()
