"""The genetic algorithm that `msga` is measured against: the same, but each generation replaces the last."""

from flowtwin.scheduler.chance import Chance
from flowtwin.scheduler.compiling import tight_kernel
from flowtwin.scheduler.papers.breeding import (
    Breeding,
    Generation,
    Nursery,
    breed,
    inherit,
    populate,
    prepare,
)
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop
from flowtwin.scheduler.papers.tuning import tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


def ga(plant: Plant, search: Search) -> Schedule:
    shop, lots, nursery, parents, born = prepare(plant, tuned(Breeding(), search.parameters))
    return run(plant, search, shop, lots, _search, nursery, parents, born, sizes_lots=True)


@tight_kernel
def _search(shop: Shop, chance: Chance, nursery: Nursery, parents: Generation, born: Generation) -> None:
    populate(shop, nursery, parents, chance)
    while goes_on(shop.tally):
        breed(shop, nursery, parents, born, chance)
        for child in range(len(born.makespans)):
            inherit(born, child, parents, child)
