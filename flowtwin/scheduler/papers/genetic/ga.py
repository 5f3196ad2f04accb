"""The genetic algorithm that `msga` is measured against: the same, but each generation replaces the last."""

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.papers.genetic.reproduction import (
    Generation,
    GeneticParameters,
    GeneticState,
    breed,
    inherit,
    populate,
    prepare,
)
from flowtwin.scheduler.papers.parameters import with_overrides
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop
from flowtwin.scheduler.params import SolveParams


def ga(plant: Plant, params: SolveParams) -> Schedule:
    shop, lots, state, parents, offspring = prepare(
        plant, with_overrides(GeneticParameters(), params.parameters)
    )
    return run(plant, params, shop, lots, _search, state, parents, offspring, sizes_lots=True)


@tight_kernel
def _search(shop: Shop, rng: Rng, state: GeneticState, parents: Generation, offspring: Generation) -> None:
    populate(shop, state, parents, rng)
    while next_iteration(shop.status):
        breed(shop, state, parents, offspring, rng)
        for child in range(len(offspring.makespans)):
            inherit(offspring, child, parents, child)
