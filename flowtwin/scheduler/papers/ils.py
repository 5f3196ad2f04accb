"""Iterated local search (after Naderi, Ruiz and Zandieh, 2010).

An iteration is one short local search. After a run of failures, the search jumps to the best of a few
random neighbours, even if that is worse.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.kernels.arrays import NEVER, Ints
from flowtwin.scheduler.kernels.compiling import kernel, step
from flowtwin.scheduler.kernels.rng import Rng, below
from flowtwin.scheduler.papers.decoding import evaluate
from flowtwin.scheduler.papers.insertion import insert_all
from flowtwin.scheduler.papers.operators import another, copy, move
from flowtwin.scheduler.papers.parameters import Count, Switch, with_overrides
from flowtwin.scheduler.papers.running import next_iteration, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, shop_of
from flowtwin.scheduler.params import SolveParams


class Parameters(NamedTuple):
    patience: Count = 15  # local searches in a row that may fail before a jump
    candidates: Count = 30  # neighbours that a jump chooses from
    moved: Count = 2  # lots moved to make each of them
    overtaking: Switch = 1


def ils(plant: Plant, params: SolveParams) -> Schedule:
    parameters = with_overrides(Parameters(), params.parameters)
    shop, lots = shop_of(plant, parameters.overtaking)
    return run(plant, params, shop, lots, _search, parameters, longest_first(shop))


@kernel
def _search(shop: Shop, rng: Rng, parameters: Parameters, current: Ints) -> None:
    spare = np.empty((2, len(current)), np.int64)
    makespan, failures = insert_all(shop, current), 0
    while next_iteration(shop.status):
        improved = first_improvement(shop, current, makespan, rng)
        failures = 0 if improved < makespan else failures + 1
        makespan = improved
        if failures > parameters.patience:
            makespan, failures = perturb(shop, current, parameters, spare, rng), 0


@step
def first_improvement(shop: Shop, sequence: Ints, makespan: int, rng: Rng) -> int:
    """Try each lot in turn at one random position, and stop at the first move that pays."""
    count = len(sequence)
    for position in range(count):
        if shop.status.halted:
            break
        target = another(rng, position, count)
        move(sequence, position, target)
        trial_makespan = evaluate(shop, sequence, count)
        if trial_makespan < makespan:
            return trial_makespan
        move(sequence, target, position)
    return makespan


@step
def perturb(shop: Shop, sequence: Ints, parameters: Parameters, spare: Ints, rng: Rng) -> int:
    origin, trial = spare[0], spare[1]
    count, best = len(sequence), NEVER
    copy(sequence, origin)
    for _ in range(parameters.candidates):
        copy(origin, trial)
        for _ in range(min(parameters.moved, count)):
            position = below(rng, count)
            move(trial, position, another(rng, position, count))
        makespan = evaluate(shop, trial, count)
        if makespan < best:
            copy(trial, sequence)
            best = makespan
        if shop.status.halted:
            break
    return best
