"""The fuzzy cell genetic algorithm (Shirazi, Steinhaus, Agostinelli and Sodhi).

In an iteration every cell of two populations divides once. By mitosis its daughters are copies; by meiosis
they are crossed with a mate from the other population, and mutate more often. The best of a cell and its
daughters takes its place. A fuzzy controller decides how many cells, from the best down, go to mitosis.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.arrays import NEVER, Ints
from flowtwin.scheduler.kernels.compiling import step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below, shuffle, uniform
from flowtwin.scheduler.papers.decoding import evaluate
from flowtwin.scheduler.papers.genetic.fuzzy import mitosis_share
from flowtwin.scheduler.papers.operators import another, copy, cross, move, smallest_first, swap, tournament
from flowtwin.scheduler.papers.parameters import PopulationSize, Share, Switch, with_overrides
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop, shop_of
from flowtwin.scheduler.params import SolveParams


class Parameters(NamedTuple):
    population: PopulationSize = 20  # cells in each of the two
    meiosis_mutation: Share = 0.8
    mitosis_mutation: Share = 0.4
    overtaking: Switch = 0


class Cells(NamedTuple):
    sequences: Ints  # [population, cell, position]
    makespans: Ints  # [population, cell]
    ranking: Ints  # [cell], of one population, best first
    spare: Ints  # [3, position]


def fcga(plant: Plant, params: SolveParams) -> Schedule:
    parameters = with_overrides(Parameters(), params.parameters)
    shop, lots = shop_of(plant, parameters.overtaking)
    return run(
        plant, params, shop, lots, _search, parameters, cells_of(parameters.population, len(lots.order))
    )


def cells_of(population: int, lots: int) -> Cells:
    return Cells(
        sequences=np.tile(np.arange(lots, dtype=np.int64), (2, population, 1)),
        makespans=np.full((2, population), NEVER, np.int64),
        ranking=np.zeros(population, np.int64),
        spare=np.zeros((3, lots), np.int64),
    )


@tight_kernel
def _search(shop: Shop, rng: Rng, parameters: Parameters, cells: Cells) -> None:
    count = cells.sequences.shape[2]
    for population in range(2):
        for cell in range(parameters.population):
            shuffle(rng, cells.sequences[population, cell], count)
            cells.makespans[population, cell] = evaluate(shop, cells.sequences[population, cell], count)
            if shop.status.halted:
                return
    while next_iteration(shop.status):
        for population in range(2):
            by_mitosis = rank_for_mitosis(cells.makespans[population], cells.ranking)
            for rank in range(parameters.population):
                if shop.status.halted:
                    return
                meiosis = rank >= by_mitosis
                mutation = parameters.meiosis_mutation if meiosis else parameters.mitosis_mutation
                divide(shop, cells, population, cells.ranking[rank], meiosis, mutation, rng)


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
    shop: Shop, cells: Cells, population: int, cell: int, meiosis: bool, mutation: float, rng: Rng
) -> None:
    mother, daughter, is_cut = cells.spare[0], cells.spare[1], cells.spare[2]
    count = len(mother)
    copy(cells.sequences[population, cell], mother)
    mate = cells.sequences[1 - population, tournament(cells.makespans[1 - population], rng)]
    one_cut, other_cut = below(rng, count), below(rng, count)
    for second in range(2):
        if meiosis:
            cross(
                mate if second else mother, mother if second else mate, one_cut, other_cut, daughter, is_cut
            )
        else:
            copy(mother, daughter)
        if uniform(rng) < mutation:
            mutate(daughter, rng)
        elif not meiosis:
            continue
        makespan = evaluate(shop, daughter, count)
        if makespan <= cells.makespans[population, cell]:
            copy(daughter, cells.sequences[population, cell])
            cells.makespans[population, cell] = makespan


@step
def mutate(sequence: Ints, rng: Rng) -> None:
    """Swap two lots, or move one."""
    one = below(rng, len(sequence))
    other = another(rng, one, len(sequence))
    if below(rng, 2):
        swap(sequence, one, other)
    else:
        move(sequence, one, other)
