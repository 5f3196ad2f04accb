"""The grain of a plant: a number of ticks that divides every time in a schedule without needless waits."""

import math
from collections.abc import Iterator
from itertools import islice, takewhile

from flowtwin.model.plant import Plant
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
    arrived_at = plant.stages if any(row.step is not None for row in plant.times) else plant.stages[1:]
    yield {stage.transport_ticks for stage in arrived_at}
    waits = [(row.min_wait_ticks, row.max_wait_ticks) for rows in (arrived_at, plant.times) for row in rows]
    yield {wait or 0 for pair in waits for wait in pair}
    yield {pin.start_ticks or 0 for pin in plant.pins}
    yield {edge for row in plant.downtime for edge in (row.start_ticks, row.end_ticks)}
    history = start is not None and start.now_ticks is not None
    if start is not None and history:
        begun = [operation for operation in start.operations if operation.begun]
        yield {start.now_ticks or 0, *(operation.setup_start_ticks or 0 for operation in begun)}
        yield {operation.end_ticks or 0 for operation in begun if operation.begun == "run"}
    yield from _run_times(plant, any_size=history)
    yield {row.time_ticks for row in plant.setups}
    for calendar in {plant.calendar(machine) for machine in plant.machines if plant.shifts or plant.holidays}:
        edges = (edge for window in calendar.working_windows() for edge in window)
        early = set(islice(takewhile(lambda edge: edge <= until_ticks, edges), _MOST_WINDOWS))
        yield early if len(early) < _MOST_WINDOWS else {1}


def _run_times(plant: Plant, any_size: bool) -> Iterator[set[int]]:
    """Numbers whose common divisor divides every run."""
    sizes: dict[str, set[int | None]] = {}  # None stands for a choice of sizes
    for order in plant.orders:
        settled = not any_size and (order.lot_counts[-1] == 1 or len(order.lot_sizes) == 1)
        sizes.setdefault(order.product, set()).add(
            order.quantity // order.lot_counts[-1] if settled else None
        )
    speeds = {
        stage: {machine.speed.as_integer_ratio() for machine in pool}
        for stage, pool in plant.machines_at.items()
    }
    own_speed = {machine.name: {machine.speed.as_integer_ratio()} for machine in plant.machines}
    runs = (
        (row.time.as_integer_ratio(), row.fixed.as_integer_ratio(), speed, size)
        for row in plant.times
        for speed in (speeds[row.stage] if row.machine is None else own_speed[row.machine])
        for size in sizes.get(row.product, ())
    )
    for (time, per_time), (fixed, per_fixed), (speed, per_speed), size in runs:
        divisor = per_time * per_fixed * speed
        per_unit = time * per_fixed * per_speed * TICKS_PER_UNIT
        per_lot = fixed * per_time * per_speed * TICKS_PER_UNIT
        if size is not None:
            yield {-(-(per_lot + per_unit * size) // divisor)}
        elif per_unit % divisor:
            yield {1}
        else:
            yield {per_unit // divisor, -(-per_lot // divisor)}
