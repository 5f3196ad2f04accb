"""The disjunctive graph of a job shop, with its heads and tails kept up as operations move."""

from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.fast.job_shop.shop import AFTER, BEFORE, JobShop, Operations
from flowtwin.scheduler.kernels.arrays import NONE, Ints, index
from flowtwin.scheduler.kernels.compiling import inlined, step

END, TAIL = BEFORE, AFTER


class Graph(NamedTuple):
    option: Ints  # [operation]
    run: Ints  # [operation]
    queue: Operations  # [BEFORE or AFTER, operation], its neighbours on its machine
    first: Operations  # [machine]
    length: Ints  # [END or TAIL, operation], of the longest path to it and from it, with its own run
    sorted: Operations  # [rank], topologically
    rank: Ints  # [operation]
    marked: Ints  # [operation], scratch
    spare: Operations  # scratch


def graph_for(shop: JobShop) -> Graph:
    count = len(shop.lot)
    option, run, marked = np.zeros((3, count + 1), np.int64)
    queue, first = np.zeros((2, count + 1), np.uint32), np.zeros(shop.machine.max() + 1, np.uint32)
    ranked, spare = np.zeros((2, count), np.uint32)
    return Graph(
        option,
        run,
        queue,
        first,
        np.zeros((2, count + 1), np.int64),
        ranked,
        np.full_like(run, count),
        marked,
        spare,
    )


@step
def build(shop: JobShop, graph: Graph, option: Ints, ranked: Ints) -> None:
    """Builds the graph with these options. `ranked` has the operations in an order that suits the routes."""
    none = len(ranked)
    for machine in range(len(graph.first)):
        graph.first[machine] = none
    for rank in range(none - 1, -1, -1):
        operation = ranked[rank]
        graph.sorted[rank], graph.rank[operation] = operation, rank
        graph.option[operation], graph.run[operation] = option[operation], shop.run[option[operation]]
        graph.queue[BEFORE, operation] = graph.queue[AFTER, operation] = none
        machine = shop.machine[option[operation]]
        if machine != NONE:
            _link(graph, machine, operation, graph.first[machine])
            graph.first[machine] = operation
    for machine in range(len(graph.first)):
        graph.queue[BEFORE, graph.first[machine]] = none
    _measure(shop, graph, 0, none - 1)


@step
def move(shop: JobShop, graph: Graph, operation: int, option: int, before: int, after: int) -> None:
    """Moves the operation to between `before` and `after`, where it must close no circle."""
    none, machine = len(graph.sorted), shop.machine[option]
    _link(
        graph,
        shop.machine[graph.option[operation]],
        graph.queue[BEFORE, operation],
        graph.queue[AFTER, operation],
    )
    _link(graph, machine, before, operation)
    _link(graph, machine, operation, after)
    graph.option[operation], graph.run[operation] = option, shop.run[option]
    low = high = graph.rank[operation]
    if before != none and graph.rank[before] > high:
        high = graph.rank[before]
        _carry_past(shop, graph, low, high, BEFORE)
    elif after != none and graph.rank[after] < low:
        low = graph.rank[after]
        _carry_past(shop, graph, high, low, AFTER)
    _measure(shop, graph, low, high)


@inlined
def _link(graph: Graph, machine: int, before: int, after: int) -> None:
    graph.queue[AFTER, before], graph.queue[BEFORE, after] = after, before
    if before == len(graph.sorted):
        graph.first[machine] = after


@step
def _carry_past(shop: JobShop, graph: Graph, source: int, target: int, side: int) -> None:
    """Mend the sorting: the operation at `source` passes `target`, with all between them that hang on it."""
    way, carried, free = 1 if side == BEFORE else -1, 0, source
    for rank in range(source, target + way, way):
        operation = graph.sorted[rank]
        if (
            rank == source
            or graph.marked[shop.route[side, operation]]
            or graph.marked[graph.queue[side, operation]]
        ):
            graph.marked[operation], graph.spare[carried] = 1, operation
            carried += 1
        else:
            graph.sorted[free], graph.rank[operation] = operation, free
            free += way
    for number in range(carried):
        operation = graph.spare[number]
        graph.marked[operation], graph.sorted[free], graph.rank[operation] = 0, operation, free
        free += way


@step
def _measure(shop: JobShop, graph: Graph, low: int, high: int) -> None:
    """Updates the heads and tails after a change between these ranks."""
    for rank in range(low, len(graph.sorted)):
        _extend(shop, graph, END, graph.sorted[index(rank)])
    for rank in range(high, -1, -1):
        _extend(shop, graph, TAIL, graph.sorted[index(rank)])


@inlined
def _extend(shop: JobShop, graph: Graph, side: int, operation: int) -> None:
    longest = max(
        graph.length[side, shop.route[side, operation]], graph.length[side, graph.queue[side, operation]]
    )
    graph.length[side, operation] = longest + graph.run[operation]
