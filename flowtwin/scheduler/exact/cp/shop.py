"""What the model is to decide: lots, their operations, and the pools of machines that may do them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.lots import pinned_lots, possible_sizes
from flowtwin.model.network import Arcs, Mode, Step
from flowtwin.model.network.arcs import arcs_along_route
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Stage
from flowtwin.scheduler.data.grain import grain_of
from flowtwin.scheduler.exact.cp.working_windows import WorkingWindows
from flowtwin.scheduler.exact.linear_runs import LinearRun, linear_run
from flowtwin.scheduler.exact.size import interchangeable_machines


class SteppedRun(NamedTuple):
    """A run in grains that is no straight line over the quantity, because of whole cycles or a yield."""

    mode: Mode
    grain: int

    def at(self, quantity: int) -> int:
        return self.mode.run_ticks(quantity) // self.grain


Run = LinearRun | SteppedRun


@dataclass(eq=False)
class Lot:
    order: Order
    batch: int
    sizes: range
    optional: bool
    operations: list["Operation"] = field(default_factory=list)

    @property
    def last_operations(self) -> list["Operation"]:
        """Those that no other waits for. The lot ends when they all have."""
        return [operation for operation in self.operations if not operation.step.successors]


@dataclass(eq=False)
class Operation:
    number: int
    lot: Lot
    step: Step
    pinned_start: int | None = None
    modes: dict["Pool", Mode] = field(default_factory=dict)  # of the pools that may do it
    runs: dict["Pool", Run] = field(default_factory=dict)  # with the fastest staff
    staffed_runs: dict["Pool", dict[Mode, Run]] = field(default_factory=dict)  # for each choice of staff
    setups: dict["Pool", set[int]] = field(default_factory=dict)  # all that it could need there

    @cached_property
    def sources(self) -> list["Operation"]:
        """The operations of its own lot from which an arc leads to it."""
        return [self.lot.operations[position] for position in self.step.predecessors]

    @property
    def product(self) -> str:
        return self.lot.order.product

    def shortest_run(self, pool: "Pool") -> int:
        return self.runs[pool].at(self.lot.sizes[0])

    def longest_run(self, pool: "Pool") -> int:
        return max(run.at(self.lot.sizes[-1]) for run in self.staffed_runs[pool].values())


@dataclass(eq=False)
class Pool:
    """Machines that cannot be told apart. The model never says which of them does an operation."""

    machines: list[Machine]
    stage: Stage
    attached: bool
    ready: int
    downtime: list[tuple[int, int]]
    operations: list[Operation] = field(default_factory=list)  # that may come here
    mixes_products: bool = False  # an oven whose setups depend on all the products of two loads

    @property
    def machine(self) -> Machine:
        return self.machines[0]


class PooledShop:
    """The plant with at most `lot_counts` lots for each order, and its times in grains."""

    def __init__(
        self, plant: Plant, lot_counts: Sequence[int], objective: Objective, horizon_ticks: int
    ) -> None:
        self.plant = plant
        self.windows = WorkingWindows(plant, horizon_ticks)
        self.grain = _grain(plant, objective, horizon_ticks)
        self.horizon = horizon_ticks // self.grain
        self.pools = [self._pool(machines) for machines in interchangeable_machines(plant)]
        self.limited_pools = [pool for pool in self.pools if not pool.machine.unlimited]
        self.operations: list[Operation] = []
        self.lots = [lot for pair in zip(plant.orders, lot_counts, strict=True) for lot in self._lots(*pair)]
        for pool in self.pools:
            self._list_setups(pool)

    def setup(self, pool: Pool, source: str | None, product: str) -> int:
        return self.plant.setup_ticks(pool.machine, source, product) // self.grain

    def setup_between(self, pool: Pool, previous: Operation | None, operation: Operation) -> int:
        source = pool.machine.initial_product if previous is None else previous.product
        return self.setup(pool, source, operation.product)

    def pauses(self, operation: Operation) -> bool:
        """Whether a calendar may stretch the operation's setup or run."""
        return any(
            self.windows.pause(pool.machine, mode.needs)
            for pool, modes in operation.staffed_runs.items()
            for mode in modes
        )

    @cached_property
    def buffered(self) -> dict[Operation, Operation]:
        """Each operation that may have a finite buffer in front of it, and the one its lot comes from."""
        return {
            operation: operation.lot.operations[arc.source]
            for operation in self.operations
            for pool, mode in operation.modes.items()
            for arc in mode.arcs
            if arc.travels and pool.stage.buffer is not None
        }

    @cached_property
    def may_share(self) -> dict[tuple[Operation, Operation, Pool], None]:
        """Each operation, leader and oven such that the operation could join that leader's load.

        The leader of a load is the lot with the longest run. Two branches of one lot may share a load too.
        """
        family = self.plant.load_family

        def has_branches(product: str) -> bool:
            return not self.plant.network.route(product).is_chain

        return dict.fromkeys(
            (operation, leader, pool)
            for pool in self.pools
            if pool.machine.max_load
            for operation in pool.operations
            for leader in pool.operations
            if (operation.lot is not leader.lot or (operation is not leader and has_branches(leader.product)))
            and family(operation.product) == family(leader.product)
            and sum(one.step.processed(one.lot.sizes[0]) for one in (operation, leader))
            <= pool.machine.max_load
            and (operation.shortest_run(pool), leader.number) < (leader.longest_run(pool), operation.number)
        )

    def _pool(self, machines: list[Machine]) -> Pool:
        plant, grain, machine = self.plant, self.grain, machines[0]
        stage = plant.stage_named[machine.stage]
        downtime = [(down // grain, up // grain) for down, up in plant.calendar(machine).downtime]
        attached = plant.setup_mode(stage.name) == "attached"
        return Pool(machines, stage, attached, machine.ready_ticks // grain, downtime)

    def _lots(self, order: Order, count: int) -> Iterator[Lot]:
        fewest = max(order.lot_counts[0], pinned_lots(self.plant).get(order.name, 1))
        for index in range(count):
            lot = Lot(order, index + 1, possible_sizes(order, fewest, count), optional=index >= fewest)
            for step in self.plant.network.route(order.product):
                self._add_operation(lot, step)
            yield lot

    def _add_operation(self, lot: Lot, step: Step) -> None:
        operation = Operation(len(self.operations), lot, step)
        route, pools = self.plant.network.route(lot.order.product), self.pools
        for pin in self.plant.pins:
            if pin.order == lot.order.name and route.step_at(pin.stage, pin.step) is step:
                if pin.machine and pin.batch in (None, lot.batch):
                    pools = [pool for pool in pools if pool.machine.name == pin.machine]
                if pin.start_ticks is not None and (pin.batch or 1) == lot.batch:
                    operation.pinned_start = pin.start_ticks // self.grain
        for pool in pools:
            if (mode := step.mode_on(pool.machine)) and mode.holds(lot.sizes[0]):
                runs = {staffed: self._run(staffed, lot.sizes) for staffed in mode.staffed}
                operation.modes[pool], operation.staffed_runs[pool] = mode, runs
                operation.runs[pool] = runs[min(runs, key=lambda staffed: staffed.factor)]
                pool.operations.append(operation)
        if not operation.modes:
            raise NoScheduleError(f"No machine can take order {lot.order.name} at {step.stages[0]}.")
        lot.operations.append(operation)
        self.operations.append(operation)

    def _run(self, mode: Mode, sizes: range) -> Run:
        is_straight = mode.is_linear or len(sizes) == 1
        return linear_run(mode, sizes, self.grain) if is_straight else SteppedRun(mode, self.grain)

    def _list_setups(self, pool: Pool) -> None:
        has_setups = bool(self.plant.setup_table.all_layers(pool.machine))
        previous = [None, *pool.operations] if has_setups else [None]
        for operation in pool.operations:
            operation.setups[pool] = {
                self.setup_between(pool, other, operation) for other in previous if other is not operation
            }
        if has_setups and pool.machine.max_load:
            products = {operation.product for operation in pool.operations}
            pool.mixes_products = len(set(map(self.plant.load_family, products))) < len(products)
        if pool.mixes_products:
            every = set().union(*(operation.setups[pool] for operation in pool.operations))
            for operation in pool.operations:
                operation.setups[pool] = every


def _grain(plant: Plant, objective: Objective, horizon_ticks: int) -> int:
    """The model's unit of time in ticks. It is 1 where work may be put off to just inside a shift."""
    edges = [
        edge
        for resource in plant.resources
        for window in takewhile(lambda window: window[0] <= horizon_ticks, plant.capacity_windows(resource))
        for edge in window[:2]
        if edge <= horizon_ticks
    ]
    pauses = plant.shifts or plant.holidays or any(row.resource for row in plant.downtime)
    if pauses and (objective.earliness or has_max_waits(plant)):
        return 1
    dues = [order.due_ticks for order in plant.orders if order.due_ticks and objective.earliness]
    return math.gcd(grain_of(plant, until_ticks=horizon_ticks), *edges, *dues)


def has_max_waits(plant: Plant) -> bool:
    return any(row.max_wait_ticks is not None for rows in (plant.stages, plant.times) for row in rows)


def lags_before(plant: Plant, mode: Mode) -> Arcs:
    """The arcs into the mode for a lot that comes from another step, even if the mode is for a first one."""
    return mode.arcs or arcs_along_route(1, plant.stage_named[mode.stage], mode.row)
