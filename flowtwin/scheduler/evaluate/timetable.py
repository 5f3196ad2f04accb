"""From decisions to a schedule: the exact time of every operation."""

from collections.abc import Iterator, Sequence

import numpy as np

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.jams import way_out
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.building import problem_of
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.solution import INFEASIBLE, Solution, sequence_of
from flowtwin.scheduler.evaluate.evaluator import MOST_RETRIES, Evaluator
from flowtwin.scheduler.evaluate.limits import broken_limits, faults
from flowtwin.scheduler.evaluate.schedules import PATIENT, decode_exactly, schedule_of
from flowtwin.scheduler.evaluate.sequencing import (
    by_the_clock,
    entries_of,
    in_order,
    lot_by_lot,
    lot_starts,
    mode_in,
    order_arcs,
)
from flowtwin.scheduler.kernels.arrays import NONE, Records, ints

Decoded = tuple[Evaluator, Solution]


class DeadlockError(NoScheduleError):
    """Lots and machines wait for each other, so that the line comes to a halt."""


def timetable(
    plant: Plant, operations: Sequence[Operation], now_ticks: int | None = None
) -> CompleteSchedule:
    """Times the decisions: the order, batch, quantity and machine of each row, in the machines' sequences.

    Those that have `begun` keep their times. The others are as early as the rules allow, and get shared
    resources and materials in the order of their stated starts. A row without usable staff gets the best.
    """
    problem = _settled(plant, operations, now_ticks)
    entries = entries_of(problem, operations)
    if len(entries) != problem.size or _is_barred(problem, entries).any():
        raise NoScheduleError("These decisions do not put every operation on a machine that may take it.")
    decoded = keeping_sequences(problem, entries)
    if decoded is None:
        raise DeadlockError("These sequences deadlock: lots and machines wait for each other.")
    if _faults(decoded):
        raise NoScheduleError(f"In these sequences {broken_limits(decoded[0])}")
    return schedule_of(*decoded)


def repair(
    plant: Plant, operations: Sequence[Operation], now_ticks: int | None = None, *, keeps_limits: bool = False
) -> CompleteSchedule:
    """Times the decisions as `timetable` does, but gives up some where they jam or break a limit.

    Orders without rows come last. A limit that it cannot keep stays broken for the twin to name, or with
    `keeps_limits` is an error. In a replan, no decision is given up for a pinned start, which may be missed.
    """
    problem = _settled(plant, operations, now_ticks)
    evaluator, solution = repaired(problem, entries_of(problem, operations))
    if keeps_limits and faults(evaluator, solution.cost):
        raise NoScheduleError(f"In these sequences {broken_limits(evaluator)}")
    return schedule_of(evaluator, solution)


def _settled(plant: Plant, operations: Sequence[Operation], now_ticks: int | None) -> SearchProblem:
    settled = {(row.order, row.batch) for row in operations}
    return problem_of(plant, Objective.parse("makespan"), operations, now_ticks, settled=settled)


def _faults(decoded: Decoded) -> float:
    return faults(decoded[0], decoded[1].cost)


def _rank(decoded: Decoded | None) -> tuple[float, ...]:
    return (_faults(decoded), *decoded[1].cost) if decoded else (np.inf, *INFEASIBLE)


def _is_barred(problem: SearchProblem, entries: Records) -> Records:
    first = problem.data.operations["first_run"][entries["operation"]]
    runs = problem.data.runs[first + mode_in(entries["choice"])]
    return (entries["choice"] == NONE) | (runs == NONE)


def keeping_sequences(problem: SearchProblem, entries: Records) -> Decoded | None:
    """The first way of placing the entries that keeps all limits, or else the best. None if all jam."""
    best = None
    for sequence in _placing_orders(problem, entries):
        decoded = decode_exactly(problem, sequence, problem.data.lots["quantity"])
        if _rank(decoded) < _rank(best):
            best = decoded
            if not best[1].cost.broken:
                break
    return best


def _placing_orders(problem: SearchProblem, entries: Records) -> Iterator[Records]:
    by_time = in_order(problem, entries, entries["start"])
    if by_time is None:
        return
    if len(problem.data.materials):  # The stated starts say who gets what is scarce.
        yield by_time
    if problem.data.rules["has_buffers"][0]:
        is_used = entries["machine"] != NONE
        while (
            sequence := by_the_clock(evaluator := Evaluator(problem, PATIENT), entries[is_used])
        ) is not None:
            end = int(evaluator.state.totals["makespan"][len(sequence)])
            if end <= problem.horizon or not problem.data.rules["has_calendars"][0]:
                yield np.concatenate([entries[~is_used], sequence])
                break
            exact, _ = decode_exactly(problem, sequence, problem.data.lots["quantity"])
            problem = exact.problem.with_horizon(2 * end)
    if not len(problem.data.materials):
        yield by_time
    if (by_lot := in_order(problem, entries, lot_starts(problem, entries))) is not None:
        yield by_lot
    if problem.now_ticks is not None and (entries["machine"] == NONE).any():
        yield from _around_the_given(problem, entries)


