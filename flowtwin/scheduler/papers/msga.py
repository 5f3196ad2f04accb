"""The mixed simulated-genetic algorithm (Asadi Gangraj and Nahavandi), which sizes lots as it sequences.

An iteration is a generation. Its children challenge their parents' generation one to one, and a worse
child wins with Boltzmann's probability. The paper stops once it has cooled; with time left, we heat again.
"""

from typing import NamedTuple

from flowtwin.scheduler.chance import Chance
from flowtwin.scheduler.compiling import step, tight_kernel
from flowtwin.scheduler.papers.breeding import (
    Breeding,
    ExtraLots,
    Generation,
    Nursery,
    breed,
    inherit,
    populate,
    prepare,
)
from flowtwin.scheduler.papers.operators import accepts, smallest_first
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop
from flowtwin.scheduler.papers.tuning import Factor, Share, Switch, Temperature, tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.errors import InputError
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule

_GA = Breeding()


class Tuning(NamedTuple):
    population_rate: Factor = _GA.population_rate
    elite_rate: Share = _GA.elite_rate
    mutation_rate: Share = _GA.mutation_rate
    extra_lots: ExtraLots = _GA.extra_lots
    overtaking: Switch = _GA.overtaking
    temperature: Temperature = 1000.0
    final_temperature: Temperature = 0.01
    cooling: Share = 0.9


def msga(plant: Plant, search: Search) -> Schedule:
    tuning = tuned(Tuning(), search.parameters)
    if tuning.final_temperature > tuning.temperature:
        raise InputError('Parameter "final_temperature" may not be above "temperature".')
    breeding = Breeding(*(getattr(tuning, name) for name in Breeding._fields))
    shop, lots, nursery, parents, born = prepare(plant, breeding)
    return run(plant, search, shop, lots, _search, tuning, nursery, parents, born, sizes_lots=True)


@tight_kernel
def _search(
    shop: Shop, chance: Chance, tuning: Tuning, nursery: Nursery, parents: Generation, born: Generation
) -> None:
    populate(shop, nursery, parents, chance)
    temperature = tuning.temperature
    while goes_on(shop.tally):
        breed(shop, nursery, parents, born, chance)
        survive(parents, born, temperature, chance)
        temperature *= tuning.cooling
        if temperature < tuning.final_temperature:
            temperature = tuning.temperature


@step
def survive(parents: Generation, born: Generation, temperature: float, chance: Chance) -> None:
    """The best child meets the worst parent, the second best the second worst, and so on."""
    count = len(born.makespans)
    smallest_first(parents.makespans, parents.ranking)
    smallest_first(born.makespans, born.ranking)
    for rank in range(count):
        child, parent = born.ranking[rank], parents.ranking[count - 1 - rank]
        if accepts(float(born.makespans[child] - parents.makespans[parent]), temperature, chance):
            inherit(born, child, parents, parent)
