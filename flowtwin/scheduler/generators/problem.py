"""A test problem, its size, and the parts from which every generator builds one."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, RunTime, Setup, Stage
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_ticks

IntRange = tuple[int, int]  # whole numbers from the first to the second, all equally likely


class Size(NamedTuple):
    orders: int
    stages: int
    machines: IntRange  # at each stage

    def __str__(self) -> str:
        fewest, most = self.machines
        return f"{self.orders}x{self.stages}x{fewest}" + (f"to{most}" if most > fewest else "")


class GeneratedPlant(NamedTuple):
    plant: Plant
    known: Schedule | None = None  # a schedule that the plant was built around; not an optimum


Generator = Callable[[Size, Random], GeneratedPlant]


def order_name(order: int) -> str:
    """The name of an order, and of the product that it alone is for."""
    return f"J{order + 1}"


def stage_name(stage: int) -> str:
    return f"S{stage + 1}"


def machine_name(stage: int, machine: int) -> str:
    return f"{stage_name(stage)}-M{machine + 1}"


def machine_counts(size: Size, random: Random) -> list[int]:
    return [random.randint(*size.machines) for _ in range(size.stages)]


def plant_of(run_times: Sequence[Sequence[int]], machines: Sequence[int]) -> Plant:
    """Orders of one piece on identical machines. `run_times[order][stage]` is 0 where a stage is skipped."""
    return Plant(
        stages=tuple(Stage(stage_name(stage)) for stage in range(len(machines))),
        machines=tuple(
            Machine(machine_name(stage, machine), stage_name(stage))
            for stage, count in enumerate(machines)
            for machine in range(count)
        ),
        orders=tuple(Order(order_name(order), order_name(order)) for order in range(len(run_times))),
        times=tuple(
            RunTime(order_name(order), stage_name(stage), Fraction(time))
            for order, times in enumerate(run_times)
            for stage, time in enumerate(times)
            if time
        ),
    )


def random_setups(plant: Plant, times: IntRange, random: Random) -> tuple[Setup, ...]:
    """Random setups at each stage, between the products that visit it and before the first on a machine."""
    setups = []
    for stage in plant.stages:
        visitors = [row.product for row in plant.times if row.stage == stage.name]
        setups += [
            Setup(stage.name, source, target, to_ticks(random.randint(*times)))
            for source in [None, *visitors]
            for target in visitors
            if source != target
        ]
    return tuple(setups)
