"""Fixing the model's variables to a schedule, and reading a schedule from their values."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from ortools.sat.python.cp_model import CpModel, LinearExprT

from flowtwin.model.complete import CompleteOperation, CompleteSchedule
from flowtwin.model.keys import OperationKey
from flowtwin.scheduler.exact.cp.shop import Operation, Pool, PooledShop
from flowtwin.scheduler.exact.cp.variables import Variables

Value = Callable[[LinearExprT], int]


def fixed_to(v: Variables, known: CompleteSchedule) -> CpModel | None:
    """A copy of the model that allows only the known schedule. Solving it gives a value to every variable."""
    shop, fixed = v.shop, v.model.clone()
    counterpart = _counterparts(shop, known)
    pool_of = {machine.name: pool for pool in shop.pools for machine in pool.machines}
    loads = defaultdict(list)
    for number, row in enumerate(known.operations):
        loads[row.machine, -1 - number if row.load is None else row.load].append(row)
    last: dict[str, Operation] = {}
    for (machine, _), rows in loads.items():
        pool = pool_of[machine]
        if not all(row in counterpart and pool in counterpart[row].runs for row in rows):
            return None
        runs = {counterpart[row]: counterpart[row].runs[pool].at(row.quantity) for row in rows}
        leader = min(runs, key=lambda operation: (-runs[operation], operation.number))
        for row, operation in zip(rows, runs, strict=True):
            fixed.add(v.timing[operation].start == row.start_ticks // shop.grain)
            fixed.add(v.quantity[operation.lot] == row.quantity)
            role = v.leads[leader, pool] if operation is leader else v.joins.get((operation, leader, pool))
            fixed.add_bool_and(~v.always if role is None else role)
        fixed.add_bool_and(v.follows.get(pool, {}).get((last.get(machine), leader), v.always))
        last[machine] = leader
    fixed.add(v.makespan == known.makespan_ticks // shop.grain)
    return fixed


def _counterparts(shop: PooledShop, known: CompleteSchedule) -> dict[CompleteOperation, Operation]:
    """The model's operation for each row. It numbers an order's lots as they start, unless pins name them."""
    pinned = {pin.order for pin in shop.plant.pins}
    operations = {OperationKey(op.lot.order.name, op.lot.batch, op.step.name): op for op in shop.operations}
    firsts = {lot.order.name: lot.operations[0].step.name for lot in shop.lots}
    batches: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for row in sorted(
        known.operations, key=lambda row: row.batch if row.order in pinned else row.start_ticks
    ):
        if row.key.route_step == firsts[row.order]:
            batches[row.order][row.batch] = len(batches[row.order]) + 1
    keys = {row: row.key._replace(batch=batches[row.order][row.batch]) for row in known.operations}
    return {row: operations[key] for row, key in keys.items() if key in operations}


def schedule_of(v: Variables, value: Value) -> CompleteSchedule:
    """The solution as a schedule with the model's own times, and each machine's rows in sequence."""
    grain, rows = v.shop.grain, []
    for pool in v.shop.pools:
        sequences = _tours(v, pool, value) if pool in v.follows else _by_start(v, pool, value)
        for machine, sequence in zip(pool.machines, sequences, strict=False):
            for number, leader in enumerate(sequence, 1):
                timing = v.timing[leader]
                setup_start = timing.setup_start if value(timing.setup) else timing.start
                moments = setup_start, timing.start, timing.end
                set_up, start, end = (value(moment) * grain for moment in moments)
                joined = [operation for operation, joins in v.members[leader, pool].items() if value(joins)]
                for operation in leader, *joined:
                    lot, quantity = operation.lot, value(v.quantity[operation.lot])
                    row = CompleteOperation(
                        lot.order.name, machine.name, machine.stage, lot.batch, quantity, set_up, start, end
                    )
                    staff = next(mode.staff for mode, chosen in v.ways(operation) if value(chosen))
                    load = number if machine.max_load else None
                    rows.append(row._replace(step=operation.step.number, load=load, staff=staff))
    return CompleteSchedule(tuple(rows), max(row.end_ticks for row in rows))


def _tours(v: Variables, pool: Pool, value: Value) -> Iterator[list[Operation]]:
    taken = [pair for pair, arc in v.follows[pool].items() if value(arc)]
    following = dict(taken)
    for operation in [first for previous, first in taken if previous is None]:
        tour = []
        while operation is not None:
            tour.append(operation)
            operation = following[operation]
        yield tour


def _by_start(v: Variables, pool: Pool, value: Value) -> list[list[Operation]]:
    """Deal the pool's loads to its machines in turn. The one that has been free longest is always free."""

    def turn(operation: Operation) -> tuple[int, ...]:
        timing = v.timing[operation]
        moments = value(timing.taken), value(timing.freed), value(v.turn.get(operation, 0))
        return value(v.rank.get(operation.lot, 0)), *moments

    sequences: list[list[Operation]] = [[] for _ in pool.machines]
    for leader in sorted((one for one in pool.operations if value(v.leads[one, pool])), key=turn):
        min(sequences, key=lambda loads: value(v.timing[loads[-1]].freed) if loads else -1).append(leader)
    return sequences
