"""Iterated greedy with local search (Ruiz and Stützle, 2008).

An iteration takes a few lots out, puts each back in its best position, and improves the result.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.chance import Chance, below, shuffle
from flowtwin.scheduler.compiling import kernel, step
from flowtwin.scheduler.line import Ints
from flowtwin.scheduler.papers.decoding import keep_if_best
from flowtwin.scheduler.papers.insertion import insert_all, insert_last
from flowtwin.scheduler.papers.operators import accepts, copy, move
from flowtwin.scheduler.papers.running import goes_on, run
from flowtwin.scheduler.papers.shop import Shop, longest_first, mean_run_time, shop_of
from flowtwin.scheduler.papers.tuning import Count, Factor, Switch, tuned
from flowtwin.scheduler.search import Search
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule


class Tuning(NamedTuple):
    removed: Count = 4
    temperature: Factor = 0.5  # in tenths of the mean run time
    local_search: Switch = 1
    overtaking: Switch = 0


def ig(plant: Plant, search: Search) -> Schedule:
    tuning = tuned(Tuning(), search.parameters)
    shop, lots = shop_of(plant, tuning.overtaking)
    temperature = tuning.temperature * mean_run_time(shop) / 10
    return run(plant, search, shop, lots, _search, tuning, longest_first(shop), temperature)


@kernel
def _search(shop: Shop, chance: Chance, tuning: Tuning, current: Ints, temperature: float) -> None:
    count = len(current)
    trial, turns = np.empty(count, np.int64), np.empty(count, np.int64)
    makespan = insert_all(shop, current)
    if tuning.local_search:
        makespan = descend(shop, current, makespan, turns, chance)
    while goes_on(shop.tally):
        copy(current, trial)
        trial_makespan = rebuild(shop, trial, min(tuning.removed, count), chance)
        if tuning.local_search:
            trial_makespan = descend(shop, trial, trial_makespan, turns, chance)
        if accepts(float(trial_makespan - makespan), temperature, chance):
            copy(trial, current)
            makespan = trial_makespan


@step
def rebuild(shop: Shop, sequence: Ints, removed: int, chance: Chance) -> int:
    count = len(sequence)
    for gone in range(removed):
        move(sequence, below(chance, count - gone), count - 1)
    for length in range(count - removed + 1, count):
        if not shop.tally.halted:
            insert_last(shop, sequence, length)
    makespan = insert_last(shop, sequence, count)
    keep_if_best(shop, sequence, count, makespan)
    return makespan


@step
def descend(shop: Shop, sequence: Ints, makespan: int, turns: Ints, chance: Chance) -> int:
    """Put every lot back in its best position, in random turns, until a round brings nothing."""
    count, improved = len(sequence), True
    while improved:
        before = makespan
        copy(sequence, turns)
        shuffle(chance, turns, count)
        for turn in range(count):
            if shop.tally.halted:
                return makespan
            position = 0
            while sequence[position] != turns[turn]:
                position += 1
            move(sequence, position, count - 1)
            makespan = insert_last(shop, sequence, count)
            keep_if_best(shop, sequence, count, makespan)
        improved = makespan < before
    return makespan
