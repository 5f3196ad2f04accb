"""Dispatching rules as methods: what a planner gets from a spreadsheet or a textbook, to measure against.

Each lot takes the machine on which it ends soonest. After a sort, lots overtake where that does better.
They work on the same problem as the general search, spare lots and all, so that it can repeat them exactly.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.solution import Solution, sequence_of
from flowtwin.scheduler.kernels.arrays import ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.construction.constructor import EARLIEST_END, LOOK_AHEADS, Constructor, Keys
from flowtwin.scheduler.search.dispatching.dispatcher import Dispatcher
from flowtwin.scheduler.search.dispatching.priorities import FIFO, MOST_WORK, SLACK, Traits, Weights
from flowtwin.scheduler.search.outset import fresh_problem, schedule_for
from flowtwin.scheduler.search.profile import Profile

# For a plant that the rule jams.
SORT_FOR: dict[Weights, Callable[[Constructor], Keys]] = {
    FIFO: Constructor.by_release,
    SLACK: Constructor.by_due_date,
    MOST_WORK: Constructor.by_most_work,
}


def edd(plant: Plant, params: SolveParams) -> Schedule:
    return _best(plant, params, lambda built: [built.sorted_by(built.by_due_date(), EARLIEST_END)])


def family(plant: Plant, params: SolveParams) -> Schedule:
    return _best(plant, params, lambda built: [built.sorted_by(built.by_family(), EARLIEST_END)])


def atcs(plant: Plant, params: SolveParams) -> Schedule:
    """Dispatches by apparent tardiness cost with setups, with the best of a grid of look-aheads."""
    return _best(plant, params, lambda built: map(built.dispatched, LOOK_AHEADS))


def fifo(plant: Plant, params: SolveParams) -> Schedule:
    return _in_the_order_of_time(plant, params, FIFO)


def slack(plant: Plant, params: SolveParams) -> Schedule:
    return _in_the_order_of_time(plant, params, SLACK)


def most_work(plant: Plant, params: SolveParams) -> Schedule:
    return _in_the_order_of_time(plant, params, MOST_WORK)


def _in_the_order_of_time(plant: Plant, params: SolveParams, rule: Weights) -> Schedule:
    """A free machine takes the first lot by the rule. If that jams the plant, whole lots go by its sort."""
    problem, sort = fresh_problem(plant, params, spares=True), SORT_FOR[rule]
    dispatcher = Dispatcher(Traits(Profile(problem)), sequence_of(ints([])), problem.data.lots["quantity"])
    if not dispatcher.run(rule).broken:
        found = dispatcher.solution()
        return schedule_for(problem, found.sequence, found.quantities)
    note = "With queues the rule jams the plant or breaks a max_wait, so whole lots were placed in its order."
    return replace(
        _best(plant, params, lambda built: [built.sorted_by(sort(built), EARLIEST_END)]), notes=(note,)
    )


def _best(plant: Plant, params: SolveParams, rule: Callable[[Constructor], Iterable[Solution]]) -> Schedule:
    problem = fresh_problem(plant, params, spares=True)
    constructor = Constructor(Profile(problem), sequence_of(ints([])))
    best = constructor.with_overtaking(min(rule(constructor), key=lambda solution: solution.cost))
    return schedule_for(problem, best.sequence, best.quantities)
