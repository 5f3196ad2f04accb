"""The schedule that the floor was given, in full, though the plant may have changed since."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.history import with_retired_machines
from flowtwin.model.keys import LotKey, OperationKey, RouteStep
from flowtwin.model.lots import cut_evenly
from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import did_you_mean
from flowtwin.twin.replay.completing import completed

Machines = dict[RouteStep, tuple[Machine, ...]]  # that can do each step of a route, in its order


class Link(NamedTuple):
    """Another operation of the same lot, which an operation waits for."""

    key: OperationKey
    overlaps: bool  # it sends transfer batches ahead, and so need only have started


def run_of(key: OperationKey, machine: Machine, quantity: int, start: int, end: int) -> CompleteOperation:
    """An operation that the plan does not have in this form. Its setup is not known yet."""
    names = key.order, machine.name, machine.stage, key.batch
    return CompleteOperation(*names, quantity, start, start, end, step=key.step)


def in_loads(operations: Iterable[CompleteOperation]) -> list[list[CompleteOperation]]:
    """The operations in groups that share an oven's run. Any other is a group by itself."""
    loads: dict[object, list[CompleteOperation]] = {}
    for each in operations:
        loads.setdefault(each.key if each.load is None else (each.machine, each.load), []).append(each)
    return list(loads.values())


@dataclass(frozen=True)
class OldPlan:
    """A schedule's operations, each matched to a step of its order's present route."""

    plant: Plant  # as it now is, with the machines that are gone as ones that can make nothing
    retired: frozenset[str]
    operations: dict[OperationKey, CompleteOperation]  # in order of time
    sizes: dict[LotKey, int]  # of its lots, and of the fewest that make each order it does not know
    now: int  # of the replan that made it; 0 for a first plan

    @cached_property
    def batches(self) -> dict[str, list[int]]:
        batches: dict[str, list[int]] = {}
        for order, batch in self.sizes:
            batches.setdefault(order, []).append(batch)
        return batches

    @cached_property
    def _routes(self) -> dict[str, Machines]:
        products, route = {order.product for order in self.plant.orders}, self.plant.network.route
        return {product: {step.name: step.machines for step in route(product)} for product in products}

    @cached_property
    def _cancelled_routes(self) -> defaultdict[LotKey, Machines]:
        places = {stage.name: place for place, stage in enumerate(self.plant.stages)}
        cancelled = [each for each in self.operations.values() if each.order not in self.plant.order_named]
        routes: defaultdict[LotKey, Machines] = defaultdict(dict)
        for each in sorted(cancelled, key=lambda each: (each.step or 0, places[each.stage])):
            routes[each.lot][each.key.route_step] = self.plant.machines_at[each.stage]
        return routes

    def _route(self, lot: LotKey) -> Machines:
        order = self.plant.order_named.get(lot[0])
        return self._routes[order.product] if order else self._cancelled_routes[lot]

    def route(self, lot: LotKey) -> list[OperationKey]:
        """The lot's operations along its route. A cancelled order's route is the one that was planned."""
        return [OperationKey(*lot, step) for step in self._route(lot)]

    def position(self, key: OperationKey) -> int:
        return list(self._route(key.lot)).index(key.route_step)

    def key_at(self, lot: LotKey, position: int) -> OperationKey:
        return OperationKey(*lot, list(self._route(lot))[position])

    def step(self, key: OperationKey) -> Step | None:
        """The step of the order's route, which a cancelled order no longer has."""
        order = self.plant.order_named.get(key.order)
        return self.plant.network.route(order.product).named[key.route_step] if order else None

    def sources(self, key: OperationKey) -> list[Link]:
        """What the operation waits for. For a cancelled order, that is known only if no route branches."""
        if step := self.step(key):
            route = self.plant.network.route_of(key.order)
            return [
                Link(OperationKey(*key.lot, route[position].name), since == "transfer")
                for position, since in step.sources
            ]
        position = self.position(key) if self._has_only_chains else 0
        return [Link(self.key_at(key.lot, position - 1), False)] if position else []

    @cached_property
    def _has_only_chains(self) -> bool:
        return not any(row.after is not None or row.transfer for row in self.plant.times)

    def nearest_sources(self, key: OperationKey, among: Container[OperationKey]) -> list[Link]:
        """The operations `among` those that this one waits for, directly or through others."""
        links = self.sources(key)
        for link in links:
            if link.key not in among:
                links += [each for each in self.sources(link.key) if each not in links]
        return [link for link in links if link.key in among]

    def holder(self, key: OperationKey, machine: str) -> object:
        """What the operation has to itself: its machine or, at an unlimited stage, a place of its own."""
        return key if self.plant.machine_named[machine].unlimited else machine

    def machines_for(self, key: OperationKey) -> tuple[Machine, ...]:
        return self._route(key.lot)[key.route_step]

    def visits(self, lot: LotKey, stage: str) -> list[OperationKey]:
        """The lot's operations that can be done at the stage, or were planned there."""

        def is_there(key: OperationKey) -> bool:
            return any(
                each.stage == stage for each in (*self.machines_for(key), self.operations.get(key)) if each
            )

        return list(filter(is_there, self.route(lot)))

    def is_oven(self, machine: str) -> bool:
        return self.plant.machine_named[machine].max_load is not None

    def product_of(self, run: CompleteOperation) -> str | None:
        """What the run makes, which nobody knows any longer if its order is cancelled."""
        order = self.plant.order_named.get(run.order)
        return order.product if order else None

    def setup_ticks(self, previous: str | None, run: CompleteOperation) -> int:
        """The length of the run's setup after that product. A cancelled order has none."""
        product, machine = self.product_of(run), self.plant.machine_named[run.machine]
        return 0 if product is None else self.plant.setup_ticks(machine, previous, product)

    @cached_property
    def made_before(self) -> dict[OperationKey, str | None]:
        """The product that the plan has before each operation on its machine."""
        before, made = {}, {machine.name: machine.initial_product for machine in self.plant.machines}
        for key, each in self.operations.items():
            before[key], made[each.machine] = made[each.machine], self.product_of(each)
        return before


