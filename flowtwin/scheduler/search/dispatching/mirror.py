"""A problem with time running backwards, roughly. Its schedules serve only as priorities for the real one."""

from dataclasses import replace

import numpy as np

from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.problem_data import CAPACITY
from flowtwin.scheduler.evaluate.sequencing import order_arcs
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, ints, table


def has_mirror(problem: SearchProblem) -> bool:
    """Whether the problem can be reversed, which branches, overlap and scarce materials cannot."""
    return bool(problem.data.lots["is_chain"].all()) and not len(problem.data.materials)


def mirrored(problem: SearchProblem) -> SearchProblem:
    """The open operations, numbered from the back, with routes and `after` reversed.

    Whatever is tied to the clock is left out, as are buffers and longest waits. Setups keep their direction.
    """
    data, size = problem.data, problem.size
    operations = data.operations[:size][::-1].copy()
    for link, other in ("previous", "following"), ("following", "previous"):
        linked = data.operations[other][:size][::-1]
        operations[link] = np.where((linked != NONE) & (linked < size), size - 1 - linked, NONE)
    operations["is_first"], operations["is_last"] = (
        operations["previous"] == NONE,
        operations["following"] == NONE,
    )
    operations["last_successor"] = np.maximum(operations["following"], np.arange(size))
    for column in "buffer_ahead", "pinned_start", "setup_end":
        operations[column] = NONE
    counts = operations["mode_count"]
    operations["first_run"] = np.cumsum(counts) - counts
    shifts = data.operations["first_run"][:size][::-1] - operations["first_run"]
    runs = data.runs[np.arange(len(data.runs)) + np.repeat(shifts, counts)]

    lots, modes, machines, orders, rules = (
        rows.copy() for rows in (data.lots, data.modes, data.machines, data.orders, data.rules)
    )
    lots["first_operation"] = size - data.lots["end_operation"]
    lots["end_operation"] = size - data.lots["first_operation"]
    modes["max_wait"], machines["places"], machines["ready"] = NEVER, NONE, 0
    orders["release"], orders["due"], orders["deadline"] = 0, NEVER, NEVER
    rules["now"] = rules["has_buffers"] = rules["has_calendars"] = 0
    arcs = ints(sorted(order_arcs(problem))).reshape(-1, 2)
    orders["first_predecessor"] = np.searchsorted(arcs[:, 0], np.arange(len(orders)))
    orders["end_predecessor"] = np.searchsorted(arcs[:, 0], np.arange(len(orders)), side="right")
    orders["end_supplier"] = orders["end_predecessor"]

    resources = data.resources.copy()
    most = np.maximum.reduceat(data.capacities["capacity"], resources["first_window"]).tolist()
    resources["first_window"] = 1 + 2 * np.arange(len(resources))
    capacities = table(CAPACITY, [window for each in most for window in ((0, 0), (4 * NEVER, each))])

    data = data._replace(
        operations=operations,
        modes=modes,
        runs=runs,
        machines=machines,
        lots=lots,
        orders=orders,
        predecessors=arcs[:, 1].copy(),
        resources=resources,
        capacities=capacities,
        rules=rules,
    )
    plant = replace(problem.plant, shifts=(), holidays=(), downtime=())
    return replace(problem, plant=plant, now_ticks=None, data=data, history={}, leaders={})
