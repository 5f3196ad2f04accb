"""Where a search on the core begins, and how its result becomes a schedule."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.keys import OperationKey
from flowtwin.model.lots import LotName, cut_for_pins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.building import problem_of
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.solution import INFEASIBLE, Solution, sequence_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.limits import broken_limits, faults, overruns
from flowtwin.scheduler.evaluate.schedules import decode_exactly, schedule_of
from flowtwin.scheduler.evaluate.sequencing import entries_of, in_order, lot_starts
from flowtwin.scheduler.evaluate.timetable import DeadlockError, Decoded, repaired
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.around_pins import around_pins, missed_pins
from flowtwin.scheduler.search.warm_start import usable_rows


class Freedom(NamedTuple):
    """What a search may change."""

    first: int  # the entries before it stay
    most_moved: int  # or NONE
    homes: Ints  # [operation, 2]: its old machine, or NONE if it is new, and its place if it has one


class Outset(NamedTuple):
    problem: SearchProblem
    solution: Solution  # the decisions of the start, with lots that it lacks at the end
    freedom: Freedom
    new_lots: Ints  # those that the start lacks, or calls new


def fresh_problem(plant: Plant, params: SolveParams, *, spares: bool = False) -> SearchProblem:
    """The plant's problem with as few lots as can be, and nothing decided. `spares` are empty lots."""
    problem = problem_of(plant, params.weights, spares=spares)
    return (
        _with_room(repaired(problem, sequence_of(ints([])))[0])
        if problem.data.rules["has_calendars"][0]
        else problem
    )


def outset_of(plant: Plant, params: SolveParams) -> Outset:
    """Where a search begins. If it is free to move work, the pinned starts are kept where a way is found."""
    rows = usable_rows(plant, params.start)
    best = _outset(plant, params, rows)
    if not best.solution.cost.broken or params.max_moves is not None or params.deadlines:
        return best
    best, missed = _keeping_pins(best)
    pinned = {pin.order for pin in plant.pins if pin.start_ticks is not None}
    for orders in dict.fromkeys([frozenset(missed), frozenset(pinned)]):
        if missed and (lots := _smaller_lots(plant, params, rows, orders)):
            recut = {lot.order for lot in lots}
            fixed = _fixed_lots(params, rows)
            kept = [row for row in rows if row.order not in recut or (row.order, row.batch) in fixed]
            other, still_missed = _keeping_pins(_outset(plant, params, kept, lots))
            if other.solution.cost.broken < best.solution.cost.broken:
                best, missed = other, still_missed
    return best


def _keeping_pins(outset: Outset) -> tuple[Outset, set[str]]:
    """The outset rearranged around its pins, and the orders whose pins are still missed."""
    problem, evaluator = outset.problem, Evaluator(outset.problem)
    solution = around_pins(evaluator, outset.solution, outset.freedom.first)
    orders = problem.data.operations["order"][missed_pins(evaluator, solution)]
    return outset._replace(solution=solution), {problem.plant.orders[order].name for order in orders}


def _fixed_lots(params: SolveParams, rows: Sequence[Operation]) -> dict[LotName, int]:
    return {
        (row.order, row.batch): row.quantity or 0 for row in rows if row.begun or row.key in params.frozen
    }


def _smaller_lots(
    plant: Plant, params: SolveParams, rows: Sequence[Operation], orders: Collection[str]
) -> list[Operation]:
    """A row without a machine for each lot of these orders that can be cut anew."""
    lots, fixed = [], _fixed_lots(params, rows)
    for order in plant.orders:
        if order.name in orders and len(order.lot_sizes) > 1:
            own = {batch or 1: size for (name, batch), size in fixed.items() if name == order.name}
            cut = cut_for_pins(plant, order, own) or {}
            lots += [Operation(order.name, "", batch=batch, quantity=size) for batch, size in cut.items()]
    return lots


