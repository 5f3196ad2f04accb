"""How far the model looks. A proof holds only if some best schedule ends by then."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.scheduler.bounds import earliest_ends
from flowtwin.scheduler.bounds.working_time import WorkingTime
from flowtwin.scheduler.exact.cp.problem import has_max_waits
from flowtwin.scheduler.exact.cp.working_windows import WorkingWindows

_MOST_WINDOWS = 60  # of one calendar: each gives every operation there a few more choices
_NEVER = 2**52


class Horizon(NamedTuple):
    ticks: int
    suffices: bool


def implied_by(plant: Plant, objective: Objective, value: Fraction) -> int | None:
    """No schedule that is at least so good ends later. None if some order may end at any time."""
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
    """Once all is there, no schedule without needless waits is longer than one operation at a time."""
    moments = [order.release_ticks for order in plant.orders] + [row.ready_ticks for row in plant.machines]
    moments += [row.end_ticks for row in plant.downtime] + [pin.start_ticks or 0 for pin in plant.pins]
    moments += [order.due_ticks or 0 for order in plant.orders if objective.earliness]
    setup = max((row.time_ticks for row in plant.setups), default=0)
    steps = [
        (
            max(plant.stage_named[machine.stage].transport_ticks for machine in machines)
            + max(plant.waits(order.product, machine, step)[0] for machine in machines),
            max(plant.run_ticks(order.product, machine, order.lot_sizes[-1], step) for machine in machines),
        )
        for order, count in zip(plant.orders, lot_counts, strict=True)
        for step, machines in zip(plant.steps(order.product), plant.step_machines(order.product), strict=True)
        for _ in range(count)
    ]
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


def _working_times(plant: Plant, limit: int) -> list[WorkingTime]:
    windows = WorkingWindows(plant, limit)
    calendars = {
        windows.of(machine, plant.needs_of(product, machine), during)
        for product in {order.product for order in plant.orders}
        for machines in plant.step_machines(product)
        for machine in machines
        for during in ("setup", "run")
    }
    return [WorkingTime([*calendar, (limit + 2, _NEVER)]) for calendar in calendars]
