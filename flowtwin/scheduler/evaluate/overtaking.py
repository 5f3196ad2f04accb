"""Under `permutation`, what history has already decided about the order of the lots."""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np

from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.kernels.arrays import Ints, Records, ints


def forced_arcs(problem: SearchProblem, entries: Records) -> list[tuple[int, int]]:
    """Pairs of lots with work left, of which the first has begun on a machine ahead of the second."""
    operations, lots = problem.data.operations, problem.data.lots
    loads = defaultdict[int, dict[int | None, list[int]]](dict)
    for number, row in problem.history.items():
        lot = int(operations["lot"][number])
        is_open = lots["first_operation"][lot] < lots["end_operation"][lot]
        if is_open and not problem.plant.machine_named[row.machine].unlimited:
            loads[problem.routes.machines[row.machine]].setdefault(problem.leaders.get(number), []).append(
                lot
            )
    ahead = entries[operations["setup_end"][entries["operation"]] < 0]
    return [
        arc
        for machine, begun in loads.items()
        for pair in pairwise(
            [*begun.values(), operations["lot"][ahead["operation"][ahead["machine"] == machine]].tolist()]
        )
        for arc in product(*pair)
    ]


def tangles(lot_count: int, arcs: list[tuple[int, int]]) -> Ints:
    """A label for each lot. Lots share one if they have overtaken each other, so that no order suits them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(arcs)), tuple(ints(arcs).reshape(-1, 2).T)), shape=(lot_count, lot_count))
    return ints(connected_components(graph, connection="strong")[1])
