"""Between the model's variables and a schedule, both ways."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from ortools.sat.python.cp_model import CpModel, LinearExprT

from flowtwin.model import schedule
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.exact.cp.problem import Operation, Pool, Problem
from flowtwin.scheduler.exact.cp.variables import Variables

Value = Callable[[LinearExprT], int]


def fixed_to(v: Variables, known: Schedule) -> CpModel | None:
    """A copy of the model that allows only the known schedule. Solving it gives a value to every variable."""
    problem, fixed = v.problem, v.model.clone()
    counterpart = _counterparts(problem, known)
    pool_of = {machine.name: pool for pool in problem.pools for machine in pool.machines}
    loads = defaultdict(list)
    for number, row in enumerate(known.operations):
        loads[row.machine, -1 - number if row.load is None else row.load].append(row)
    last: dict[str, Operation] = {}
    for (machine, _), rows in loads.items():
        pool = pool_of[machine]
        if not all(row in counterpart and pool in counterpart[row].runs for row in rows):
            return None
        runs = {counterpart[row]: counterpart[row].runs[pool].at(row.quantity or 0) for row in rows}
        leader = min(runs, key=lambda operation: (-runs[operation], operation.number))
        for row, operation in zip(rows, runs, strict=True):
            fixed.add(v.timing[operation].start == (row.start_ticks or 0) // problem.grain)
            fixed.add(v.quantity[operation.lot] == row.quantity)
            role = v.leads[leader, pool] if operation is leader else v.joins.get((operation, leader, pool))
            fixed.add_bool_and(~v.always if role is None else role)
        fixed.add_bool_and(v.arcs.get(pool, {}).get((last.get(machine), leader), v.always))
        last[machine] = leader
    fixed.add(v.makespan == (known.makespan_ticks or 0) // problem.grain)
    return fixed


def _counterparts(problem: Problem, known: Schedule) -> dict[schedule.Operation, Operation]:
    """The model numbers an order's lots as they start, unless pins name them."""
    plant = problem.plant
    pinned = {pin.order for pin in plant.pins}
    lots = {(lot.order.name, lot.batch): lot for lot in problem.lots}
    position = {
        row: plant.position(plant.order_named[row.order].product, row.stage or "", row.step) or 0
        for row in known.operations
    }
    batches: defaultdict[str, dict[int | None, int]] = defaultdict(dict)
    for row in sorted(
        position, key=lambda row: (position[row], row.batch if row.order in pinned else row.start_ticks)
    ):
        batches[row.order].setdefault(row.batch, len(batches[row.order]) + 1)
    names = {row: (row.order, batches[row.order][row.batch]) for row in position}
    return {row: lots[name].operations[position[row]] for row, name in names.items() if name in lots}


def schedule_of(v: Variables, value: Value) -> Schedule:
    """With the model's own times, and each machine's operations in sequence."""
    grain, rows = v.problem.grain, []
    for pool in v.problem.pools:
        sequences = _tours(v, pool, value) if pool in v.arcs else _by_start(v, pool, value)
        for machine, sequence in zip(pool.machines, sequences, strict=False):
            for number, leader in enumerate(sequence, 1):
                timing = v.timing[leader]
                setup_start = timing.setup_start if value(timing.setup) else timing.start
                times = [value(moment) * grain for moment in (setup_start, timing.start, timing.end)]
                joined = [operation for operation, joins in v.members[leader, pool].items() if value(joins)]
                for operation in leader, *joined:
                    lot = operation.lot
                    row = schedule.Operation(
                        lot.order.name,
                        machine.name,
                        machine.stage,
                        lot.batch,
                        value(v.quantity[lot]),
                        times[0],
                        times[1],
                        times[2],
                    )
                    rows.append(row._replace(step=operation.step, load=number if machine.max_load else None))
    return Schedule(tuple(rows), max(row.end_ticks or 0 for row in rows))


def _tours(v: Variables, pool: Pool, value: Value) -> Iterator[list[Operation]]:
    taken = [pair for pair, arc in v.arcs[pool].items() if value(arc)]
    following = dict(taken)
    for operation in [first for previous, first in taken if previous is None]:
        tour = []
        while operation is not None:
            tour.append(operation)
            operation = following[operation]
        yield tour


def _by_start(v: Variables, pool: Pool, value: Value) -> list[list[Operation]]:
    """Never more loads at once than machines, so the machine that has been free longest is always free."""

    def turn(operation: Operation) -> tuple[int, ...]:
        timing = v.timing[operation]
        moments = value(timing.taken), value(timing.freed), value(v.turn.get(operation, 0))
        return value(v.rank.get(operation.lot, 0)), *moments

    sequences: list[list[Operation]] = [[] for _ in pool.machines]
    for leader in sorted((one for one in pool.operations if value(v.leads[one, pool])), key=turn):
        min(sequences, key=lambda loads: value(v.timing[loads[-1]].freed) if loads else -1).append(leader)
    return sequences
