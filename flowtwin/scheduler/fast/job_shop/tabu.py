"""Tabu search on the disjunctive graph. A step moves one operation of one critical path.

It may go to any place on another machine, or within its block of the path to or from an end of that block.
Heads and tails estimate each move in constant time, and rule out those that could close a circle.
"""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.job_shop.graph import END, TAIL, Graph, build, move
from flowtwin.scheduler.fast.job_shop.shop import AFTER, BEFORE, JobShop, Operations
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, copy_values, index
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below, uniform

_PRICE_OF_LOAD = 0.5  # a slower machine costs this much beside the path, since it is taken from others
_NOISE = 0.9  # in grains, so it only breaks ties
_LEAST_TENURE, _TENURE_FOR_THE_PATH = 2, 0.4
_STAY = 8  # steps, for which an operation keeps its place on a new machine
STEP, BEST = range(2)


class Tabu(NamedTuple):
    rng: Rng
    values: Ints  # steps so far, and the best makespan since the start
    until: Ints  # [option], the step before which an operation may neither take it nor move within it
    path: Operations  # from the last to the first
    best_option: Ints  # [operation]
    best_end: Ints  # [operation]


def tabu_for(shop: JobShop, rng: Rng) -> Tabu:
    option, end = np.zeros((2, len(shop.lot)), np.int64)
    return Tabu(
        rng, np.zeros(2, np.int64), np.zeros_like(shop.run), np.zeros(len(end), np.uint32), option, end
    )


class Move(NamedTuple):
    score: float
    operation: int
    option: int
    before: int
    after: int


@tight_kernel
def start_from(shop: JobShop, graph: Graph, tabu: Tabu, option: Ints, ranked: Ints) -> None:
    build(shop, graph, option, ranked)
    tabu.values[STEP], tabu.values[BEST] = tabu.values[STEP] + len(option) + _STAY, NEVER
    _find_path(shop, graph, tabu)


@tight_kernel
def take_steps(shop: JobShop, graph: Graph, tabu: Tabu, steps: int) -> None:
    for _ in range(steps):
        tabu.values[STEP] += 1
        length, now = _find_path(shop, graph, tabu), tabu.values[STEP]
        best = _best_move(shop, graph, tabu, length)
        if best.option != NONE:
            tabu.until[best.option] = now + _STAY
            tenure = _LEAST_TENURE + below(tabu.rng, int(_TENURE_FOR_THE_PATH * length) + 2)
            tabu.until[graph.option[best.operation]] = now + tenure
            move(shop, graph, best.operation, best.option, best.before, best.after)


@step
def _find_path(shop: JobShop, graph: Graph, tabu: Tabu) -> int:
    """Finds a random critical path and returns its length in operations. It keeps the best graph too."""
    end, makespan, ties, operation = graph.length[END], 0, 0, index(0)
    for lot in range(len(shop.last)):
        last = index(shop.last[lot])
        if end[last] >= makespan:
            makespan, ties = end[last], 1 + (ties if end[last] == makespan else 0)
            operation = operation if below(tabu.rng, ties) else last
    if makespan <= tabu.values[BEST]:
        tabu.values[BEST] = makespan
        copy_values(graph.option, tabu.best_option, len(tabu.best_end))
        copy_values(end, tabu.best_end, len(tabu.best_end))
    length = 0
    while True:
        tabu.path[length], length, start = operation, length + 1, end[operation] - graph.run[operation]
        if not start:
            return length
        of_lot, of_machine = shop.route[BEFORE, operation], graph.queue[BEFORE, operation]
        by_lot = end[of_lot] == start and (end[of_machine] != start or below(tabu.rng, 2) == 0)
        operation = index(of_lot if by_lot else of_machine)


@step
def _best_move(shop: JobShop, graph: Graph, tabu: Tabu, length: int) -> Move:
    best, low, high = Move(float(NEVER), index(0), NONE, index(0), index(0)), 0, -1
    for place in range(length):
        operation = index(tabu.path[place])
        if place > high:
            low = high = place
            while high + 1 < length and graph.queue[BEFORE, tabu.path[high]] == tabu.path[high + 1]:
                high += 1
        for option in range(shop.first_option[operation], shop.first_option[operation + index(1)]):
            extra = _NOISE * uniform(tabu.rng) + _PRICE_OF_LOAD * (shop.run[option] - graph.run[operation])
            if option != graph.option[operation]:
                best = _to_another_machine(shop, graph, tabu, operation, option, extra, best)
            else:
                best = _within_the_block(shop, graph, tabu, place, low, high, extra, best)
                best = _within_the_block(shop, graph, tabu, place, high, low, extra, best)
    return best


@inlined
def _limit(tabu: Tabu, option: int) -> int:
    """The makespan that a move to this option has to beat: the best so far if the move is tabu."""
    return tabu.values[BEST] if tabu.until[index(option)] > tabu.values[STEP] else NEVER


@inlined
def _to_another_machine(
    shop: JobShop, graph: Graph, tabu: Tabu, operation: int, option: int, extra: float, best: Move
) -> Move:
    end, tail, none = graph.length[END], graph.length[TAIL], len(graph.sorted)
    previous, following = shop.route[BEFORE, operation], shop.route[AFTER, operation]
    arrival, run, rest, limit = end[previous], shop.run[option], tail[following], _limit(tabu, option)
    if arrival + run + rest >= min(limit, best.score - extra):
        return best
    before, after = index(none), index(graph.first[shop.machine[option]])
    while after != none and end[after] <= arrival:
        before, after = after, index(graph.queue[AFTER, after])
    while True:
        estimate = max(arrival, end[before]) + run + max(rest, tail[after])
        if estimate < limit and estimate + extra < best.score:
            best = Move(estimate + extra, operation, option, before, after)
        # What has no longer a tail than the lot's next operation costs nothing, and may depend on that.
        if tail[after] <= rest:
            return best
        before, after = after, index(graph.queue[AFTER, after])


@inlined
def _within_the_block(
    shop: JobShop, graph: Graph, tabu: Tabu, place: int, far: int, near: int, extra: float, best: Move
) -> Move:
    """The best move of an operation past its neighbours towards `far`. `near` is the block's other end."""
    way, behind = (1, AFTER) if far > near else (-1, BEFORE)
    ahead, operation = 1 - behind, index(tabu.path[place])
    head, tail, option = graph.length[behind], graph.length[ahead], graph.option[operation]
    following, free, through_others = shop.route[ahead, operation], head[graph.queue[behind, operation]], 0
    for other in range(place + way, far + way, way):
        passed = index(tabu.path[other])
        if passed == following or tail[passed] <= tail[following] - graph.run[following]:
            break
        free = max(free, head[shop.route[behind, passed]]) + graph.run[passed]
        through_others = max(through_others, free + tail[shop.route[ahead, passed]])
        if other == far or place == near:
            beyond = index(graph.queue[ahead, passed])
            start = max(free, head[shop.route[behind, operation]])
            estimate = max(through_others, start + graph.run[operation] + max(tail[following], tail[beyond]))
            limit = min(_limit(tabu, option), _limit(tabu, graph.option[passed]))
            if estimate < limit and estimate + extra < best.score:
                before, after = (beyond, passed) if way == 1 else (passed, beyond)
                best = Move(estimate + extra, operation, option, before, after)
    return best
