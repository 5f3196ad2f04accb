"""The table of operations: those that are left to plan, lot by lot, and behind them the facts."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.jams import way_out
from flowtwin.model.lots import Lot, LotName
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.history import begun_loads, end_of_begun_setup, setup_lengths
from flowtwin.scheduler.data.links import connect, done_in
from flowtwin.scheduler.data.problem import operation_at, position_of
from flowtwin.scheduler.data.problem_data import LOT, OPERATION
from flowtwin.scheduler.data.routes import Routes, StepModes
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints, table

_OPTIONAL = "previous following buffer_ahead pinned_machine pinned_start setup_end first_batch supplies"


def _blank(first: int, count: int) -> Records:
    """So many operations, numbered from `first` on, that have nothing to do with each other."""
    operations = np.zeros(count, OPERATION)
    for column in _OPTIONAL.split():
        operations[column] = NONE
    operations["last_successor"], operations["good_share"] = first + np.arange(count), 1
    return operations


class OperationTable:
    def __init__(
        self, plant: Plant, routes: Routes, cuts: list[list[Lot]], history: list[CompleteOperation]
    ) -> None:
        self._plant, self._routes, self._cuts = plant, routes, cuts
        self.steps: list[StepModes] = []
        self.open_operations: dict[LotName, range] = {}
        self.history: dict[int, CompleteOperation] = {}
        self.leaders: dict[int, int] = {}
        self._lots: dict[LotName, int] = {}
        self._spans: list[range] = []
        self._owners: list[tuple[int, int, int]] = []  # of each lot: itself, its order and its product
        self._facts: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by lot, and then by position
        self._loose: set[int] = set()  # the facts whose lots have left their machines
        self._called: list[int] = []  # the operations whose lots are already at their machines
        has_run: defaultdict[LotName, set[int]] = defaultdict(set)
        for row in history:
            if row.begun == "run":
                has_run[row.order, row.batch].add(position_of(plant, row))
        runs, processed = [ints([])], list[int]()
        for number, (order, cut) in enumerate(zip(plant.orders, cuts, strict=True)):
            for lot in cut:
                facts = has_run.get((order.name, lot.batch)) if lot.quantity else None
                runs.append(self._add_lot(number, order, lot, facts))
                processed += [each.step.processed(lot.quantity) for each in self.steps[len(processed) :]]
        self.operations, self.runs = self._as_chains(), np.concatenate(runs)
        self.operations["processed"] = processed

    def _add_lot(self, number: int, order: Order, lot: Lot, facts: set[int] | None) -> Ints:
        """Adds the steps that the lot has left, and returns their runs."""
        steps, runs = self._routes[order.product], self._routes.runs(order.product, lot.quantity)
        if facts:
            done = done_in(self._plant.network.route(order.product), facts)
            is_open = [each.step.position not in done for each in steps]
            runs = runs[np.repeat(is_open, [len(each.modes) for each in steps])]
            steps = [each for each in steps if each.step.position not in done]
        span = range(len(self.steps), len(self.steps) + len(steps))
        if lot.quantity:
            self.open_operations[order.name, lot.batch] = span
            self._lots[order.name, lot.batch] = len(self._spans)
        self._owners.append((len(self._spans), number, self._routes.products[order.product]))
        self._spans.append(span)
        self.steps += steps
        return runs

    def _as_chains(self) -> Records:
        """The open operations, as if each lot went as a whole from one to the next."""
        operations, steps = _blank(0, len(self.steps)), self.steps
        owners = np.repeat(ints(self._owners).reshape(-1, 3), [len(span) for span in self._spans], axis=0)
        operations["lot"], operations["order"], operations["product"] = owners.T
        counts = operations["mode_count"] = ints([len(each.modes) for each in steps])
        operations["first_mode"] = [each.first_mode for each in steps]
        operations["first_run"] = np.cumsum(counts) - counts
        if self._plant.skills:
            operations["has_staff"] = [len(each.modes) > len(each.step.machines) for each in steps]
        if any(row.good_share for row in self._plant.times):
            operations["good_share"] = [each.step.losses[-1][0] if each.step.losses else 1 for each in steps]
        earlier = np.flatnonzero(np.diff(operations["lot"]) == 0)
        operations["previous"][earlier + 1] = earlier
        operations["following"][earlier] = operations["last_successor"][earlier] = earlier + 1
        operations["buffer_ahead"][earlier] = ints([each.buffer for each in steps])[earlier + 1]
        return operations

    def _allow_only(self, operation: int, machine: str, staff: tuple[str, ...] = ()) -> None:
        first, step = self.operations["first_run"][operation], self.steps[operation]
        self.operations["pinned_machine"][operation] = self._routes.machines[machine]
        for index, (other, mode) in enumerate(zip(step.machines, step.modes, strict=True), first):
            if other.name != machine or (staff and mode.staff != staff):
                self.runs[index] = NONE

    def add_history(self, history: list[CompleteOperation]) -> None:
        """Adds facts and begun setups. A machine's last run may block it, if its lot has not moved on."""
        plant, owners = self._plant, list[tuple[int, int, int]]()
        put_down = set(way_out(plant, history).put_down) if history else set()
        for machine, loads in begun_loads(plant, history).items():
            for load in loads:
                leader = len(self.steps) + len(owners)
                for row in load if load[0].begun == "run" else ():
                    number, lot = len(self.steps) + len(owners), self._lots[row.order, row.batch]
                    self.history[number], self.leaders[number] = row, leader
                    self._facts[lot][position_of(plant, row)] = number
                    owners.append(self._owners[lot])
                    if load is not loads[-1] or row in put_down or plant.machine_named[machine].unlimited:
                        self._loose.add(number)
            if loads[-1][0].begun == "setup":
                self._add_begun_setup(machine, loads)
        facts = _blank(len(self.steps), len(owners))
        facts["lot"], facts["order"], facts["product"] = ints(owners).reshape(-1, 3).T
        facts["is_fact"] = True
        self.operations = np.concatenate([self.operations, facts])

    def _add_begun_setup(self, name: str, loads: list[list[CompleteOperation]]) -> None:
        """Ties the last load to its machine and its staff."""
        plant, machine = self._plant, self._plant.machine_named[name]
        began, length = loads[-1][0].setup_start_ticks, list(setup_lengths(plant, name, loads[-2:]))[-1]
        end, numbers = end_of_begun_setup(plant.calendar(machine), began, length), []
        for row in loads[-1]:
            number = operation_at(
                self.steps, self.open_operations[row.order, row.batch], position_of(plant, row)
            )
            if number is None:
                raise InputError(f"Order {row.order} has a setup on {name} for a step that lies behind it.")
            numbers.append(number)
            self.history[number] = row
            self._allow_only(number, name, row.staff)
        self.operations["setup_start"][numbers], self.operations["setup_end"][numbers] = began, end
        self._called += numbers if plant.setup_mode(machine.stage) == "attached" else []

    def connect(self) -> Records:
        """Ties operations to the facts before them and follows branches and overlap. Returns the links."""
        lots = [
            {**self._facts.get(lot, {}), **{self.steps[number].step.position: number for number in span}}
            for (lot, order, _), span in zip(self._owners, self._spans, strict=True)
            if lot in self._facts or not self._plant.network.route(self._plant.orders[order].product).is_chain
        ]
        links = connect(self.operations, self.steps, lots, self._loose)
        previous = self.operations["previous"][self._called]
        self.operations["buffer_ahead"][previous[previous != NONE]] = NONE
        for number in np.flatnonzero(self.operations["buffer_ahead"][: len(self.steps)] != NONE).tolist():
            if all(machine.unlimited for machine in self.steps[number].machines):
                self.operations["buffer_ahead"][number] = NONE
        return links

    def add_pins(self, now: int | None) -> None:
        """Applies the pins. In a replan, one lapses if its start is past or its oven cannot hold the lot."""
        orders = {order.name: number for number, order in enumerate(self._plant.orders)}
        firsts = [0, *accumulate(map(len, self._cuts))]
        for pin in self._plant.pins:
            if (order := orders.get(pin.order)) is None:
                continue
            anywhere = self._plant.machines_at[pin.stage][0].name
            position = position_of(self._plant, Operation(pin.order, anywhere, step=pin.step))
            for lot, span in zip(self._cuts[order], self._spans[firsts[order] :], strict=False):
                if (operation := operation_at(self.steps, span, position)) is None:
                    continue
                if pin.machine and pin.batch in (None, lot.batch) and operation not in self.history:
                    max_load = self._plant.machine_named[pin.machine].max_load
                    if now is None or self.operations["processed"][operation] <= (max_load or NEVER):
                        self._allow_only(operation, pin.machine)
                if (
                    pin.start_ticks is not None
                    and pin.start_ticks >= (now or 0)
                    and lot.batch == (pin.batch or 1)
                ):
                    self.operations["pinned_start"][operation] = pin.start_ticks

    def lots(self) -> Records:
        rows, names = list[tuple[int, ...]](), []
        for number, (order, cut) in enumerate(zip(self._plant.orders, self._cuts, strict=True)):
            first, end = len(rows) + sum(lot.is_settled for lot in cut), len(rows) + len(cut)
            route = self._plant.network.route(order.product)
            sizes = order.lot_sizes[0], min(order.lot_sizes[-1], route.largest_lot or NEVER)
            for lot in cut:
                may_trade = not lot.is_settled and end - first > 1 and sizes[0] < sizes[1]
                siblings = (first, end) if may_trade else (0, 0)
                span = self._spans[len(rows)]
                rows.append(
                    (number, span.start, span.stop, lot.quantity, 0, *siblings, *sizes, route.is_chain, 0)
                )
                names.append((order.name, lot.batch or NEVER))
        lots = table(LOT, rows)
        lots["rank"][sorted(range(len(names)), key=names.__getitem__)] = np.arange(len(names))
        for owner, facts in self._facts.items():
            lots["facts_end"][owner] = max(self.history[fact].end_ticks for fact in facts.values())
        return lots
