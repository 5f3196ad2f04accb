"""The grain of a plant: a number of ticks that divides every time in a schedule without needless waits."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product, takewhile

from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.network import Mode
from flowtwin.model.network.arcs import arcs_along_route
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Stage
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT

_MOST_WINDOWS = 5000


def grain_of(plant: Plant, start: Schedule | None = None, *, until_ticks: int = 0) -> int:
    """The plant's grain in ticks. Shifts never end, so only those up to `until_ticks` count."""
    grain = 0
    for times in _all_times(plant, start, until_ticks):
        grain = math.gcd(grain, *times)
        if grain == 1:
            break
    return grain or TICKS_PER_UNIT


def _all_times(plant: Plant, start: Schedule | None, until_ticks: int) -> Iterator[set[int]]:
    yield {order.release_ticks for order in plant.orders}
    yield {machine.ready_ticks for machine in plant.machines}
    yield _lags(plant)
    yield {pin.start_ticks for pin in plant.pins if pin.start_ticks}
    yield {edge for row in plant.downtime for edge in (row.start_ticks, row.end_ticks)}
    if start is not None and start.now_ticks is not None:
        begun = [row for row in start.operations if row.begun]
        yield {start.now_ticks, *(row.setup_start_ticks for row in begun if row.setup_start_ticks)}
        yield {row.end_ticks for row in begun if row.begun == "run" and row.end_ticks}
        if any(row.transfer for row in plant.times):  # A first batch counts from the start of its run.
            yield {row.start_ticks for row in begun if row.begun == "run" and row.start_ticks}
    if plant.uses:
        yield {delivery.date_ticks for delivery in plant.deliveries}
        yield {lead_time_ticks(plant, material) for material in plant.material_named}
    if (plant.shifts or plant.holidays) and any(row.transfer for row in plant.times):
        yield {1}  # An overlapping run may have to reach just into the next shift.
    in_parts = any(row.transfer or row.good_share for row in plant.times)
    yield from _run_times(plant, any_size=in_parts or (start is not None and start.now_ticks is not None))
    yield {row.time_ticks for row in plant.setups}
    for calendar in {plant.calendar(machine) for machine in plant.machines if plant.shifts or plant.holidays}:
        edges = (edge for window in calendar.working_windows() for edge in window)
        early = set(islice(takewhile(lambda edge: edge <= until_ticks, edges), _MOST_WINDOWS))
        yield early if len(early) < _MOST_WINDOWS else {1}


def _lags(plant: Plant) -> set[int]:
    """The lags of the arcs into any stage that a lot may come to from another, whatever is ordered."""
    stages, first = dict(plant.stage_named), plant.stages[0].name
    if all(row.step is None and row.after is None for row in plant.times):
        stages[first] = Stage(first)
    arcs = {arcs_along_route(1, stage, None) for stage in stages.values()}
    arcs |= {arcs_along_route(1, stages[row.stage], row) for row in plant.times}
    return {lag for each in arcs for arc in each for lag in (arc.least, arc.longest) if lag}


def _run_times(plant: Plant, any_size: bool) -> Iterator[set[int]]:
    """Numbers whose common divisor divides every run."""
    sizes: dict[str, set[int | None]] = {}  # None stands for a choice of sizes
    for order in plant.orders:
        settled = not any_size and (order.lot_counts[-1] == 1 or len(order.lot_sizes) == 1)
        sizes.setdefault(order.product, set()).add(
            order.quantity // order.lot_counts[-1] if settled else None
        )
    speeds = {stage: {each.speed: each for each in pool} for stage, pool in plant.machines_at.items()}
    factors = {Fraction(1), *(skill.factor for skill in plant.skills)}
    for row, factor in product(plant.times, factors):
        for machine in [plant.machine_named[row.machine]] if row.machine else speeds[row.stage].values():
            mode = Mode((machine,), row, factor=factor)
            for size in sizes.get(row.product, ()):
                if size is not None:
                    yield {mode.run_ticks(size)}
                else:
                    per_cycle = mode.per_unit * (row.cycle or 1)
                    yield {int(per_cycle), mode.run_ticks(0)} if per_cycle.denominator == 1 else {1}
