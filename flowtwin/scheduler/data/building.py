"""From a plant, and what is already decided or done, to a `SearchProblem`."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.jams import way_out
from flowtwin.model.lots import Lot, LotName, Spares, cut_orders
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.history import begun_loads, end_of_begun_setup, history_in, setup_lengths
from flowtwin.scheduler.data.problem import SearchProblem, position_of
from flowtwin.scheduler.data.problem_data import LOT, MACHINE, OPERATION, ORDER, RULES, ProblemData
from flowtwin.scheduler.data.resources import ResourceTables
from flowtwin.scheduler.data.routes import Routes, StepModes
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records, ints, table

_SPARES = Spares(in_all=200, for_an_order=12)


def problem_of(
    plant: Plant,
    objective: Objective,
    rows: Sequence[Operation] = (),
    now_ticks: int | None = None,
    *,
    settled: Collection[LotName] = (),
    spares: bool = False,
    deadlines: Mapping[str, int] | None = None,
) -> SearchProblem:
    """The work that is left to plan. `rows` give lot sizes and history, each machine's in sequence.

    Lots that are `settled`, or have begun, keep their numbers and their sizes.
    """
    resources = ResourceTables(plant)
    routes = Routes(plant, resources)
    history = history_in(rows)
    settled = {*settled, *((row.order, row.batch) for row in history)}
    cuts = cut_orders(plant, rows, settled, _SPARES if spares else None)
    work = _Operations(plant, routes, cuts, history)
    work.add_history(history)
    work.add_pins(now_ticks)
    lots = work.lots()
    resizable = lots["order"][lots["end_sibling"] > lots["first_sibling"]]
    machines, (orders, predecessors) = _machines(plant, routes), _orders(plant, deadlines or {})
    grain = math.gcd(TICKS_PER_UNIT, *np.unique(work.runs[work.runs > 0] % TICKS_PER_UNIT).tolist())
    has_calendars = bool(plant.shifts or plant.holidays or plant.downtime)
    horizon = 2 * max((row.end_ticks for row in rows if row.end_ticks), default=0)
    data = ProblemData(
        work.operations,
        routes.modes({plant.orders[order].product for order in resizable.tolist()}),
        work.runs,
        machines,
        ints([0, *accumulate(len(plant.machines_at[stage.name]) for stage in plant.stages)]),
        lots,
        orders,
        predecessors,
        routes.setups.matrices,
        routes.setups.row,
        resources.needs(),
        *resources.capacities(horizon),
        table(
            RULES, [(now_ticks or 0, grain, has_calendars, (work.operations["buffer_ahead"] != NONE).any())]
        ),
    )
    blocked = [row for number, row in work.history.items() if work.operations["buffer_ahead"][number] != NONE]
    _mark_plain(data, len(work.steps), [routes.machines[row.machine] for row in blocked])
    every_lot = [lot for cut in cuts for lot in cut]
    names = work.steps, work.open_operations, work.history, work.leaders
    return SearchProblem(plant, objective, now_ticks, data, routes, resources, every_lot, *names, horizon)


def _mark_plain(data: ProblemData, size: int, standing: list[int]) -> None:
    """Sets `is_plain` of the open operations. History may have left lots on the `standing` machines."""
    operations, modes = data.operations[:size], data.modes

    def on_any_mode(is_so: Any) -> Any:
        counts = np.concatenate([[0], np.cumsum(is_so)])
        return counts[operations["first_mode"] + operations["mode_count"]] > counts[operations["first_mode"]]

    # A machine is taken up beyond its runs if any of its lots may block it, or a setup has begun on it.
    is_held = np.zeros(len(data.machines), dtype=np.bool_)
    holders = operations[(operations["buffer_ahead"] != NONE) | (operations["setup_end"] != NONE)]
    for first, count in set(holders[["first_mode", "mode_count"]].tolist()):
        is_held[modes["machine"][first : first + count]] = True
    is_held[standing] = True
    is_special = is_held | (data.machines["places"] != NONE) | (data.machines["max_load"] > 0)
    cannot_wait = on_any_mode(modes["max_wait"] < NEVER)
    may_be_put_off = cannot_wait[operations["following"]] & (operations["following"] != NONE)
    is_limited = cannot_wait | may_be_put_off | (operations["pinned_start"] != NONE)
    operations["is_plain"] = ~(
        is_limited | on_any_mode(is_special[modes["machine"]] | (modes["end_need"] > 0))
    )


class _Operations:
    def __init__(
        self, plant: Plant, routes: Routes, cuts: list[list[Lot]], history: list[CompleteOperation]
    ) -> None:
        self._plant, self._routes, self._cuts = plant, routes, cuts
        self.steps: list[StepModes] = []
        self.open_operations: dict[LotName, range] = {}
        self.history: dict[int, CompleteOperation] = {}
        self.leaders: dict[int, int] = {}
        self._lots: dict[LotName, tuple[int, int]] = {}  # the numbers of the lot and of its order
        self._spans: list[range] = []
        self._done: defaultdict[LotName, int] = defaultdict(int)  # how many steps lie behind it
        for row in history:
            if row.begun == "run":
                name = row.order, row.batch
                self._done[name] = max(self._done[name], position_of(self._plant, row) + 1)
        rows: list[tuple[int, ...]] = []
        runs = [ints([])]
        for number, (order, cut) in enumerate(zip(plant.orders, cuts, strict=True)):
            for lot in cut:
                runs.append(self._add_lot(rows, number, order, lot))
        self.operations, self.runs = table(OPERATION, rows), np.concatenate(runs)
        counts = self.operations["mode_count"]
        self.operations["first_run"] = np.cumsum(counts) - counts

    def _add_lot(self, rows: list[tuple[int, ...]], number: int, order: Order, lot: Lot) -> Ints:
        name, product = (order.name, lot.batch), self._routes.products[order.product]
        steps = self._routes[order.product][self._done.get(name, 0) if lot.quantity else 0 :]
        span = range(len(rows), len(rows) + len(steps))
        for at, step in zip(span, steps, strict=True):
            is_last = at + 1 == span.stop
            links = NONE if at == span.start else at - 1, NONE if is_last else at + 1
            buffer = NONE if is_last else steps[at + 1 - span.start].buffer
            modes = step.first_mode, len(step.machines), 0
            rows.append(
                (len(self._spans), number, product, *links, *modes, buffer, False, False, NONE, NONE, 0, NONE)
            )
        if lot.quantity:
            self.open_operations[name], self._lots[name] = span, (len(self._spans), number)
        self._spans.append(span)
        self.steps += steps
        runs = self._routes.runs(order.product, lot.quantity)
        return runs[len(runs) - sum(len(step.machines) for step in steps) :]

    def _allow_only(self, operation: int, machine: str) -> None:
        first = self.operations["first_run"][operation]
        self.operations["pinned_machine"][operation] = self._routes.machines[machine]
        for index, other in enumerate(self.steps[operation].machines, first):
            if other.name != machine:
                self.runs[index] = NONE

    def add_history(self, history: list[CompleteOperation]) -> None:
        """Adds facts and begun setups. A machine's last run may block it, if its lot has not moved on."""
        plant, facts, called = self._plant, list[tuple[int, ...]](), list[int]()
        put_down = set(way_out(plant, history).put_down) if history else set()
        for machine, loads in begun_loads(plant, history).items():
            for load in loads:
                leader = len(self.steps) + len(facts)
                for row in load if load[0].begun == "run" else ():
                    number = len(self.steps) + len(facts)
                    self.history[number], self.leaders[number] = row, leader
                    facts.append(self._fact(number, row, load is loads[-1] and row not in put_down))
            if loads[-1][0].begun == "setup":
                called += self._add_begun_setup(machine, loads)
        self.operations = np.concatenate([self.operations, table(OPERATION, facts)])
        previous = self.operations["previous"][called]
        self.operations["buffer_ahead"][previous[previous != NONE]] = NONE

    def _fact(self, number: int, row: Operation, may_block: bool) -> tuple[int, ...]:
        name, product = (row.order, row.batch), self._plant.order_named[row.order].product
        span, following, buffer = self.open_operations[name], NONE, NONE
        if span and position_of(self._plant, row) + 1 == self._done[name] > 0:
            following, buffer = span.start, self.steps[span.start].buffer if may_block else NONE
            self.operations["previous"][following] = number
        numbers = *self._lots[name], self._routes.products[product]
        return *numbers, NONE, following, 0, 0, 0, buffer, True, False, NONE, NONE, 0, NONE

    def _add_begun_setup(self, name: str, loads: list[list[CompleteOperation]]) -> list[int]:
        """Ties the last load to its machine, and returns its operations whose lots are already there."""
        plant, machine = self._plant, self._plant.machine_named[name]
        began, length = loads[-1][0].setup_start_ticks, list(setup_lengths(plant, name, loads[-2:]))[-1]
        end, numbers = end_of_begun_setup(plant.calendar(machine), began, length), []
        for row in loads[-1]:
            lot = row.order, row.batch
            numbers.append(self.open_operations[lot].start + position_of(self._plant, row) - self._done[lot])
            self.history[numbers[-1]] = row
            self._allow_only(numbers[-1], name)
        self.operations["setup_start"][numbers], self.operations["setup_end"][numbers] = began, end
        return numbers if plant.setup_mode(machine.stage) == "attached" else []

    def add_pins(self, now: int | None) -> None:
        """Applies the pins. In a replan, one lapses if its start is past or its oven cannot hold the lot."""
        orders = {order.name: number for number, order in enumerate(self._plant.orders)}
        firsts = [0, *accumulate(map(len, self._cuts))]
        for pin in self._plant.pins:
            if (order := orders.get(pin.order)) is None:
                continue
            route = self._routes[self._plant.orders[order].product]
            anywhere = self._plant.machines_at[pin.stage][0].name
            position = position_of(self._plant, Operation(pin.order, anywhere, step=pin.step))
            for lot, span in zip(self._cuts[order], self._spans[firsts[order] :], strict=False):
                operation = span.stop - len(route) + position
                if position < 0 or operation not in span:
                    continue
                if pin.machine and pin.batch in (None, lot.batch) and operation not in self.history:
                    max_load = self._plant.machine_named[pin.machine].max_load
                    if now is None or lot.quantity <= (max_load or lot.quantity):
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
            largest = self._plant.network.route(order.product).largest_lot or NEVER
            sizes = order.lot_sizes[0], min(order.lot_sizes[-1], largest)
            for lot in cut:
                may_trade = not lot.is_settled and end - first > 1 and sizes[0] < sizes[1]
                siblings = (first, end) if may_trade else (0, 0)
                span = self._spans[len(rows)]
                rows.append((number, span.start, span.stop, lot.quantity, 0, *siblings, *sizes))
                names.append((order.name, lot.batch or NEVER))
        lots = table(LOT, rows)
        lots["rank"][sorted(range(len(names)), key=names.__getitem__)] = np.arange(len(names))
        return lots


