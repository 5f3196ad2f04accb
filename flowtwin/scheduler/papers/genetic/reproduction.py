"""What `msga` and `ga` share: chromosomes that size lots and sequence orders, and how they breed."""

from typing import Annotated, NamedTuple

import numpy as np

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.kernels.arrays import NEVER, Floats, Ints
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import Rng, below, shuffle
from flowtwin.scheduler.papers.decoding import evaluate
from flowtwin.scheduler.papers.genetic.splits import Splits, lot_counts, possible_sizes, splits_of
from flowtwin.scheduler.papers.operators import another, copy, cross, smallest_first, swap, tournament
from flowtwin.scheduler.papers.parameters import MAX_POPULATION, Between, Factor, Share, Switch
from flowtwin.scheduler.papers.shop import Shop, shop_of

MIN_POPULATION = 10  # the smallest in which the default shares each come to a whole chromosome

ExtraLots = Annotated[int, Between(0, 1000)]


class GeneticParameters(NamedTuple):
    population_rate: Factor = 2.0  # chromosomes for each order
    elite_rate: Share = 0.1
    mutation_rate: Share = 0.1  # crossover makes the rest of a generation
    extra_lots: ExtraLots = 20  # how far an order may be split beyond its fewest lots
    overtaking: Switch = 0


class Generation(NamedTuple):
    orders: Ints  # [chromosome, position]; an order's lots follow each other
    splits: Ints  # [chromosome, order]
    makespans: Ints  # [chromosome]
    ranking: Ints  # [chromosome], best first


class GeneticState(NamedTuple):
    elites: int
    mutants: int
    splits: Splits
    sequence: Ints  # [position], the lots of the chromosome evaluated last
    is_cut: Ints  # [order]
    keys: Floats  # [order]


def prepare(
    plant: Plant, genetic: GeneticParameters
) -> tuple[Shop, Lots, GeneticState, Generation, Generation]:
    if genetic.elite_rate + genetic.mutation_rate > 1:
        raise InputError('Parameters "elite_rate" and "mutation_rate" may add up to 1 at most.')
    orders = len(plant.orders)
    population = min(max(round(genetic.population_rate * orders), MIN_POPULATION), MAX_POPULATION)
    counts = lot_counts(plant, genetic.extra_lots)
    most_lots = sum(choices[-1] for choices in counts)
    shop, lots = shop_of(plant, genetic.overtaking, possible_sizes(plant, counts), most_lots)
    state = GeneticState(
        elites=round(genetic.elite_rate * population),
        mutants=round(genetic.mutation_rate * population),
        splits=splits_of(plant, counts, shop, lots),
        sequence=np.zeros(most_lots, np.int64),
        is_cut=np.zeros(orders, np.int64),
        keys=np.zeros(orders),
    )
    return shop, lots, state, generation_of(population, orders), generation_of(population, orders)


def generation_of(population: int, orders: int) -> Generation:
    sequences, splits = np.zeros((2, population, orders), np.int64)
    return Generation(sequences, splits, np.full(population, NEVER, np.int64), np.zeros(population, np.int64))


@step
def populate(shop: Shop, state: GeneticState, offspring: Generation, rng: Rng) -> None:
    """Fills the population with random splits, the lots that are shortest at the bottleneck first."""
    count = len(state.keys)
    for child in range(len(offspring.makespans)):
        orders, like_the_first = offspring.orders[child], child > 0
        for order in range(count):
            offspring.splits[child, order] = any_split(state.splits.first, order, rng)
            state.keys[order] = state.splits.bottleneck_time[offspring.splits[child, order]]
        smallest_first(state.keys, orders)
        for position in range(count):
            like_the_first &= orders[position] == offspring.orders[0, position]
        # Where lot sizes are fixed the rule has one answer, and a population of clones cannot breed.
        if like_the_first:
            shuffle(rng, orders, count)
        offspring.makespans[child] = evaluate(
            shop, state.sequence, to_sequence(state, orders, offspring.splits[child])
        )
        if shop.status.halted:
            return


@step
def breed(shop: Shop, state: GeneticState, parents: Generation, offspring: Generation, rng: Rng) -> None:
    smallest_first(parents.makespans, parents.ranking)
    for child in range(len(offspring.makespans)):
        if child < state.elites:
            inherit(parents, parents.ranking[child], offspring, child)
            continue
        mother = tournament(parents.makespans, rng)
        inherit(parents, mother, offspring, child)
        orders, splits = offspring.orders[child], offspring.splits[child]
        if child < state.elites + state.mutants:
            mutate(state.splits.first, orders, splits, rng)
        else:
            father = tournament(parents.makespans, rng)
            cuts = below(rng, len(orders)), below(rng, len(orders))
            cross(parents.orders[mother], parents.orders[father], cuts[0], cuts[1], orders, state.is_cut)
            for order in range(len(orders)):
                if state.is_cut[order]:
                    splits[order] = parents.splits[father, order]
        offspring.makespans[child] = evaluate(shop, state.sequence, to_sequence(state, orders, splits))
        if shop.status.halted:
            return


@step
def inherit(source: Generation, parent: int, target: Generation, child: int) -> None:
    copy(source.orders[parent], target.orders[child])
    copy(source.splits[parent], target.splits[child])
    target.makespans[child] = source.makespans[parent]


@step
def mutate(first_split: Ints, orders: Ints, splits: Ints, rng: Rng) -> None:
    """Two or three orders change places, and each of them is split anew."""
    count = len(orders)
    one = below(rng, count)
    other = third = another(rng, one, count)
    swap(orders, one, other)
    if count > 2 and below(rng, 2):
        while third in (one, other):
            third = below(rng, count)
        swap(orders, other, third)
    for position in (one, other, third):
        splits[orders[position]] = any_split(first_split, orders[position], rng)


@inlined
def any_split(first_split: Ints, order: int, rng: Rng) -> int:
    return first_split[order] + below(rng, first_split[order + 1] - first_split[order])


@step
def to_sequence(state: GeneticState, orders: Ints, splits: Ints) -> int:
    """Write a chromosome out as a sequence of lots, and give its length."""
    length = 0
    for position in range(len(orders)):
        split = splits[orders[position]]
        for batch in range(state.splits.lot_count[split]):
            state.sequence[length] = state.splits.lot[split] + (batch < state.splits.larger[split])
            length += 1
    return length