def _outset(
    plant: Plant, params: SolveParams, rows: Sequence[Operation], lots: Sequence[Operation] = ()
) -> Outset:
    """The outset that the rows decide. `lots` give the sizes of further lots, and nothing else."""
    now_ticks = params.start.now_ticks if params.start else None
    keeps_lots = params.max_moves is not None
    settled = {(row.order, row.batch) for row in rows if keeps_lots or row.key in params.frozen}
    problem = problem_of(
        plant,
        params.weights,
        [*rows, *lots],
        now_ticks,
        settled=settled,
        spares=True,
        deadlines=params.deadlines,
    )
    entries = entries_of(problem, rows)
    evaluator, solution = repaired(problem, entries)
    if params.deadlines and solution.cost.broken:
        evaluator, solution = _with_missed_pins_moved(evaluator, solution)
    problem = _with_room(evaluator)
    lot_of = problem.data.operations["lot"]
    old = entries[~np.isin(entries["operation"], _numbers(problem, rows, params.new))]
    old = old[np.argsort(old["machine"], kind="stable")]
    homes = np.full((problem.size, 2), NONE, dtype=np.int64)
    homes[old["operation"]] = np.column_stack([old["machine"], np.arange(len(old)) - _machine_firsts(old)])
    homes[problem.data.machines["unlimited"][homes[:, 0]] > 0, 1] = NONE
    first = _fixed_front(problem, solution.sequence, _numbers(problem, rows, params.frozen))
    is_new = ~np.isin(np.arange(len(problem.lots)), lot_of[old["operation"]]) & (solution.quantities > 0)
    new_lots = np.intersect1d(
        np.flatnonzero(is_new & bool(rows)), lot_of[solution.sequence["operation"][first:]]
    )
    freedom = Freedom(first, NONE if params.max_moves is None else params.max_moves, homes)
    return Outset(problem, by_lots(problem, solution, first) if rows else solution, freedom, ints(new_lots))


def _with_room(evaluator: Evaluator) -> SearchProblem:
    """The evaluator's problem, with calendars for all the time that a search is likely to use."""
    problem, due = evaluator.problem, evaluator.data.orders["due"]
    waits_until = int(due[due < NEVER].max(initial=0)) if problem.objective.earliness else 0
    horizon = 2 * max(waits_until, int(evaluator.state.totals["makespan"][-1]))
    return problem.with_horizon(horizon) if horizon > problem.horizon else problem


def _with_missed_pins_moved(evaluator: Evaluator, solution: Solution) -> Decoded:
    """Moves missed pins to where the start has them, or a search would break deadlines to near them."""
    problem, missed = evaluator.problem, overruns(evaluator).pins
    if problem.now_ticks is None or not missed.any():
        return evaluator, solution
    operations = problem.data.operations.copy()
    operations["pinned_start"][: problem.size] += missed
    moved = replace(problem, data=problem.data._replace(operations=operations))
    return decode_exactly(moved, solution.sequence, solution.quantities)


def _numbers(problem: SearchProblem, rows: Sequence[Operation], keys: frozenset[OperationKey]) -> Ints:
    numbers = (problem.operation_of(row) for row in rows if row.key in keys and row.begun != "run")
    return ints([number for number in numbers if number is not None])


def _machine_firsts(entries: Records) -> Ints:
    begins = np.flatnonzero(np.diff(entries["machine"], prepend=NONE))
    return ints(np.repeat(begins, np.diff([*begins, len(entries)])))


def _fixed_front(problem: SearchProblem, sequence: Records, frozen: Ints) -> int:
    """How many entries stay. Under `permutation`, frozen and begun lots stay as a whole."""
    is_fixed, lot_of = np.isin(sequence["operation"], frozen), problem.data.operations["lot"]
    if problem.plant.settings.permutation:
        is_fixed = np.isin(lot_of[sequence["operation"]], lot_of[ints([*frozen, *problem.history])])
    return int(np.flatnonzero(is_fixed).max(initial=-1)) + 1


def by_lots(problem: SearchProblem, solution: Solution, first: int) -> Solution:
    """The same sequences with each lot's operations close together for the moves, if that is free."""
    if problem.plant.settings.permutation:
        return solution
    rest, lots = solution.sequence[first:].copy(), problem.data.lots
    urgency, lot_of = lot_starts(problem, rest), problem.data.operations["lot"][rest["operation"]]
    is_spare, of_order = solution.quantities[lot_of] == 0, np.zeros(len(problem.data.orders))
    np.maximum.at(of_order, lots["order"][lot_of[~is_spare]], urgency[~is_spare])
    sorted_rest = in_order(problem, rest, np.where(is_spare, of_order[lots["order"][lot_of]], urgency))
    if sorted_rest is None:
        return solution
    found = Evaluator(problem).decode(
        np.concatenate([solution.sequence[:first], sorted_rest]), solution.quantities
    )
    return found if found.cost <= solution.cost else solution


def schedule_for(problem: SearchProblem, sequence: Records, quantities: Ints) -> CompleteSchedule:
    evaluator, solution = decode_exactly(problem, sequence, quantities)
    if solution.cost == INFEASIBLE:
        raise DeadlockError("No schedule was found in which all work can be done.")
    if faults(evaluator, solution.cost):
        raise NoScheduleError(
            f"No schedule was found that will do. In the best one, {broken_limits(evaluator)}"
        )
    return schedule_of(evaluator, solution)
