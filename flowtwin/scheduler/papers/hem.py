"""The hybrid electromagnetism-like algorithm (Zandieh, Jolai, Fatemi Ghomi and Mirabi, 2008).

An iteration is an annealing walk from one member of the population. A neighbour that is accepted replaces
the worst member, and one that is not is moved by the forces of all members and gets a second chance.
Charges, forces and the move are those of Birbil and Fang (2003).
"""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, below, uniform
from flowtwin.scheduler.compiling import kernel, step
from flowtwin.scheduler.line import NEVER, Ints
from flowtwin.scheduler.papers.decoding import judge
from flowtwin.scheduler.papers.insertion import insert_all
from flowtwin.scheduler.papers.operators import Floats, accepts, another, copy, move, smallest_first, swap
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, mean_run_time, shop_of
from flowtwin.scheduler.papers.tuning import Count, Factor, Population, Switch, tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


class Tuning(NamedTuple):
    population: Population = 10
    moves: Count = 100  # in one walk
    temperature: Factor = 1.0  # at the start of a walk, in tenths of the mean run time
    overtaking: Switch = 0


class Members(NamedTuple):
    sequences: Ints  # [member, position]
    priorities: Floats  # [member, lot]
    makespans: Ints  # [member]


def hem(plant: Plant, search: Search) -> Schedule:
    tuning = tuned(Tuning(), search.parameters)
    shop, lots = shop_of(plant, tuning.overtaking)
    sequences = np.tile(longest_first(shop), (tuning.population, 1))
    members = Members(sequences, np.zeros(sequences.shape), np.full(tuning.population, NEVER, np.int64))
    temperature = tuning.temperature * mean_run_time(shop) / 10
    return run(plant, search, shop, lots, _search, tuning, members, temperature)


@kernel
def _search(shop: Shop, chance: Chance, tuning: Tuning, members: Members, temperature: float) -> None:
    count = members.sequences.shape[1]
    current, neighbour = np.empty(count, np.int64), np.empty(count, np.int64)
    priorities, force = np.empty(count, np.float64), np.empty(count, np.float64)
    for member in range(tuning.population):
        # NEHT-RMB; the modified form, for all but the first, begins with a lot drawn at random.
        if member:
            move(members.sequences[member], below(chance, count), 0)
        members.makespans[member] = insert_all(shop, members.sequences[member])
        assign_priorities(members.sequences[member], members.priorities[member], chance)
        if shop.tally.halted:
            return
    while goes_on(shop.tally):
        copy(members.sequences[below(chance, tuning.population)], current)
        for moves in range(1, tuning.moves + 1):
            if shop.tally.halted:
                return
            copy(current, neighbour)
            step_aside(neighbour, chance)
            makespan, average = judge(shop, neighbour, count), average_of(members.makespans)
            if not accepts(makespan - average, temperature / math.log(1.0 + moves), chance):
                assign_priorities(neighbour, priorities, chance)
                total_force(members, priorities, makespan, force)
                push(priorities, force, uniform(chance))
                highest_first(priorities, neighbour)
                makespan = judge(shop, neighbour, count)
                if makespan > average:
                    continue
            replace_worst(members, neighbour, makespan, chance)
            copy(neighbour, current)


@step
def step_aside(sequence: Ints, chance: Chance) -> None:
    """An interchange, a forward insertion or a backward insertion."""
    one = below(chance, len(sequence))
    other = another(chance, one, len(sequence))
    neighbourhood = below(chance, 3)
    if neighbourhood == 0:
        swap(sequence, one, other)
    elif neighbourhood == 1:
        move(sequence, min(one, other), max(one, other))
    else:
        move(sequence, max(one, other), min(one, other))


@step
def assign_priorities(sequence: Ints, priorities: Floats, chance: Chance) -> None:
    """Each position has its own slice of 0 to 1, the first the highest, and its lot draws from that."""
    count = len(sequence)
    for position in range(count):
        priorities[sequence[position]] = (count - position - uniform(chance)) / count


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
    """Better members attract and the others repel, by their charge and inversely to their distance."""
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
    """Along the force, by a share of the room that is left, so that priorities stay between 0 and 1."""
    squared_strength = 1e-300
    for lot in range(len(force)):
        squared_strength += force[lot] ** 2
    scale = stride / math.sqrt(squared_strength)
    for lot in range(len(force)):
        priorities[lot] += scale * force[lot] * (1 - priorities[lot] if force[lot] > 0 else priorities[lot])


@step
def replace_worst(members: Members, sequence: Ints, makespan: int, chance: Chance) -> None:
    worst = 0
    for member in range(len(members.makespans)):
        if members.makespans[member] > members.makespans[worst]:
            worst = member
    copy(sequence, members.sequences[worst])
    assign_priorities(sequence, members.priorities[worst], chance)
    members.makespans[worst] = makespan