def old_plan_of(plant: Plant, schedule: Schedule) -> OldPlan:
    """The door of replanning: the schedule may come from elsewhere, and from another version of the plant."""
    wider = with_retired_machines(plant, schedule.operations)
    _check_names(plant, wider, schedule)
    operations: list[CompleteOperation] = []
    sizes: dict[LotKey, int] = {}
    for each in _on_present_routes(plant, list(_in_full(wider, schedule))):
        size = sizes.setdefault(each.lot, each.quantity)
        operations.append(each if size == each.quantity else each._replace(quantity=size))
    known = {order for order, _ in sizes}
    for order in plant.orders:
        if order.name not in known:
            cut = cut_evenly(plant, order) or ()
            sizes |= {(order.name, batch): size for batch, size in enumerate(cut, 1)}
    operations.sort(key=lambda each: (each.start_ticks, each.end_ticks, each.setup_start_ticks))
    retired = frozenset(wider.machine_named.keys() - plant.machine_named.keys())
    return OldPlan(wider, retired, {each.key: each for each in operations}, sizes, schedule.now_ticks or 0)


def _on_present_routes(plant: Plant, rows: list[CompleteOperation]) -> list[CompleteOperation]:
    """If a route has gained, lost or renumbered steps, an operation becomes the next one at its stage."""
    found: dict[int, CompleteOperation] = {}
    taken: set[tuple[LotKey, RouteStep]] = set()
    for index, each in sorted(enumerate(rows), key=lambda item: item[1].start_ticks):
        lot, own = each.lot, each.key.route_step
        steps = [own]
        if each.order in plant.order_named:
            route = plant.network.route_of(each.order)
            there = [step.name for step in route.steps_at.get(each.stage, ())]
            stays = own in there or (each.machine not in plant.machine_named and own in route.named)
            steps = [own, *there] if stays else there
        if free := [step for step in steps if (lot, step) not in taken]:
            found[index] = each if free[0] == own else each._replace(step=OperationKey(*lot, free[0]).step)
            taken.add((lot, free[0]))
    return [found[index] for index in sorted(found)]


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


def _in_full(plant: Plant, schedule: Schedule) -> Iterator[CompleteOperation]:
    """The rows on known machines, with no blanks, with times that rise from 0, and with numbered loads."""
    ovens = {machine.name for machine in plant.machines if machine.max_load is not None}
    loads: dict[tuple[str, int | None, int], int] = {}
    numbered = all(row.load is not None for row in schedule.operations if row.machine in ovens)
    for row in completed(plant, schedule).operations:
        if machine := plant.machine_named.get(row.machine):
            start, load = max(0, row.start_ticks), row.load
            if row.machine in ovens and not numbered:
                load = loads.setdefault((row.machine, row.load, start), len(loads) + 1)
            names = row.order, row.machine, machine.stage, row.batch
            times = max(0, min(start, row.setup_start_ticks)), start, max(start, row.end_ticks)
            begun = None if schedule.now_ticks is None else row.begun
            yield CompleteOperation(*names, max(1, row.quantity), *times, begun, row.step, load, row.staff)
