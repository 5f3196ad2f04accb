"""Between the model's variables and a schedule's decisions, both ways."""

from collections.abc import Callable, Iterator

from ortools.sat.python.cp_model import CpModel, LinearExprT

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.exact.cp.problem import Pool, Task
from flowtwin.scheduler.exact.cp.sequences import name_of
from flowtwin.scheduler.exact.cp.variables import Variables

Value = Callable[[LinearExprT], int]


def pinned_to(v: Variables, known: Schedule) -> CpModel:
    """A copy of the model that allows only the known schedule. Solving it gives a value to every variable."""
    pinned = v.model.clone()
    task_of = {task.known: task for task in v.problem.tasks}
    pool_of = {machine.name: pool for pool in v.problem.pools for machine in pool.machines}
    last: dict[str, Task] = {}
    for operation in known.operations:
        if task := task_of.get(operation):
            pool = pool_of[operation.machine]
            pinned.add(v.timing[task].start == (operation.start_ticks or 0) // v.problem.grain)
            pinned.add(v.quantity[task.lot] == operation.quantity)
            arc = v.arcs.get(pool, {}).get((last.get(operation.machine), task), v.always)
            pinned.add_bool_and(v.chosen[task, pool], arc)
            last[operation.machine] = task
    pinned.add(v.makespan == (known.makespan_ticks or 0) // v.problem.grain)
    return pinned


def decisions_of(v: Variables, value: Value) -> list[Operation]:
    operations = []
    for pool in v.problem.pools:
        operations += pool.opening
        sequences = _routes(v, pool, value) if pool in v.arcs else _by_start(v, pool, value)
        for machine, sequence in zip(pool.machines, sequences, strict=False):
            for task in sequence + pool.closing:
                lot = task.lot
                operations.append(
                    Operation(lot.order.name, machine.name, task.stage, lot.batch, value(v.quantity[lot]))
                )
    return operations


def _routes(v: Variables, pool: Pool, value: Value) -> Iterator[list[Task]]:
    taken = [pair for pair, arc in v.arcs[pool].items() if value(arc)]
    following = dict(taken)
    for task in [task for previous, task in taken if previous is None]:
        route = []
        while task is not None and task not in pool.closing[:1]:
            route.append(task)
            task = following[task]
        yield route


def _by_start(v: Variables, pool: Pool, value: Value) -> list[list[Task]]:
    """Never more tasks at once than machines, so the machine that has been free longest is always free."""

    def turn(task: Task) -> tuple[int, ...]:
        if v.rank:
            return (value(v.rank[name_of(task.lot)]),)
        return value(v.timing[task].begin), value(v.timing[task].end)

    sequences: list[list[Task]] = [[] for _ in pool.machines]
    for task in sorted((task for task in pool.tasks if value(v.chosen[task, pool])), key=turn):
        min(sequences, key=lambda tasks: value(v.timing[tasks[-1]].end) if tasks else -1).append(task)
    return sequences
