"""The schedule that the floor was given, in full, though the plant may have changed since."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.history import with_retired_machines
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Begun, Operation, Schedule
from flowtwin.model.wording import did_you_mean
from flowtwin.scheduler.data.lots import even_sizes
from flowtwin.twin.replay import replay

Lot = tuple[str, int]  # order and batch
OperationKey = tuple[str, int, str]  # a lot at a stage


@dataclass(frozen=True, slots=True)
class KnownOperation:
    """An operation of which everything is known."""

    order: str
    batch: int
    stage: str
    machine: str
    setup_start: int
    start: int
    end: int
    begun: Begun | None = None

    @property
    def lot(self) -> Lot:
        return self.order, self.batch

    @property
    def step(self) -> OperationKey:
        return self.order, self.batch, self.stage

    def operation(self, quantity: int) -> Operation:
        times = self.setup_start, self.start, self.end
        return Operation(self.order, self.machine, self.stage, self.batch, quantity, *times, self.begun)


@dataclass(frozen=True)
class OldPlan:
    plant: Plant  # as it now is, with the machines that are gone as ones that can make nothing
    retired: frozenset[str]
    work: dict[OperationKey, KnownOperation]  # in order of time
    sizes: dict[Lot, int]  # of its lots, and of the fewest that make each order it does not know
    now: int  # of the replan that made it; 0 for a first plan

    @cached_property
    def batches(self) -> dict[str, list[int]]:
        batches: dict[str, list[int]] = {}
        for order, batch in self.sizes:
            batches.setdefault(order, []).append(batch)
        return batches

    def route(self, lot: Lot) -> tuple[str, ...]:
        """That of a cancelled order is as it was planned."""
        if order := self.plant.order_named.get(lot[0]):
            return self.plant.route(order.product)
        return tuple(stage.name for stage in self.plant.stages if (*lot, stage.name) in self.work)

    def run_ticks(self, run: KnownOperation | Actual, quantity: int) -> int | None:
        """None if the plant no longer says."""
        order, machine = self.plant.order_named.get(run.order), self.plant.machine_named[run.machine]
        if order is None or not self.plant.time_row(order.product, machine):
            return None
        return self.plant.run_ticks(order.product, machine, quantity)


def old_plan_of(plant: Plant, schedule: Schedule) -> OldPlan:
    wider = with_retired_machines(plant, schedule.operations)
    _check_names(plant, wider, schedule)
    work: dict[OperationKey, KnownOperation] = {}
    sizes: dict[Lot, int] = {}
    for each, quantity in _in_full(wider, schedule):
        order = plant.order_named.get(each.order)
        if order is None or each.stage in plant.route(order.product):
            work.setdefault(each.step, each)
            sizes.setdefault(each.lot, quantity)
    known = {order for order, _ in sizes}
    for order in plant.orders:
        if order.name not in known:
            cut = even_sizes(order, order.lot_counts[0])
            sizes |= {(order.name, batch): size for batch, size in enumerate(cut, 1)}
    in_time = sorted(work.values(), key=lambda each: (each.start, each.end, each.setup_start))
    retired = frozenset(wider.machine_named.keys() - plant.machine_named.keys())
    return OldPlan(wider, retired, {each.step: each for each in in_time}, sizes, schedule.now_ticks or 0)


def _check_names(plant: Plant, wider: Plant, schedule: Schedule) -> None:
    # Every machine that it used may be gone, if its orders are still there to be made on others.
    rows = [row for row in schedule.operations if row.machine in wider.machine_named]
    if not any(row.machine in plant.machine_named or row.order in plant.order_named for row in rows):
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
    is_full = all(None not in row[:8] for row in rows)
    replayed = (
        {} if is_full else {timed.row: timed for timed in replay(plant, schedule, hold=True).operations}
    )
    for index, row in enumerate(rows):
        if timed := replayed.get(index):
            start = timed.start_ticks if row.start_ticks is None else row.start_ticks
            shift = start - timed.start_ticks
            row = row._replace(
                batch=timed.batch,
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
            work = KnownOperation(row.order, _or(row.batch, 1), machine.stage, machine.name, *times, begun)
            yield work, max(1, row.quantity or 1)


def _or(stated: int | None, otherwise: int) -> int:
    return otherwise if stated is None else stated
