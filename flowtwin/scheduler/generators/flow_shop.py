"""One machine a stage, one job order and anticipatory setups: Zandieh and others (2008)."""

from dataclasses import replace
from random import Random

from flowtwin.model.rows import Settings
from flowtwin.scheduler.generators.problem import (
    GeneratedPlant,
    Size,
    machine_counts,
    plant_of,
    random_setups,
)


def flow_shop(size: Size, random: Random) -> GeneratedPlant:
    run_times = [[random.randint(1, 99) for _ in range(size.stages)] for _ in range(size.orders)]
    plant = plant_of(run_times, machine_counts(size, random))
    setups = random_setups(plant, (1, 9), random)
    return GeneratedPlant(replace(plant, settings=Settings(permutation=True), setups=setups))
