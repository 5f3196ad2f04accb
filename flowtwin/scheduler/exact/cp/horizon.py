"""How far the model looks. A proof holds only if some best schedule ends by then."""

from collections.abc import Sequence
from datetime import datetime, time
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from flowtwin.model.lots import fewest_lots
from flowtwin.model.materials import lead_time_ticks, uncovered
from flowtwin.model.network import Step
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.scheduler.bounds import earliest_ends
from flowtwin.scheduler.bounds.working_time import WorkingTime
from flowtwin.scheduler.exact.cp.shop import has_max_waits, lags_before
from flowtwin.scheduler.exact.cp.working_windows import WorkingWindows

_MOST_WINDOWS = 60  # of one calendar: each gives every operation there a few more choices
_NEVER = 2**52


class Horizon(NamedTuple):
    ticks: int
    suffices: bool


def implied_by(plant: Plant, objective: Objective, value: Fraction) -> int | None:
    """The latest end of any schedule that costs `value` or less, or None if there is no such limit."""
    if objective._replace(makespan=Fraction(0)) == Objective():
        return int(value / objective.makespan)
    earliest = earliest_ends(plant)
    # For each order, the figures that grow with its end: (their weight, the moment from which they do).
    growing = {
        order: [
            (objective.flow_time * order.weight, order.release_ticks),
            (objective.tardiness * order.weight * (order.due_ticks is not None), order.due_ticks or 0),
        ]
        for order in plant.orders
    }
    spare = value - sum(
        weight * max(0, earliest[order.name] - since) for order in growing for weight, since in growing[order]
    )
    ends = []
    for order, figures in growing.items():
        limits = [
            max(since, earliest[order.name]) + int(spare / weight) for weight, since in figures if weight
        ]
        limits += [int(spare / objective.makespan)] if objective.makespan else []
        if not limits:
            return None
        ends.append(min(limits))
    return max(ends)


def one_at_a_time(plant: Plant, lot_counts: Sequence[int], objective: Objective, at_least: int) -> Horizon:
    """The end of doing one operation at a time, which no schedule without needless waits exceeds."""
    moments = [order.release_ticks for order in plant.orders] + [row.ready_ticks for row in plant.machines]
    moments += [row.end_ticks for row in plant.downtime] + [pin.start_ticks or 0 for pin in plant.pins]
    moments += [order.due_ticks or 0 for order in plant.orders if objective.earliness]
    moments += _supply_dates(plant)
    setup = max(map(plant.setup_table.most_ticks, plant.machines))
    steps = [
        (
            _longest_lag(plant, step),
            max(staffed.run_ticks(order.lot_sizes[-1]) for mode in step.modes for staffed in mode.staffed),
        )
        for order, count in zip(plant.orders, lot_counts, strict=True)
        for step in plant.network.route(order.product) * count
    ]
    if plant.clock:  # Work may need more of a resource than there is before a dated shift begins.
        days = [row.first for row in plant.shifts if row.resource and row.first]
        moments += [int(plant.clock.ticks_at(datetime.combine(day, time.max))) for day in days]
    calendars = {*map(plant.calendar, plant.machines), *map(plant.resource_calendar, plant.resources)}
    openings = [[opens for opens, _ in islice(one.working_windows(), _MOST_WINDOWS)] for one in calendars]
    endless = [opens[-1] for opens in openings if len(opens) == _MOST_WINDOWS]
    if not endless:
        moments += [opens[-1] for opens in openings]
        return Horizon(max(at_least, max(moments) + sum(lag + setup + run for lag, run in steps)), True)

    limit = max(at_least, min(endless))
    lag, run = map(max, zip(*steps, strict=True))
    clocks = _working_times(plant, limit)
    moment = float(max(moments))
    for _ in steps:
        # The machine may have to be there to take the lot in, then to set up, then to run.
        for work in 1, setup, run:
            moment = max(float(clock.after(moment, work)) for clock in clocks)
        if (moment := moment + lag) > limit:
            return Horizon(limit, False)
    # A wait that no shift of this week allows may fit into a later one.
    return Horizon(limit, False) if has_max_waits(plant) else Horizon(max(at_least, int(moment)), True)


def _supply_dates(plant: Plant) -> list[int]:
    """When deliveries come, and what may be bought. Other lot sizes may round a yield up further."""
    lots = [
        (order.product, size)
        for order, sizes in zip(plant.orders, fewest_lots(plant), strict=True)
        for size in sizes
    ]
    bought = plant.material_named if any(row.good_share for row in plant.times) else uncovered(plant, lots)
    return [*(row.date_ticks for row in plant.deliveries), *(lead_time_ticks(plant, name) for name in bought)]


def _longest_lag(plant: Plant, step: Step) -> int:
    """The sum, over the kinds of arc into the step, of the longest least lag that any mode has."""
    arcs = sorted((max(arc.least, 0), arc.kind) for mode in step.modes for arc in lags_before(plant, mode))
    return sum({kind: least for least, kind in arcs}.values())


def _working_times(plant: Plant, limit: int) -> list[WorkingTime]:
    windows = WorkingWindows(plant, limit)
    calendars = {
        windows.of(machine, staffed.needs, during)
        for product in {order.product for order in plant.orders}
        for step in plant.network.route(product)
        for mode in step.modes
        for staffed in mode.staffed
        for machine in mode.machines
        for during in ("setup", "run")
    }
    return [WorkingTime([*calendar, (limit + 2, _NEVER)]) for calendar in calendars]