def _machines(plant: Plant, routes: Routes) -> Records:
    rows = []
    for number, stage in enumerate(plant.stages):
        attached = plant.setup_mode(stage.name) == "attached"
        places = NONE if stage.buffer is None else stage.buffer
        for machine in plant.machines_at[stage.name]:
            made = NONE if machine.initial_product is None else routes.products[machine.initial_product]
            own = machine.max_load or 0, machine.ready_ticks, made
            rows.append((number, attached, min(places, 2**30), stage.intake == "staffed", *own))
    return table(MACHINE, rows)


def _orders(plant: Plant, deadlines: Mapping[str, int]) -> tuple[Records, Ints]:
    numbers = {order.name: number for number, order in enumerate(plant.orders)}
    arcs = plant.network.arcs_between_orders
    rows, predecessors, families = [], list[int](), dict[object, int]()
    for order in plant.orders:
        first = len(predecessors)
        predecessors += [numbers[arc.order] for arc in arcs.get(order.name, ()) if arc.order]
        due = NEVER if order.due_ticks is None else order.due_ticks
        family = families.setdefault(plant.load_family(order.product), len(families))
        dates = order.release_ticks, due, deadlines.get(order.name, NEVER)
        rows.append((*dates, float(order.weight), family, first, len(predecessors)))
    return table(ORDER, rows), ints(predecessors)
