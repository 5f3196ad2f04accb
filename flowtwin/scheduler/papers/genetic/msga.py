"""The mixed simulated-genetic algorithm (Asadi Gangraj and Nahavandi), which sizes lots as it sequences.

An iteration is a generation. Its children challenge their parents' generation one to one, and a worse
child wins with Boltzmann's probability. The paper stops once it has cooled; with time left, we heat again.
"""

from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.compiling import step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.papers.genetic.reproduction import (
    ExtraLots,
    Generation,
    GeneticParameters,
    GeneticState,
    breed,
    inherit,
    populate,
    prepare,
)
from flowtwin.scheduler.papers.operators import accepts, smallest_first
from flowtwin.scheduler.papers.parameters import Factor, Share, Switch, Temperature, with_overrides
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop
from flowtwin.scheduler.params import SolveParams

_GA = GeneticParameters()


class Parameters(NamedTuple):
    population_rate: Factor = _GA.population_rate
    elite_rate: Share = _GA.elite_rate
    mutation_rate: Share = _GA.mutation_rate
    extra_lots: ExtraLots = _GA.extra_lots
    overtaking: Switch = _GA.overtaking
    temperature: Temperature = 1000.0
    final_temperature: Temperature = 0.01
    cooling: Share = 0.9


def msga(plant: Plant, params: SolveParams) -> Schedule:
    parameters = with_overrides(Parameters(), params.parameters)
    if parameters.final_temperature > parameters.temperature:
        raise InputError('Parameter "final_temperature" may not be above "temperature".')
    genetic = GeneticParameters(*(getattr(parameters, name) for name in GeneticParameters._fields))
    shop, lots, state, parents, offspring = prepare(plant, genetic)
    return run(plant, params, shop, lots, _search, parameters, state, parents, offspring, sizes_lots=True)


@tight_kernel
def _search(
    shop: Shop,
    rng: Rng,
    parameters: Parameters,
    state: GeneticState,
    parents: Generation,
    offspring: Generation,
) -> None:
    populate(shop, state, parents, rng)
    temperature = parameters.temperature
    while next_iteration(shop.status):
        breed(shop, state, parents, offspring, rng)
        survive(parents, offspring, temperature, rng)
        temperature *= parameters.cooling
        if temperature < parameters.final_temperature:
            temperature = parameters.temperature


@step
def survive(parents: Generation, offspring: Generation, temperature: float, rng: Rng) -> None:
    """Picks the survivors: the best child meets the worst parent, the second best the second worst, etc."""
    count = len(offspring.makespans)
    smallest_first(parents.makespans, parents.ranking)
    smallest_first(offspring.makespans, offspring.ranking)
    for rank in range(count):
        child, parent = offspring.ranking[rank], parents.ranking[count - 1 - rank]
        if accepts(float(offspring.makespans[child] - parents.makespans[parent]), temperature, rng):
            inherit(offspring, child, parents, parent)
