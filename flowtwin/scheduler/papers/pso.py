"""Hybrid particle swarm optimisation (Naderi, Gohari and Yazdani, 2014).

A particle holds a key for each lot, and stands for the sequence with the smallest key first. An iteration
moves every particle once. Two guides pull at it: the best keys ever seen, and the leader, which is the best
that any particle now remembers. They differ because a particle may come to remember something worse.
"""

from typing import Annotated, NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, below, uniform
from flowtwin.scheduler.compiling import step, tight_kernel
from flowtwin.scheduler.line import NEVER, NONE, Ints
from flowtwin.scheduler.papers.decoding import judge
from flowtwin.scheduler.papers.insertion import insert_all
from flowtwin.scheduler.papers.operators import Floats, accepts, another, copy, smallest_first, swap
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, shop_of
from flowtwin.scheduler.papers.tuning import Between, Factor, Population, Share, Switch, Temperature, tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


class Tuning(NamedTuple):
    particles: Population = 150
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
    sequence: Ints  # [position], of the keys judged last


BEST_EVER, LEADER = 0, 1


def pso(plant: Plant, search: Search) -> Schedule:
    tuning = tuned(Tuning(), search.parameters)
    shop, lots = shop_of(plant, tuning.overtaking)
    return run(plant, search, shop, lots, _search, tuning, swarm_of(tuning, longest_first(shop)))


def swarm_of(tuning: Tuning, sequence: Ints) -> Swarm:
    keys, velocity, memory = np.zeros((3, tuning.particles, len(sequence)))
    guides, trial_keys, trial_velocity = np.zeros((3, 2, len(sequence)))
    remembered = np.full(tuning.particles, NEVER, np.int64)
    tabu = np.full((tuning.tenure, len(sequence)), NONE, np.int64)
    return Swarm(keys, velocity, memory, remembered, guides, trial_keys, trial_velocity, tabu, sequence)


@tight_kernel
def _search(shop: Shop, chance: Chance, tuning: Tuning, swarm: Swarm) -> None:
    insert_all(shop, swarm.sequence)
    for particle in range(tuning.particles):
        if shop.tally.halted:
            return
        scatter(swarm, particle, tuning.max_velocity, chance)
        swarm.remembered[particle] = judge_keys(shop, swarm.keys[particle], swarm.sequence)
    temperature, best_ever = tuning.temperature, NEVER
    while goes_on(shop.tally):
        leading = choose_leader(shop, swarm, tuning.tries, chance)
        if leading < best_ever:
            copy(swarm.guides[LEADER], swarm.guides[BEST_EVER])
            best_ever = leading
        for particle in range(tuning.particles):
            if shop.tally.halted:
                return
            makespan = fly(shop, swarm, particle, tuning, chance)
            if accepts(float(makespan - swarm.remembered[particle]), temperature, chance):
                copy(swarm.keys[particle], swarm.memory[particle])
                swarm.remembered[particle] = makespan
        temperature *= tuning.cooling


@step
def judge_keys(shop: Shop, keys: Floats, sequence: Ints) -> int:
    smallest_first(keys, sequence)
    return judge(shop, sequence, len(sequence))


@step
def scatter(swarm: Swarm, particle: int, max_velocity: float, chance: Chance) -> None:
    """The first particle spells the sequence at hand, and the others are random."""
    count = len(swarm.sequence)
    for position in range(count):
        lot = swarm.sequence[position]
        key = uniform(chance) if particle else (position + 0.5) / count
        swarm.keys[particle, lot] = swarm.memory[particle, lot] = key
        swarm.velocity[particle, lot] = max_velocity * (2 * uniform(chance) - 1)


@step
def fly(shop: Shop, swarm: Swarm, particle: int, tuning: Tuning, chance: Chance) -> int:
    """Try a move towards each guide, and make the better one."""
    best, chosen = NEVER, 0
    for guide in range(2):
        for lot in range(len(swarm.sequence)):
            key = swarm.keys[particle, lot]
            velocity = (
                tuning.inertia * swarm.velocity[particle, lot]
                + tuning.cognition * uniform(chance) * (swarm.memory[particle, lot] - key)
                + tuning.social * uniform(chance) * (swarm.guides[guide, lot] - key)
            )
            velocity = max(-tuning.max_velocity, min(velocity, tuning.max_velocity))
            swarm.trial_velocity[guide, lot], swarm.trial_keys[guide, lot] = velocity, key + velocity
        makespan = judge_keys(shop, swarm.trial_keys[guide], swarm.sequence)
        if makespan < best:
            best, chosen = makespan, guide
    copy(swarm.trial_keys[chosen], swarm.keys[particle])
    copy(swarm.trial_velocity[chosen], swarm.velocity[particle])
    return best


@step
def choose_leader(shop: Shop, swarm: Swarm, tries: int, chance: Chance) -> int:
    """The best memory leads. If it has led lately, swap two lots in it until that gives a better one."""
    particle, count = 0, len(swarm.sequence)
    for rival in range(len(swarm.remembered)):
        if swarm.remembered[rival] < swarm.remembered[particle]:
            particle = rival
    keys = swarm.memory[particle]
    smallest_first(keys, swarm.sequence)
    for _ in range(tries if is_tabu(swarm.tabu, swarm.sequence) else 0):
        one = below(chance, count)
        other = another(chance, one, count)
        swap(keys, one, other)
        makespan = judge_keys(shop, keys, swarm.sequence)
        if makespan < swarm.remembered[particle] and not is_tabu(swarm.tabu, swarm.sequence):
            swarm.remembered[particle] = makespan
            break
        swap(keys, one, other)
        if shop.tally.halted:
            break
    smallest_first(keys, swarm.tabu[shop.tally.iterations % len(swarm.tabu)])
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
