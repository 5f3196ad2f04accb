"""Iterated local search (after Naderi, Ruiz and Zandieh, 2010).

An iteration is one short local search. After a run of failures, the search jumps to the best of a few
random neighbours, even if that is worse.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, below
from flowtwin.scheduler.compiling import kernel, step
from flowtwin.scheduler.line import NEVER, Ints
from flowtwin.scheduler.papers.decoding import judge
from flowtwin.scheduler.papers.insertion import insert_all
from flowtwin.scheduler.papers.operators import another, copy, move
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, shop_of
from flowtwin.scheduler.papers.tuning import Count, Switch, tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


class Tuning(NamedTuple):
    patience: Count = 15  # local searches in a row that may fail before a jump
    candidates: Count = 30  # neighbours that a jump chooses from
    moved: Count = 2  # lots moved to make each of them
    overtaking: Switch = 1


def ils(plant: Plant, search: Search) -> Schedule:
    tuning = tuned(Tuning(), search.parameters)
    shop, lots = shop_of(plant, tuning.overtaking)
    return run(plant, search, shop, lots, _search, tuning, longest_first(shop))


@kernel
def _search(shop: Shop, chance: Chance, tuning: Tuning, current: Ints) -> None:
    spare = np.empty((2, len(current)), np.int64)
    makespan, failures = insert_all(shop, current), 0
    while goes_on(shop.tally):
        improved = first_improvement(shop, current, makespan, chance)
        failures = 0 if improved < makespan else failures + 1
        makespan = improved
        if failures > tuning.patience:
            makespan, failures = jump(shop, current, tuning, spare, chance), 0


@step
def first_improvement(shop: Shop, sequence: Ints, makespan: int, chance: Chance) -> int:
    """Try each lot in turn at one random position, and stop at the first move that pays."""
    count = len(sequence)
    for position in range(count):
        if shop.tally.halted:
            break
        target = another(chance, position, count)
        move(sequence, position, target)
        trial_makespan = judge(shop, sequence, count)
        if trial_makespan < makespan:
            return trial_makespan
        move(sequence, target, position)
    return makespan


@step
def jump(shop: Shop, sequence: Ints, tuning: Tuning, spare: Ints, chance: Chance) -> int:
    origin, trial = spare[0], spare[1]
    count, best = len(sequence), NEVER
    copy(sequence, origin)
    for _ in range(tuning.candidates):
        copy(origin, trial)
        for _ in range(min(tuning.moved, count)):
            position = below(chance, count)
            move(trial, position, another(chance, position, count))
        makespan = judge(shop, trial, count)
        if makespan < best:
            copy(trial, sequence)
            best = makespan
        if shop.tally.halted:
            break
    return best
