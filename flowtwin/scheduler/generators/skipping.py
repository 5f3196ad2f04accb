"""Identical parallel machines and stage skipping, without setups or with attached ones."""

from dataclasses import replace
from random import Random

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings
from flowtwin.scheduler.generators.problem import (
    GeneratedPlant,
    IntRange,
    Size,
    machine_counts,
    plant_of,
    random_setups,
)

SKIP_CHANCE = 0.2

# Zandieh, Fatemi Ghomi and Moattar Husseini give sizes but no times, so these are our choice.
SETUP_MODEL_RUN_TIMES, SETUP_MODEL_SETUPS = (20, 100), (12, 24)


def skipping(size: Size, random: Random, run_times: IntRange) -> GeneratedPlant:
    """A line whose orders skip stages, after Naderi, Gohari and Yazdani (2014)."""
    routes = [_route(size.stages, run_times, random) for _ in range(size.orders)]
    return GeneratedPlant(plant_of(routes, machine_counts(size, random)))


def attached_setups(size: Size, random: Random) -> GeneratedPlant:
    return GeneratedPlant(with_attached_setups(skipping(size, random, SETUP_MODEL_RUN_TIMES).plant, random))


def with_attached_setups(plant: Plant, random: Random) -> Plant:
    setups = random_setups(plant, SETUP_MODEL_SETUPS, random)
    return replace(plant, settings=Settings(setup_mode="attached"), setups=setups)


def _route(stages: int, run_times: IntRange, random: Random) -> list[int]:
    while True:
        times = [0 if random.random() < SKIP_CHANCE else random.randint(*run_times) for _ in range(stages)]
        if any(times):
            return times
