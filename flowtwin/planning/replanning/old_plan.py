"""The schedule that the floor was given, in full, though the plant may have changed since."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.history import with_retired_machines
from flowtwin.model.lots import cut_evenly
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.schedule import Begun, Operation, Schedule
from flowtwin.model.wording import did_you_mean
from flowtwin.twin.replay import TimedOperation, replay

Lot = tuple[str, int]  # order and batch
RouteStep = int | str  # the step's number, or the stage for a product without steps
OperationKey = tuple[str, int, RouteStep]


@dataclass(frozen=True, slots=True)
class KnownOperation:
    """An operation of which everything is known."""

    order: str
    batch: int
    route_step: RouteStep
    stage: str
    machine: str
    setup_start: int
    start: int
    end: int
    begun: Begun | None = None
    load: int | None = None

    @property
    def lot(self) -> Lot:
        return self.order, self.batch

    @property
    def key(self) -> OperationKey:
        return self.order, self.batch, self.route_step

    @property
    def step(self) -> int | None:
        return step_number(self.route_step)

    def row(self, quantity: int) -> Operation:
        names = self.order, self.machine, self.stage, self.batch
        times = self.setup_start, self.start, self.end
        return Operation(*names, quantity, *times, self.begun, self.step, self.load)


def step_number(route_step: RouteStep) -> int | None:
    return route_step if isinstance(route_step, int) else None


def key_of_row(row: Operation | TimedOperation) -> OperationKey:
    """Of a schedule that states everything, as ours do."""
    return row.order, row.batch or 1, (row.stage or "") if row.step is None else row.step


def route_of(plant: Plant, product: str) -> dict[RouteStep, tuple[Machine, ...]]:
    """In order, with the machines that can do each step."""
    steps = zip(plant.steps(product), plant.route(product), plant.step_machines(product), strict=True)
    return {stage if step is None else step: machines for step, stage, machines in steps}


def in_loads(operations: Iterable[KnownOperation]) -> list[list[KnownOperation]]:
    """Those that run together on an oven, and every other by itself, in the order of their first."""
    loads: dict[object, list[KnownOperation]] = {}
    for each in operations:
        loads.setdefault(each.key if each.load is None else (each.machine, each.load), []).append(each)
    return list(loads.values())


@dataclass(frozen=True)
class OldPlan:
    plant: Plant  # as it now is, with the machines that are gone as ones that can make nothing
    retired: frozenset[str]
    operations: dict[OperationKey, KnownOperation]  # in order of time
    sizes: dict[Lot, int]  # of its lots, and of the fewest that make each order it does not know
    now: int  # of the replan that made it; 0 for a first plan

    @cached_property
    def batches(self) -> dict[str, list[int]]:
        batches: dict[str, list[int]] = {}
        for order, batch in self.sizes:
            batches.setdefault(order, []).append(batch)
        return batches

    @cached_property
    def _routes(self) -> dict[str, dict[RouteStep, tuple[Machine, ...]]]:
        products = {order.product for order in self.plant.orders}
        return {product: route_of(self.plant, product) for product in products}

    @cached_property
    def _cancelled_routes(self) -> defaultdict[Lot, dict[RouteStep, tuple[Machine, ...]]]:
        places = {stage.name: place for place, stage in enumerate(self.plant.stages)}
        cancelled = [each for each in self.operations.values() if each.order not in self.plant.order_named]
        routes: defaultdict[Lot, dict[RouteStep, tuple[Machine, ...]]] = defaultdict(dict)
        for each in sorted(cancelled, key=lambda each: (each.step or 0, places[each.stage])):
            routes[each.lot][each.route_step] = self.plant.machines_at[each.stage]
        return routes

    def _route(self, lot: Lot) -> dict[RouteStep, tuple[Machine, ...]]:
        order = self.plant.order_named.get(lot[0])
        return self._routes[order.product] if order else self._cancelled_routes[lot]

    def route(self, lot: Lot) -> tuple[RouteStep, ...]:
        """That of a cancelled order is as it was planned."""
        return tuple(self._route(lot))

    def machines_for(self, key: OperationKey) -> tuple[Machine, ...]:
        return self._route(key[:2])[key[2]]

    def steps_at(self, lot: Lot, stage: str) -> list[RouteStep]:
        """More than one if the lot returns to the stage."""

        def is_there(route_step: RouteStep, machines: tuple[Machine, ...]) -> bool:
            planned = self.operations.get((*lot, route_step))
            return any(each.stage == stage for each in (*machines, planned) if each)

        return [step for step, machines in self._route(lot).items() if is_there(step, machines)]

    def is_oven(self, machine: str) -> bool:
        return self.plant.machine_named[machine].max_load is not None

    def run_ticks(self, run: KnownOperation | Actual, quantity: int) -> int | None:
        """None if the plant no longer says."""
        order, machine = self.plant.order_named.get(run.order), self.plant.machine_named[run.machine]
        if order is None or not self.plant.time_row(order.product, machine, run.step):
            return None
        return self.plant.run_ticks(order.product, machine, quantity, run.step)


def old_plan_of(plant: Plant, schedule: Schedule) -> OldPlan:
    wider = with_retired_machines(plant, schedule.operations)
    _check_names(plant, wider, schedule)
    operations: dict[OperationKey, KnownOperation] = {}
    sizes: dict[Lot, int] = {}
    for each, quantity in _on_present_routes(plant, list(_in_full(wider, schedule))):
        operations.setdefault(each.key, each)
        sizes.setdefault(each.lot, quantity)
    known = {order for order, _ in sizes}
    for order in plant.orders:
        if order.name not in known:
            sizes |= {
                (order.name, batch): size for batch, size in enumerate(cut_evenly(plant, order) or (), 1)
            }
    in_time = sorted(operations.values(), key=lambda each: (each.start, each.end, each.setup_start))
    retired = frozenset(wider.machine_named.keys() - plant.machine_named.keys())
    return OldPlan(wider, retired, {each.key: each for each in in_time}, sizes, schedule.now_ticks or 0)


def _on_present_routes(
    plant: Plant, sized: list[tuple[KnownOperation, int]]
) -> Iterator[tuple[KnownOperation, int]]:
    """If a route has gained, lost or renumbered steps, an operation becomes the next one at its stage."""
    routes = {product: route_of(plant, product) for product in {order.product for order in plant.orders}}
    steps_at: defaultdict[tuple[str, str], list[RouteStep]] = defaultdict(list)
    for product, route in routes.items():
        for step, machines in route.items():
            for stage in {machine.stage for machine in machines}:
                steps_at[product, stage].append(step)
    found: dict[int, RouteStep] = {}
    taken: set[OperationKey] = set()
    for index, (each, _) in sorted(enumerate(sized), key=lambda item: item[1][0].start):
        if order := plant.order_named.get(each.order):
            steps = steps_at[order.product, each.stage]
            is_gone = each.machine not in plant.machine_named and each.route_step in routes[order.product]
            if each.route_step in steps or is_gone:
                steps = [each.route_step, *steps]
        else:
            steps = [each.route_step]
        if free := [step for step in steps if (*each.lot, step) not in taken]:
            found[index] = free[0]
            taken.add((*each.lot, free[0]))
    for index, (each, quantity) in enumerate(sized):
        if index in found:
            yield (
                each if found[index] == each.route_step else replace(each, route_step=found[index]),
                quantity,
            )


def _check_names(plant: Plant, wider: Plant, schedule: Schedule) -> None:
    # Every machine that it used may be gone, if its orders are still there to be made on others.
    rows = [row for row in schedule.operations if row.machine in wider.machine_named]
    is_known = any(row.machine in plant.machine_named or row.order in plant.order_named for row in rows)
    if not is_known and (schedule.operations or schedule.now_ticks is None):  # or all was archived
        raise InputError("The schedule uses none of this plant's machines. Was it made for another plant?")
    for row in schedule.operations:
        machine = wider.machine_named.get(row.machine)
        if machine is None and row.stage is None:
            raise InputError(
                f'The plant has no machine "{row.machine}".{did_you_mean(row.machine, plant.machine_named)} '
                'If it is gone, give the schedule a column "stage", so that its past work can be placed.'
            )
        if machine and row.stage in plant.stage_named and row.stage != machine.stage:
            raise InputError(
                f"The schedule has {row.machine} at {row.stage}, but the plant has it at {machine.stage}. "
                "Give a machine that has changed its stage a new name."
            )


def _in_full(plant: Plant, schedule: Schedule) -> Iterator[tuple[KnownOperation, int]]:
    """With its lot's quantity. The twin supplies what a schedule made elsewhere leaves out."""
    rows = schedule.operations
    ovens = {machine.name for machine in plant.machines if machine.max_load is not None}
    is_full = all(None not in row[:8] for row in rows)
    replayed = (
        {} if is_full else {timed.row: timed for timed in replay(plant, schedule, hold=True).operations}
    )
    loads: dict[tuple[str, int | None, int], int] = {}
    numbered = all(row.load is not None for row in rows if row.machine in ovens)
    for index, row in enumerate(rows):
        if timed := replayed.get(index):
            start = timed.start_ticks if row.start_ticks is None else row.start_ticks
            shift = start - timed.start_ticks
            row = row._replace(
                batch=timed.batch,
                step=timed.step,
                quantity=row.quantity or timed.quantity,
                setup_start_ticks=_or(row.setup_start_ticks, timed.setup_start_ticks + shift),
                start_ticks=start,
                end_ticks=_or(row.end_ticks, timed.end_ticks + shift),
            )
        machine = plant.machine_named.get(row.machine)
        if machine and row.start_ticks is not None and row.end_ticks is not None:
            start = max(0, row.start_ticks)
            times = max(0, min(start, _or(row.setup_start_ticks, start))), start, max(start, row.end_ticks)
            begun = None if schedule.now_ticks is None else row.begun
            load = row.load
            if row.machine in ovens and not numbered:
                load = loads.setdefault((row.machine, row.load, start), len(loads) + 1)
            key = row.order, _or(row.batch, 1), machine.stage if row.step is None else row.step
            yield (
                KnownOperation(*key, machine.stage, machine.name, *times, begun, load),
                max(1, row.quantity or 1),
            )


def _or(stated: int | None, otherwise: int) -> int:
    return otherwise if stated is None else stated
