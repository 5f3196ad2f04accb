"""The hybrid electromagnetism-like algorithm (Zandieh, Jolai, Fatemi Ghomi and Mirabi, 2008).

An iteration is an annealing walk from one member of the population. A neighbour that is accepted replaces
the worst member, and one that is not is moved by the forces of all members and gets a second chance.
Charges, forces and the move are those of Birbil and Fang (2003).
"""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.arrays import NEVER, Floats, Ints
from flowtwin.scheduler.kernels.compiling import kernel, step
from flowtwin.scheduler.kernels.rng import Rng, below, uniform
from flowtwin.scheduler.papers.decoding import evaluate
from flowtwin.scheduler.papers.insertion import insert_all
from flowtwin.scheduler.papers.operators import accepts, another, copy, move, smallest_first, swap
from flowtwin.scheduler.papers.parameters import Count, Factor, PopulationSize, Switch, with_overrides
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, mean_run_time, shop_of
from flowtwin.scheduler.params import SolveParams


class Parameters(NamedTuple):
    population: PopulationSize = 10
    moves: Count = 100  # in one walk
    temperature: Factor = 1.0  # at the start of a walk, in tenths of the mean run time
    overtaking: Switch = 0


class Members(NamedTuple):
    sequences: Ints  # [member, position]
    priorities: Floats  # [member, lot]
    makespans: Ints  # [member]


def hem(plant: Plant, params: SolveParams) -> Schedule:
    parameters = with_overrides(Parameters(), params.parameters)
    shop, lots = shop_of(plant, parameters.overtaking)
    sequences = np.tile(longest_first(shop), (parameters.population, 1))
    members = Members(sequences, np.zeros(sequences.shape), np.full(parameters.population, NEVER, np.int64))
    temperature = parameters.temperature * mean_run_time(shop) / 10
    return run(plant, params, shop, lots, _search, parameters, members, temperature)


@kernel
def _search(shop: Shop, rng: Rng, parameters: Parameters, members: Members, temperature: float) -> None:
    count = members.sequences.shape[1]
    current, neighbour = np.empty(count, np.int64), np.empty(count, np.int64)
    priorities, force = np.empty(count, np.float64), np.empty(count, np.float64)
    for member in range(parameters.population):
        # NEHT-RMB; the modified form, for all but the first, begins with a lot drawn at random.
        if member:
            move(members.sequences[member], below(rng, count), 0)
        members.makespans[member] = insert_all(shop, members.sequences[member])
        assign_priorities(members.sequences[member], members.priorities[member], rng)
        if shop.status.halted:
            return
    while next_iteration(shop.status):
        copy(members.sequences[below(rng, parameters.population)], current)
        for moves in range(1, parameters.moves + 1):
            if shop.status.halted:
                return
            copy(current, neighbour)
            random_move(neighbour, rng)
            makespan, average = evaluate(shop, neighbour, count), average_of(members.makespans)
            if not accepts(makespan - average, temperature / math.log(1.0 + moves), rng):
                assign_priorities(neighbour, priorities, rng)
                total_force(members, priorities, makespan, force)
                push(priorities, force, uniform(rng))
                highest_first(priorities, neighbour)
                makespan = evaluate(shop, neighbour, count)
                if makespan > average:
                    continue
            replace_worst(members, neighbour, makespan, rng)
            copy(neighbour, current)


@step
def random_move(sequence: Ints, rng: Rng) -> None:
    """Makes a random interchange, forward insertion or backward insertion."""
    one = below(rng, len(sequence))
    other = another(rng, one, len(sequence))
    neighbourhood = below(rng, 3)
    if neighbourhood == 0:
        swap(sequence, one, other)
    elif neighbourhood == 1:
        move(sequence, min(one, other), max(one, other))
    else:
        move(sequence, max(one, other), min(one, other))


@step
def assign_priorities(sequence: Ints, priorities: Floats, rng: Rng) -> None:
    """Draws each lot's priority from its position's own slice of 0 to 1, the first being the highest."""
    count = len(sequence)
    for position in range(count):
        priorities[sequence[position]] = (count - position - uniform(rng)) / count


@step
def highest_first(priorities: Floats, sequence: Ints) -> None:
    smallest_first(priorities, sequence)
    for position in range(len(sequence) // 2):
        swap(sequence, position, len(sequence) - 1 - position)


@step
def average_of(makespans: Ints) -> float:
    total = 0
    for member in range(len(makespans)):
        total += makespans[member]
    return total / len(makespans)


@step
def total_force(members: Members, priorities: Floats, makespan: int, force: Floats) -> None:
    """Sums the forces: better members attract and others repel, by charge and inversely to distance."""
    count, population, best = len(priorities), len(members.makespans), NEVER
    for member in range(population):
        best = min(best, members.makespans[member])
    excess = max(1.0, population * (average_of(members.makespans) - best))
    for lot in range(count):
        force[lot] = 0.0
    for member in range(population):
        charge = math.exp(-count * (members.makespans[member] - best) / excess)
        squared_distance = 1e-12
        for lot in range(count):
            squared_distance += (members.priorities[member, lot] - priorities[lot]) ** 2
        pull = (charge if members.makespans[member] < makespan else -charge) / squared_distance
        for lot in range(count):
            force[lot] += pull * (members.priorities[member, lot] - priorities[lot])


@step
def push(priorities: Floats, force: Floats, stride: float) -> None:
    """Moves priorities along the force, by a share of the room left, so that they stay between 0 and 1."""
    squared_strength = 1e-300
    for lot in range(len(force)):
        squared_strength += force[lot] ** 2
    scale = stride / math.sqrt(squared_strength)
    for lot in range(len(force)):
        priorities[lot] += scale * force[lot] * (1 - priorities[lot] if force[lot] > 0 else priorities[lot])


@step
def replace_worst(members: Members, sequence: Ints, makespan: int, rng: Rng) -> None:
    worst = 0
    for member in range(len(members.makespans)):
        if members.makespans[member] > members.makespans[worst]:
            worst = member
    copy(sequence, members.sequences[worst])
    assign_priorities(sequence, members.priorities[worst], rng)
    members.makespans[worst] = makespan
