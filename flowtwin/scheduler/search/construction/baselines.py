"""Dispatching rules as methods: what a planner gets from a spreadsheet or a textbook, to measure against.

Each lot takes the machine on which it ends soonest. Lots queue first in, first out where that does better.
"""

from collections.abc import Callable, Iterable

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.solution import Solution, sequence_of
from flowtwin.scheduler.kernels.arrays import ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.construction.constructor import EARLIEST_END, Constructor
from flowtwin.scheduler.search.outset import fresh_problem, schedule_for
from flowtwin.scheduler.search.profile import Profile


def edd(plant: Plant, params: SolveParams) -> Schedule:
    return _best(plant, params, lambda built: [built.sorted_by(built.by_due_date(), EARLIEST_END)])


def family(plant: Plant, params: SolveParams) -> Schedule:
    return _best(plant, params, lambda built: [built.sorted_by(built.by_family(), EARLIEST_END)])


def atcs(plant: Plant, params: SolveParams) -> Schedule:
    """Dispatches by apparent tardiness cost with setups, with the best of a grid of look-aheads."""
    grid = [
        EARLIEST_END._replace(slack_scale=k1, waste_scale=k2)
        for k1 in (0.02, 0.1, 0.5)
        for k2 in (0.1, 0.5, 2.5)
    ]
    return _best(plant, params, lambda built: map(built.dispatched, grid))


def _best(plant: Plant, params: SolveParams, rule: Callable[[Constructor], Iterable[Solution]]) -> Schedule:
    problem = fresh_problem(plant, params)
    constructor = Constructor(Profile(problem), sequence_of(ints([])))
    best = min(rule(constructor), key=lambda solution: solution.cost)
    best = min(
        [best, *constructor.first_in_first_out(best, EARLIEST_END)], key=lambda solution: solution.cost
    )
    return schedule_for(problem, best.sequence, best.quantities)
