"""From a plant, and what is already decided or done, to a `SearchProblem`."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from flowtwin.model.lots import LotName, Spares, cut_orders
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.history import history_in, with_staff_settled
from flowtwin.scheduler.data.links import fill_batches, number_batches
from flowtwin.scheduler.data.materials import material_tables
from flowtwin.scheduler.data.operations import OperationTable
from flowtwin.scheduler.data.pegging import with_suppliers
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.data.problem_data import MACHINE, ORDER, RULES, ProblemData
from flowtwin.scheduler.data.resources import ResourceTables
from flowtwin.scheduler.data.routes import Routes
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
    history = [with_staff_settled(plant, row) for row in history_in(rows)]
    settled = {*settled, *((row.order, row.batch) for row in history)}
    cuts = cut_orders(plant, rows, settled, _SPARES if spares else None)
    work = OperationTable(plant, routes, cuts, history)
    work.add_history(history)
    work.add_pins(now_ticks)
    lots, links = work.lots(), work.connect()
    resizable = lots["order"][lots["end_sibling"] > lots["first_sibling"]]
    machines, (orders, predecessors) = _machines(plant, routes), _orders(plant, deadlines or {})
    stock = material_tables(plant, work.operations, work.steps, lots, now_ticks or 0)
    grain = math.gcd(TICKS_PER_UNIT, *np.unique(work.runs[work.runs > 0] % TICKS_PER_UNIT).tolist())
    has_calendars = bool(plant.shifts or plant.holidays or plant.downtime)
    has_buffers = (work.operations["buffer_ahead"] != NONE).any()
    has_losses = len(stock.uses) and (work.operations["good_share"] < 1).any()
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
        links,
        number_batches(work.operations, links),
        *stock,
        table(RULES, [(now_ticks or 0, grain, has_calendars, has_buffers, has_losses)]),
    )
    blocked = [row for number, row in work.history.items() if work.operations["buffer_ahead"][number] != NONE]
    _mark_plain(data, len(work.steps), [routes.machines[row.machine] for row in blocked])
    every_lot = [lot for cut in cuts for lot in cut]
    names = work.steps, work.open_operations, work.history, work.leaders
    problem = SearchProblem(
        plant, objective, now_ticks, with_suppliers(data), routes, resources, every_lot, *names, horizon
    )
    fill_batches(problem, range(len(lots)))
    return problem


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
    is_held |= data.machines["unlimited"] > 0
    is_special = is_held | (data.machines["places"] != NONE) | (data.machines["max_load"] > 0)
    cannot_wait = on_any_mode(modes["max_wait"] < NEVER)
    may_be_put_off = cannot_wait[operations["following"]] & (operations["following"] != NONE)
    is_limited = cannot_wait | may_be_put_off | (operations["pinned_start"] != NONE)
    is_limited |= np.isin(np.arange(size), data.links["source"]) | (operations["supplies"] != NONE)
    for rows in "link", "use":
        is_limited |= operations[f"end_{rows}"] > operations[f"first_{rows}"]
    operations["is_plain"] = ~(
        is_limited | on_any_mode(is_special[modes["machine"]] | (modes["end_need"] > 0))
    )


def _machines(plant: Plant, routes: Routes) -> Records:
    rows = []
    for number, stage in enumerate(plant.stages):
        attached = plant.setup_mode(stage.name) == "attached"
        places = NONE if stage.buffer is None else stage.buffer
        for machine in plant.machines_at[stage.name]:
            made = NONE if machine.initial_product is None else routes.products[machine.initial_product]
            own = machine.max_load or 0, machine.ready_ticks, made, machine.unlimited
            rows.append((number, attached, min(places, 2**30), stage.intake == "staffed", *own))
    return table(MACHINE, rows)


def _orders(plant: Plant, deadlines: Mapping[str, int]) -> tuple[Records, Ints]:
    numbers = {order.name: number for number, order in enumerate(plant.orders)}
    arcs = plant.network.arcs_between_orders
    rows, predecessors, families = [], list[int](), dict[object, int]()
    for order in plant.orders:
        first = len(predecessors)
        predecessors += dict.fromkeys(numbers[arc.order] for arc in arcs.get(order.name, ()) if arc.order)
        due = NEVER if order.due_ticks is None else order.due_ticks
        family = families.setdefault(plant.load_family(order.product), len(families))
        dates = order.release_ticks, due, deadlines.get(order.name, NEVER)
        rows.append((*dates, float(order.weight), family, first, len(predecessors), len(predecessors)))
    return table(ORDER, rows), ints(predecessors)
