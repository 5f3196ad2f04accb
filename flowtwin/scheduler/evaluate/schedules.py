"""From a solution to the schedule that it stands for, with exact times."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.scheduler.data.links import fill_batches
from flowtwin.scheduler.data.numbering import machines_of
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.solution import INFEASIBLE, Solution
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records

# Operations that are interleaved at will may put each other off for a long time before all waits are kept.
PATIENT = 1000
_MOST_YEARS = 50


def decode_exactly(
    problem: SearchProblem,
    sequence: Records,
    quantities: Ints,
    most_retries: int = PATIENT,
    loads_alone: bool = False,
) -> tuple[Evaluator, Solution]:
    """Decodes with exact run times, listing shifts further and further until the work ends among them."""
    problem = _resized(problem, quantities)
    while True:
        evaluator = Evaluator(problem, most_retries)
        evaluator.state.cursor["loads_alone"] = loads_alone
        solution = evaluator.decode(sequence)
        end = int(evaluator.state.timings["end"][evaluator.state.timings["end"] < NEVER].max(initial=0))
        if end <= problem.horizon or not problem.data.rules["has_calendars"][0]:
            return evaluator, solution
        _check_horizon(problem)
        problem = problem.with_horizon(2 * end)


def _check_horizon(problem: SearchProblem) -> None:
    clock = problem.plant.clock
    seconds = problem.horizon * clock.tick.total_seconds() if clock and problem.plant.shifts else 0
    if seconds > _MOST_YEARS * 366 * 86400:
        raise NoScheduleError(
            f"The work does not end within {_MOST_YEARS} years of shifts. Check the times and their unit, "
            "and that machines and the people whom they need are there at the same hours."
        )


def _resized(problem: SearchProblem, quantities: Ints) -> SearchProblem:
    data = problem.data
    changed = np.flatnonzero(quantities != data.lots["quantity"]).tolist()
    if not changed:
        return problem
    lots, runs, operations = data.lots.copy(), data.runs.copy(), data.operations.copy()
    lots["quantity"] = quantities
    for lot in changed:
        exact = problem.routes.runs(problem.plant.orders[lots["order"][lot]].product, int(quantities[lot]))
        first = data.operations["first_run"][lots["first_operation"][lot]]
        runs[first : first + len(exact)] = exact
        for number in range(lots["first_operation"][lot], lots["end_operation"][lot]):
            operations["processed"][number] = problem.steps[number].step.processed(int(quantities[lot]))
    data = data._replace(lots=lots, runs=runs, operations=operations, batches=data.batches.copy())
    resized = replace(problem, data=data)
    fill_batches(resized, set(changed))
    return resized


def schedule_of(evaluator: Evaluator, solution: Solution) -> CompleteSchedule:
    """The schedule of the solution that the evaluator decoded last, with rows machine by machine."""
    assert solution.cost != INFEASIBLE
    problem, machines = evaluator.problem, machines_of(evaluator.problem.plant)
    numbers = solution.sequence["operation"][solution.sequence["machine"] != NONE]
    timings, operations = evaluator.state.timings[numbers], problem.data.operations[numbers]
    batches = _batches(problem, operations["lot"][np.argsort(timings["start"], kind="stable")].tolist())
    rows = [row for row in problem.history.values() if row.begun == "run"]
    loads = Counter[str]()
    for row in problem.history.values():
        loads[row.machine] = max(loads[row.machine], row.load or 0)
    columns = timings[["machine", "mode", "leader", "setup_start", "start", "end"]].tolist()
    names, quantities = operations[["order", "lot"]].tolist(), solution.quantities.tolist()
    for number, (on, mode, leader, *times), (order, lot) in zip(
        numbers.tolist(), columns, names, strict=True
    ):
        machine, begun, load = machines[on], problem.history.get(number), None
        if machine.max_load:
            loads[machine.name] += leader == number and not (begun and begun.load)
            load = (begun and begun.load) or loads[machine.name]
        name = problem.plant.orders[order].name, machine.name, machine.stage, batches[lot], quantities[lot]
        step, staff = problem.steps[number].step.number, problem.routes.staff_of(mode)
        rows.append(CompleteOperation._make((*name, *times, begun and begun.begun, step, load, staff)))
    outside = {machine.name for machine in machines if machine.unlimited}  # where there is no sequence
    rows.sort(
        key=lambda row: (problem.routes.machines[row.machine], row.machine in outside and row.start_ticks)
    )
    makespan = max((row.end_ticks for row in rows), default=0)
    return CompleteSchedule(tuple(rows), makespan, now_ticks=problem.now_ticks)


def _batches(problem: SearchProblem, lots_by_start: list[int]) -> dict[int, int | None]:
    """Each lot's batch number. Lots that are not settled take the free ones in the order of their starts."""
    orders = problem.data.lots["order"].tolist()
    batches = {number: lot.batch for number, lot in enumerate(problem.lots) if lot.is_settled}
    taken: defaultdict[int, set[int | None]] = defaultdict(set)
    for number, batch in batches.items():
        taken[orders[number]].add(batch)
    for number in lots_by_start:
        if number not in batches:
            batches[number] = next(batch for batch in count(1) if batch not in taken[orders[number]])
            taken[orders[number]].add(batches[number])
    return batches
