"""The fuzzy cell genetic algorithm (Shirazi, Steinhaus, Agostinelli and Sodhi).

In an iteration every cell of two populations divides once. By mitosis its daughters are copies; by meiosis
they are crossed with a mate from the other population, and mutate more often. The best of a cell and its
daughters takes its place. A fuzzy controller decides how many cells, from the best down, go to mitosis.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, below, shuffle, uniform
from flowtwin.scheduler.compiling import step, tight_kernel
from flowtwin.scheduler.line import NEVER, Ints
from flowtwin.scheduler.papers.decoding import judge
from flowtwin.scheduler.papers.fuzzy import mitosis_share
from flowtwin.scheduler.papers.operators import another, copy, cross, move, smallest_first, swap, tournament
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop, shop_of
from flowtwin.scheduler.papers.tuning import Population, Share, Switch, tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


class Tuning(NamedTuple):
    population: Population = 20  # cells in each of the two
    meiosis_mutation: Share = 0.8
    mitosis_mutation: Share = 0.4
    overtaking: Switch = 0


class Cells(NamedTuple):
    sequences: Ints  # [population, cell, position]
    makespans: Ints  # [population, cell]
    ranking: Ints  # [cell], of one population, best first
    spare: Ints  # [3, position]


def fcga(plant: Plant, search: Search) -> Schedule:
    tuning = tuned(Tuning(), search.parameters)
    shop, lots = shop_of(plant, tuning.overtaking)
    return run(plant, search, shop, lots, _search, tuning, cells_of(tuning.population, len(lots.order)))


def cells_of(population: int, lots: int) -> Cells:
    return Cells(
        sequences=np.tile(np.arange(lots, dtype=np.int64), (2, population, 1)),
        makespans=np.full((2, population), NEVER, np.int64),
        ranking=np.zeros(population, np.int64),
        spare=np.zeros((3, lots), np.int64),
    )


@tight_kernel
def _search(shop: Shop, chance: Chance, tuning: Tuning, cells: Cells) -> None:
    count = cells.sequences.shape[2]
    for population in range(2):
        for cell in range(tuning.population):
            shuffle(chance, cells.sequences[population, cell], count)
            cells.makespans[population, cell] = judge(shop, cells.sequences[population, cell], count)
            if shop.tally.halted:
                return
    while goes_on(shop.tally):
        for population in range(2):
            by_mitosis = rank_for_mitosis(cells.makespans[population], cells.ranking)
            for rank in range(tuning.population):
                if shop.tally.halted:
                    return
                meiosis = rank >= by_mitosis
                mutation = tuning.meiosis_mutation if meiosis else tuning.mitosis_mutation
                divide(shop, cells, population, cells.ranking[rank], meiosis, mutation, chance)


@step
def rank_for_mitosis(makespans: Ints, ranking: Ints) -> int:
    """Rank the cells, and say how many of the best divide by mitosis."""
    count, total = len(makespans), 0
    smallest_first(makespans, ranking)
    for cell in range(count):
        total += makespans[cell]
    best, worst = float(makespans[ranking[0]]), float(makespans[ranking[count - 1]])
    return int(count * mitosis_share(best, total / count, worst) + 0.5)


@step
def divide(
    shop: Shop, cells: Cells, population: int, cell: int, meiosis: bool, mutation: float, chance: Chance
) -> None:
    mother, daughter, is_cut = cells.spare[0], cells.spare[1], cells.spare[2]
    count = len(mother)
    copy(cells.sequences[population, cell], mother)
    mate = cells.sequences[1 - population, tournament(cells.makespans[1 - population], chance)]
    one_cut, other_cut = below(chance, count), below(chance, count)
    for second in range(2):
        if meiosis:
            cross(
                mate if second else mother, mother if second else mate, one_cut, other_cut, daughter, is_cut
            )
        else:
            copy(mother, daughter)
        if uniform(chance) < mutation:
            mutate(daughter, chance)
        elif not meiosis:
            continue
        makespan = judge(shop, daughter, count)
        if makespan <= cells.makespans[population, cell]:
            copy(daughter, cells.sequences[population, cell])
            cells.makespans[population, cell] = makespan


@step
def mutate(sequence: Ints, chance: Chance) -> None:
    """Swap two lots, or move one."""
    one = below(chance, len(sequence))
    other = another(chance, one, len(sequence))
    if below(chance, 2):
        swap(sequence, one, other)
    else:
        move(sequence, one, other)
