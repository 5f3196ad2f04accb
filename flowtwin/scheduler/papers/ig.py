"""Iterated greedy with local search (Ruiz and Stützle, 2008).

An iteration takes a few lots out, puts each back in its best position, and improves the result.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.arrays import Ints
from flowtwin.scheduler.kernels.compiling import kernel, step
from flowtwin.scheduler.kernels.rng import Rng, below, shuffle
from flowtwin.scheduler.papers.decoding import keep_if_best
from flowtwin.scheduler.papers.insertion import insert_all, insert_last
from flowtwin.scheduler.papers.operators import accepts, copy, move
from flowtwin.scheduler.papers.parameters import Count, Factor, Switch, with_overrides
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, mean_run_time, shop_of
from flowtwin.scheduler.params import SolveParams


class Parameters(NamedTuple):
    removed: Count = 4
    temperature: Factor = 0.5  # in tenths of the mean run time
    local_search: Switch = 1
    overtaking: Switch = 0


def ig(plant: Plant, params: SolveParams) -> Schedule:
    parameters = with_overrides(Parameters(), params.parameters)
    shop, lots = shop_of(plant, parameters.overtaking)
    temperature = parameters.temperature * mean_run_time(shop) / 10
    return run(plant, params, shop, lots, _search, parameters, longest_first(shop), temperature)


@kernel
def _search(shop: Shop, rng: Rng, parameters: Parameters, current: Ints, temperature: float) -> None:
    count = len(current)
    trial, turns = np.empty(count, np.int64), np.empty(count, np.int64)
    makespan = insert_all(shop, current)
    if parameters.local_search:
        makespan = descend(shop, current, makespan, turns, rng)
    while next_iteration(shop.status):
        copy(current, trial)
        trial_makespan = rebuild(shop, trial, min(parameters.removed, count), rng)
        if parameters.local_search:
            trial_makespan = descend(shop, trial, trial_makespan, turns, rng)
        if accepts(float(trial_makespan - makespan), temperature, rng):
            copy(trial, current)
            makespan = trial_makespan


@step
def rebuild(shop: Shop, sequence: Ints, removed: int, rng: Rng) -> int:
    count = len(sequence)
    for gone in range(removed):
        move(sequence, below(rng, count - gone), count - 1)
    for length in range(count - removed + 1, count):
        if not shop.status.halted:
            insert_last(shop, sequence, length)
    makespan = insert_last(shop, sequence, count)
    keep_if_best(shop, sequence, count, makespan)
    return makespan


@step
def descend(shop: Shop, sequence: Ints, makespan: int, turns: Ints, rng: Rng) -> int:
    """Put every lot back in its best position, in random turns, until a round brings nothing."""
    count, improved = len(sequence), True
    while improved:
        before = makespan
        copy(sequence, turns)
        shuffle(rng, turns, count)
        for turn in range(count):
            if shop.status.halted:
                return makespan
            position = 0
            while sequence[position] != turns[turn]:
                position += 1
            move(sequence, position, count - 1)
            makespan = insert_last(shop, sequence, count)
            keep_if_best(shop, sequence, count, makespan)
        improved = makespan < before
    return makespan