def _around_the_given(problem: SearchProblem, entries: Records) -> Iterator[Records]:
    """Orders of placing with new lots last, and spare lots first, since `after` waits for them too."""
    lots, is_given = problem.data.lots, entries["machine"] != NONE
    is_spare = lots["quantity"][problem.data.operations["lot"][entries["operation"]]] == 0
    spares, given, new = entries[is_spare], entries[is_given], entries[~is_given & ~is_spare]
    evaluator = Evaluator(problem, PATIENT)
    empty = problem.data.operations[spares["operation"]]
    np.subtract.at(evaluator.state.orders["lots_left"], empty["order"], empty["is_last"])
    for sequence in by_the_clock(evaluator, given), in_order(problem, given, given["start"]):
        if sequence is not None:
            yield np.concatenate([spares, sequence, new])


def repaired(problem: SearchProblem, entries: Records) -> Decoded:
    """Decodes the entries, giving up decisions if need be. Operations that they lack come last."""
    lacking = sequence_of(ints(np.setdiff1d(np.arange(problem.size), entries["operation"])))
    lacking["start"] = entries["start"].max(initial=0) + 1 + np.arange(len(lacking))
    entries = np.concatenate([entries, lacking])
    barred = _is_barred(problem, entries)
    entries["choice"][barred] = entries["machine"][barred] = NONE
    starts_over = problem.plant.settings.permutation or len(lacking) == len(entries)
    best = None if starts_over else keeping_sequences(problem, entries)
    if best is None or _faults(best):
        for sequence, loads_alone in _looser(problem, entries):
            decoded = decode_exactly(
                problem, sequence, problem.data.lots["quantity"], MOST_RETRIES, loads_alone
            )
            if _rank(decoded)[:3] < _rank(best)[:3]:
                best = decoded
                if not _faults(best):
                    break
    if best is None:
        raise DeadlockError(
            "The work that has begun cannot go on: its lots and machines wait for each other."
        )
    return best


def _looser(problem: SearchProblem, entries: Records) -> Iterator[tuple[Records, bool]]:
    """Ever looser sequences: with one order of the lots, then no shared loads, then machines chosen anew."""
    by_lot = lot_by_lot(problem, entries)
    lots = problem.data.operations["lot"]
    has_begun = np.isin(lots[entries["operation"]], lots[list(problem.history)])
    orders = [by_lot]
    if has_begun.any() and not problem.plant.settings.permutation:
        # Setups that have begun may leave no one order of the lots on the floor.
        rest = by_lot[~np.isin(by_lot["operation"], entries["operation"][has_begun])]
        floor = entries[has_begun]
        fronts = (
            in_order(problem, floor, floor["start"]),
            by_the_clock(Evaluator(problem, PATIENT), floor[floor["machine"] != NONE]),
        )
        orders += [
            np.concatenate([front, rest])
            for front in fronts
            if front is not None and len(front) == len(floor)
        ]
    yield from ((sequence, False) for sequence in orders)
    for sequence in orders:
        sequence["joins"] = False
        yield sequence, True
    if has_begun.any() and problem.plant.settings.permutation:
        # On another machine, a lot could come behind one that history has there, and that it is ahead of.
        is_free = ~np.isin(lots[by_lot["operation"]], lots[list(problem.history)])
        by_lot["choice"][is_free] = NONE
        yield by_lot[np.argsort(is_free, kind="stable")], True
        return
    cleared = _floor_cleared_first(problem, by_lot.copy())
    for sequence in orders:
        sequence["choice"] = NONE
        yield sequence, True
    yield from ((sequence, True) for sequence in cleared)
    if problem.data.materials["made"].any():
        yield _stock_for_suppliers_first(problem, entries), True


def _stock_for_suppliers_first(problem: SearchProblem, entries: Records) -> Records:
    """Whole lots, led by the orders that a supplier comes `after`, since only the stock can serve those."""
    operations, arcs = problem.data.operations, list(order_arcs(problem))
    leading = later = set(operations["order"][operations["supplies"] != NONE].tolist())
    while later := {first for first, other in arcs if other in later} - leading:
        leading = leading | later
    entries = sequence_of(ints(entries["operation"]))
    entries["start"] = ~np.isin(operations["order"][entries["operation"]], list(leading))
    return lot_by_lot(problem, entries)


def _floor_cleared_first(problem: SearchProblem, by_lot: Records) -> Iterator[Records]:
    """Sequences in which the lots that stand on machines first get out of each other's way."""
    moves = way_out(problem.plant, problem.history.values()).moves
    if not moves:
        return
    front = np.concatenate([entries_of(problem, [move]) for move in moves])
    rest = by_lot[~np.isin(by_lot["operation"], front["operation"])]
    yield np.concatenate([front, rest])
    # Places go to the lots that finish first, so each run has to end after those that moved before it.
    evaluator = Evaluator(problem)
    for move in range(len(front)):
        front["least_end"][move] = evaluator.state.timings["end"].max() + problem.data.rules["grain"][0]
        if evaluator.cost_of(front[: move + 1], move) == INFEASIBLE:
            return
    rest["least_end"] = evaluator.state.timings["end"].max() + problem.data.rules["grain"][0]
    yield np.concatenate([front, rest])
    rest["choice"] = NONE
    yield np.concatenate([front, rest])
