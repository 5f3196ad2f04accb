"""What `msga` and `ga` share: chromosomes that size lots and sequence orders, and how they breed."""

from typing import Annotated, NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, below, shuffle
from flowtwin.scheduler.compiling import inlined, step
from flowtwin.scheduler.line import NEVER, Ints
from flowtwin.scheduler.lots import Lots
from flowtwin.scheduler.papers.decoding import judge
from flowtwin.scheduler.papers.operators import Floats, another, copy, cross, smallest_first, swap, tournament
from flowtwin.scheduler.papers.shop import Shop, shop_of
from flowtwin.scheduler.papers.splits import Splits, lot_counts, possible_sizes, splits_of
from flowtwin.scheduler.papers.tuning import MAX_POPULATION, Between, Factor, Share, Switch
from flowtwin.twin.errors import InputError
from flowtwin.twin.plant import Plant

MIN_POPULATION = 10  # the smallest in which the default shares each come to a whole chromosome

ExtraLots = Annotated[int, Between(0, 1000)]


class Breeding(NamedTuple):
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


class Nursery(NamedTuple):
    elites: int
    mutants: int
    splits: Splits
    sequence: Ints  # [position], the lots of the chromosome judged last
    is_cut: Ints  # [order]
    keys: Floats  # [order]


def prepare(plant: Plant, breeding: Breeding) -> tuple[Shop, Lots, Nursery, Generation, Generation]:
    if breeding.elite_rate + breeding.mutation_rate > 1:
        raise InputError('Parameters "elite_rate" and "mutation_rate" may add up to 1 at most.')
    orders = len(plant.orders)
    population = min(max(round(breeding.population_rate * orders), MIN_POPULATION), MAX_POPULATION)
    counts = lot_counts(plant, breeding.extra_lots)
    most_lots = sum(choices[-1] for choices in counts)
    shop, lots = shop_of(plant, breeding.overtaking, possible_sizes(plant, counts), most_lots)
    nursery = Nursery(
        elites=round(breeding.elite_rate * population),
        mutants=round(breeding.mutation_rate * population),
        splits=splits_of(plant, counts, shop, lots),
        sequence=np.zeros(most_lots, np.int64),
        is_cut=np.zeros(orders, np.int64),
        keys=np.zeros(orders),
    )
    return shop, lots, nursery, generation_of(population, orders), generation_of(population, orders)


def generation_of(population: int, orders: int) -> Generation:
    sequences, splits = np.zeros((2, population, orders), np.int64)
    return Generation(sequences, splits, np.full(population, NEVER, np.int64), np.zeros(population, np.int64))


@step
def populate(shop: Shop, nursery: Nursery, born: Generation, chance: Chance) -> None:
    """Random splits, with the lots that are shortest at the bottleneck first."""
    count = len(nursery.keys)
    for child in range(len(born.makespans)):
        orders, like_the_first = born.orders[child], child > 0
        for order in range(count):
            born.splits[child, order] = any_split(nursery.splits.first, order, chance)
            nursery.keys[order] = nursery.splits.bottleneck_time[born.splits[child, order]]
        smallest_first(nursery.keys, orders)
        for position in range(count):
            like_the_first &= orders[position] == born.orders[0, position]
        # Where lot sizes are fixed the rule has one answer, and a population of clones cannot breed.
        if like_the_first:
            shuffle(chance, orders, count)
        born.makespans[child] = judge(shop, nursery.sequence, spell(nursery, orders, born.splits[child]))
        if shop.tally.halted:
            return


@step
def breed(shop: Shop, nursery: Nursery, parents: Generation, born: Generation, chance: Chance) -> None:
    smallest_first(parents.makespans, parents.ranking)
    for child in range(len(born.makespans)):
        if child < nursery.elites:
            inherit(parents, parents.ranking[child], born, child)
            continue
        mother = tournament(parents.makespans, chance)
        inherit(parents, mother, born, child)
        orders, splits = born.orders[child], born.splits[child]
        if child < nursery.elites + nursery.mutants:
            mutate(nursery.splits.first, orders, splits, chance)
        else:
            father = tournament(parents.makespans, chance)
            cuts = below(chance, len(orders)), below(chance, len(orders))
            cross(parents.orders[mother], parents.orders[father], cuts[0], cuts[1], orders, nursery.is_cut)
            for order in range(len(orders)):
                if nursery.is_cut[order]:
                    splits[order] = parents.splits[father, order]
        born.makespans[child] = judge(shop, nursery.sequence, spell(nursery, orders, splits))
        if shop.tally.halted:
            return


@step
def inherit(source: Generation, parent: int, target: Generation, child: int) -> None:
    copy(source.orders[parent], target.orders[child])
    copy(source.splits[parent], target.splits[child])
    target.makespans[child] = source.makespans[parent]


@step
def mutate(first_split: Ints, orders: Ints, splits: Ints, chance: Chance) -> None:
    """Two or three orders change places, and each of them is split anew."""
    count = len(orders)
    one = below(chance, count)
    other = third = another(chance, one, count)
    swap(orders, one, other)
    if count > 2 and below(chance, 2):
        while third in (one, other):
            third = below(chance, count)
        swap(orders, other, third)
    for position in (one, other, third):
        splits[orders[position]] = any_split(first_split, orders[position], chance)


@inlined
def any_split(first_split: Ints, order: int, chance: Chance) -> int:
    return first_split[order] + below(chance, first_split[order + 1] - first_split[order])


@step
def spell(nursery: Nursery, orders: Ints, splits: Ints) -> int:
    """Write a chromosome out as a sequence of lots, and give its length."""
    length = 0
    for position in range(len(orders)):
        split = splits[orders[position]]
        for batch in range(nursery.splits.lot_count[split]):
            nursery.sequence[length] = nursery.splits.lot[split] + (batch < nursery.splits.larger[split])
            length += 1
    return length
