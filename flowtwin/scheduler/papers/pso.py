"""Hybrid particle swarm optimisation (Naderi, Gohari and Yazdani, 2014).

A particle holds a key for each lot, and stands for the sequence with the smallest key first. An iteration
moves every particle once. Two guides pull at it: the best keys ever seen, and the leader, which is the best
that any particle now remembers. They differ because a particle may come to remember something worse.
"""

from typing import Annotated, NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints
from flowtwin.scheduler.kernels.compiling import step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below, uniform
from flowtwin.scheduler.papers.decoding import evaluate
from flowtwin.scheduler.papers.insertion import insert_all
from flowtwin.scheduler.papers.operators import accepts, another, copy, smallest_first, swap
from flowtwin.scheduler.papers.parameters import (
    Between,
    Factor,
    PopulationSize,
    Share,
    Switch,
    Temperature,
    with_overrides,
)
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, shop_of
from flowtwin.scheduler.params import SolveParams


class Parameters(NamedTuple):
    particles: PopulationSize = 150
    inertia: Factor = 1.0
    cognition: Factor = 1.5  # the pull of a particle's own memory
    social: Factor = 1.5  # the pull of a guide
    max_velocity: Factor = 1.0  # the range of the first keys
    temperature: Temperature = 1500.0
    cooling: Share = 0.8
    tries: Annotated[int, Between(0, 10**6)] = 8  # swaps tried on a leader that is tabu
    tenure: Annotated[int, Between(1, 1000)] = 5
    overtaking: Switch = 1


class Swarm(NamedTuple):
    keys: Floats  # [particle, lot]
    velocity: Floats  # [particle, lot]
    memory: Floats  # [particle, lot], the last keys that the particle accepted
    remembered: Ints  # [particle], their makespan
    guides: Floats  # [guide, lot]
    trial_keys: Floats  # [guide, lot]
    trial_velocity: Floats  # [guide, lot]
    tabu: Ints  # [tenure, position], the sequences of the last leaders
    sequence: Ints  # [position], of the keys evaluated last


BEST_EVER, LEADER = 0, 1


def pso(plant: Plant, params: SolveParams) -> Schedule:
    parameters = with_overrides(Parameters(), params.parameters)
    shop, lots = shop_of(plant, parameters.overtaking)
    return run(plant, params, shop, lots, _search, parameters, swarm_of(parameters, longest_first(shop)))


def swarm_of(parameters: Parameters, sequence: Ints) -> Swarm:
    keys, velocity, memory = np.zeros((3, parameters.particles, len(sequence)))
    guides, trial_keys, trial_velocity = np.zeros((3, 2, len(sequence)))
    remembered = np.full(parameters.particles, NEVER, np.int64)
    tabu = np.full((parameters.tenure, len(sequence)), NONE, np.int64)
    return Swarm(keys, velocity, memory, remembered, guides, trial_keys, trial_velocity, tabu, sequence)


@tight_kernel
def _search(shop: Shop, rng: Rng, parameters: Parameters, swarm: Swarm) -> None:
    insert_all(shop, swarm.sequence)
    for particle in range(parameters.particles):
        if shop.status.halted:
            return
        initialise_particle(swarm, particle, parameters.max_velocity, rng)
        swarm.remembered[particle] = evaluate_keys(shop, swarm.keys[particle], swarm.sequence)
    temperature, best_ever = parameters.temperature, NEVER
    while next_iteration(shop.status):
        leading = choose_leader(shop, swarm, parameters.tries, rng)
        if leading < best_ever:
            copy(swarm.guides[LEADER], swarm.guides[BEST_EVER])
            best_ever = leading
        for particle in range(parameters.particles):
            if shop.status.halted:
                return
            makespan = move_particle(shop, swarm, particle, parameters, rng)
            if accepts(float(makespan - swarm.remembered[particle]), temperature, rng):
                copy(swarm.keys[particle], swarm.memory[particle])
                swarm.remembered[particle] = makespan
        temperature *= parameters.cooling


@step
def evaluate_keys(shop: Shop, keys: Floats, sequence: Ints) -> int:
    smallest_first(keys, sequence)
    return evaluate(shop, sequence, len(sequence))


@step
def initialise_particle(swarm: Swarm, particle: int, max_velocity: float, rng: Rng) -> None:
    """Places a particle: the first spells the sequence at hand, and the others are random."""
    count = len(swarm.sequence)
    for position in range(count):
        lot = swarm.sequence[position]
        key = uniform(rng) if particle else (position + 0.5) / count
        swarm.keys[particle, lot] = swarm.memory[particle, lot] = key
        swarm.velocity[particle, lot] = max_velocity * (2 * uniform(rng) - 1)


@step
def move_particle(shop: Shop, swarm: Swarm, particle: int, parameters: Parameters, rng: Rng) -> int:
    """Try a move towards each guide, and make the better one."""
    best, chosen = NEVER, 0
    for guide in range(2):
        for lot in range(len(swarm.sequence)):
            key = swarm.keys[particle, lot]
            velocity = (
                parameters.inertia * swarm.velocity[particle, lot]
                + parameters.cognition * uniform(rng) * (swarm.memory[particle, lot] - key)
                + parameters.social * uniform(rng) * (swarm.guides[guide, lot] - key)
            )
            velocity = max(-parameters.max_velocity, min(velocity, parameters.max_velocity))
            swarm.trial_velocity[guide, lot], swarm.trial_keys[guide, lot] = velocity, key + velocity
        makespan = evaluate_keys(shop, swarm.trial_keys[guide], swarm.sequence)
        if makespan < best:
            best, chosen = makespan, guide
    copy(swarm.trial_keys[chosen], swarm.keys[particle])
    copy(swarm.trial_velocity[chosen], swarm.velocity[particle])
    return best


@step
def choose_leader(shop: Shop, swarm: Swarm, tries: int, rng: Rng) -> int:
    """Makes the best memory the leader. If it has led lately, swaps two of its lots until that is better."""
    particle, count = 0, len(swarm.sequence)
    for rival in range(len(swarm.remembered)):
        if swarm.remembered[rival] < swarm.remembered[particle]:
            particle = rival
    keys = swarm.memory[particle]
    smallest_first(keys, swarm.sequence)
    for _ in range(tries if is_tabu(swarm.tabu, swarm.sequence) else 0):
        one = below(rng, count)
        other = another(rng, one, count)
        swap(keys, one, other)
        makespan = evaluate_keys(shop, keys, swarm.sequence)
        if makespan < swarm.remembered[particle] and not is_tabu(swarm.tabu, swarm.sequence):
            swarm.remembered[particle] = makespan
            break
        swap(keys, one, other)
        if shop.status.halted:
            break
    smallest_first(keys, swarm.tabu[shop.status.iterations % len(swarm.tabu)])
    copy(keys, swarm.guides[LEADER])
    return swarm.remembered[particle]


@step
def is_tabu(tabu: Ints, sequence: Ints) -> bool:
    for entry in range(len(tabu)):
        position = 0
        while position < len(sequence) and tabu[entry, position] == sequence[position]:
            position += 1
        if position == len(sequence):
            return True
    return False
