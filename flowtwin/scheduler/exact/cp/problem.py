"""What the model is to decide: lots, their tasks, and the pools of machines that may do them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.data.grain import grain_of
from flowtwin.scheduler.exact.linear_runs import LinearRun, linear_run
from flowtwin.scheduler.exact.size import interchangeable_machines


@dataclass(eq=False)
class Lot:
    order: Order
    batch: int
    sizes: range
    release: int  # its arrival at its first task
    optional: bool = False
    tasks: list["Task"] = field(default_factory=list)


@dataclass(eq=False)
class Task:
    """An operation that the model times."""

    lot: Lot
    stage: str
    known: Operation | None  # in the schedule to beat
    runs: dict["Pool", LinearRun] = field(default_factory=dict)
    setups: dict["Pool", set[int]] = field(default_factory=dict)  # all that it could need there


@dataclass(eq=False)
class Pool:
    """Machines that cannot be told apart. The model never says which of them does a task, only how many."""

    machines: list[Machine]
    ready: int
    last_product: str | None
    downtime: list[tuple[int, int]]
    tasks: list[Task] = field(default_factory=list)  # that may come here, in any sequence
    # Only for a single machine, in a window: what stays before those tasks, and what stays after them.
    opening: list[Operation] = field(default_factory=list)
    closing: list[Task] = field(default_factory=list)

    @cached_property
    def nodes(self) -> list[Task]:
        """The tasks whose predecessor is open."""
        return self.tasks + self.closing[:1]


@dataclass(frozen=True)
class Problem:
    plant: Plant
    grain: int
    lots: list[Lot]
    pools: list[Pool]
    whole: bool  # as opposed to a window

    @cached_property
    def tasks(self) -> list[Task]:
        return [task for lot in self.lots for task in lot.tasks]

    def setup(self, pool: Pool, previous: Task | None, task: Task) -> int:
        source = pool.last_product if previous is None else previous.lot.order.product
        return self.plant.setup_ticks(pool.machines[0], source, task.lot.order.product) // self.grain

    def transport(self, task: Task) -> int:
        return self.plant.stage_named[task.stage].transport_ticks // self.grain

    def attached(self, task: Task) -> bool:
        return self.plant.setup_mode(task.stage) == "attached"


def whole_plant(plant: Plant, known: Schedule, lot_counts: Sequence[int]) -> Problem:
    """With so many lots at most for each order."""
    problem = _empty(plant, apart=set(), whole=True)
    known_lots = _lots_by_start(plant, known)
    for order, count in zip(plant.orders, lot_counts, strict=True):
        fewest = order.lot_counts[0]
        smallest = max(order.lot_sizes[0], order.quantity - (count - 1) * order.lot_sizes[-1])
        largest = min(order.lot_sizes[-1], order.quantity - (fewest - 1) * smallest)
        for index in range(count):
            release = order.release_ticks // problem.grain
            lot = Lot(order, index + 1, range(smallest, largest + 1), release, optional=index >= fewest)
            operations = known_lots[order.name][index] if index < len(known_lots[order.name]) else []
            for step, stage in enumerate(plant.route(order.product)):
                _add_free(problem, Task(lot, stage, operations[step] if operations else None))
            problem.lots.append(lot)
    return _with_setups(problem)


def window(plant: Plant, known: Schedule, first_ticks: int, last_ticks: int) -> Problem:
    """Runs that overlap the window are free. Earlier ones stay as they are, and later ones only shift."""
    before = {op for op in known.operations if (op.end_ticks or 0) <= first_ticks}
    after = {op for op in known.operations if (op.start_ticks or 0) >= last_ticks} - before
    problem = _empty(plant, apart={operation.machine for operation in before | after}, whole=False)
    pool_of = {machine.name: pool for pool in problem.pools for machine in pool.machines}
    closing = {}
    for name, lots in _lots_by_start(plant, known).items():
        for operations in lots:
            lot = _lot_after(problem, plant.order_named[name], operations, before)
            for operation in operations:
                task = Task(lot, operation.stage or "", operation)
                if operation in after:
                    closing[operation] = task
                    lot.tasks.append(task)
                    _allow(problem, task, pool_of[operation.machine])
                elif operation not in before:
                    _add_free(problem, task)
            problem.lots.extend([lot] if lot.tasks else [])
    for operation in known.operations:
        pool = pool_of[operation.machine]
        if operation in before:
            pool.opening.append(operation)
            pool.ready = (operation.end_ticks or 0) // problem.grain
            pool.last_product = plant.order_named[operation.order].product
        elif operation in after:
            pool.closing.append(closing[operation])
    return _with_setups(problem)


def _empty(plant: Plant, apart: set[str], whole: bool) -> Problem:
    grain = grain_of(plant)
    pools = []
    for machines in interchangeable_machines(plant, apart):
        downtime = [(down // grain, up // grain) for down, up in plant.calendar(machines[0]).downtime]
        pools.append(Pool(machines, machines[0].ready_ticks // grain, machines[0].initial_product, downtime))
    return Problem(plant, grain, [], pools, whole)


def _lots_by_start(plant: Plant, known: Schedule) -> dict[str, list[list[Operation]]]:
    """Each order's lots in the order in which they start, and each lot's operations in flow order."""
    position = {stage.name: index for index, stage in enumerate(plant.stages)}
    lots: defaultdict[str, dict[int | None, list[Operation]]] = defaultdict(dict)
    for operation in sorted(known.operations, key=lambda op: (position[op.stage or ""], op.start_ticks)):
        lots[operation.order].setdefault(operation.batch, []).append(operation)
    return {order: list(batches.values()) for order, batches in lots.items()}


def _lot_after(problem: Problem, order: Order, operations: list[Operation], before: set[Operation]) -> Lot:
    done = sum(operation in before for operation in operations)
    release = order.release_ticks
    if 0 < done < len(operations):
        stage = problem.plant.stage_named[operations[done].stage or ""]
        release = (operations[done - 1].end_ticks or 0) + stage.transport_ticks
    size = operations[0].quantity or order.quantity
    return Lot(order, operations[0].batch or 1, range(size, size + 1), release // problem.grain)


def _add_free(problem: Problem, task: Task) -> None:
    task.lot.tasks.append(task)
    for pool in problem.pools:
        machine = pool.machines[0]
        if machine.stage == task.stage and problem.plant.time_row(task.lot.order.product, machine):
            _allow(problem, task, pool)
            pool.tasks.append(task)


def _allow(problem: Problem, task: Task, pool: Pool) -> None:
    lot = task.lot
    task.runs[pool] = linear_run(problem.plant, lot.order.product, pool.machines[0], lot.sizes, problem.grain)


def _with_setups(problem: Problem) -> Problem:
    for pool in problem.pools:
        previous = [None, *pool.tasks] if problem.plant.setup_table.layers(pool.machines[0]) else [None]
        for task in pool.nodes:
            task.setups[pool] = {problem.setup(pool, other, task) for other in previous if other is not task}
        for earlier, task in zip(pool.closing, pool.closing[1:], strict=False):
            task.setups[pool] = {problem.setup(pool, earlier, task)}
    return problem
