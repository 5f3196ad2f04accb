"""Whether a consistent plant is within the limits, even under its slowest schedule."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from flowtwin.files.assembly.value_checks import ValueFault
from flowtwin.files.findings import quoted
from flowtwin.files.limits import LAST_PLANNED_YEAR, MAX_LOTS, MAX_MACHINES, MAX_OPERATIONS, MAX_STAGES
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import MAX_HORIZON_TICKS, TICKS_PER_UNIT

_WEEK_SECONDS = 7 * 86400


def size_faults(plant: Plant) -> Iterator[ValueFault]:
    for table, what, count, limit in (
        ("stages", "stages", len(plant.stages), MAX_STAGES),
        ("machines", "machines", len(plant.machines), MAX_MACHINES),
        ("resources", "resources", len(plant.resources), MAX_MACHINES),
        ("orders", "lots", sum(order.lot_counts[0] for order in plant.orders), MAX_LOTS),
        ("orders", "operations", _operations(plant), MAX_OPERATIONS),
    ):
        if count > limit:
            way_out = " Raise max_batch, or plan fewer orders at a time." if table == "orders" else ""
            message = f"the plant needs {count:,} {what}, and the limit is {limit:,}.{way_out}"
            yield table, None, None, message
            return
    yield from _horizon_faults(plant)


def _operations(plant: Plant) -> int:
    return sum(order.lot_counts[0] * len(plant.network.route(order.product)) for order in plant.orders)


def _horizon_faults(plant: Plant) -> Iterator[ValueFault]:
    limit, named = _latest_ticks(plant)
    work = _slowest_work_ticks(plant)
    fixed_times = [
        *((order.release_ticks, "orders", index, "release") for index, order in enumerate(plant.orders)),
        *((machine.ready_ticks, "machines", index, "ready") for index, machine in enumerate(plant.machines)),
        *((stop.end_ticks, "downtime", index, "end") for index, stop in enumerate(plant.downtime)),
        *((pin.start_ticks or 0, "pins", index, "start") for index, pin in enumerate(plant.pins)),
    ]
    latest, table, index, column = max(fixed_times)
    total = _with_calendars(plant, latest, sum(work))
    if total > limit and latest > total / 2:
        yield table, index, column, f"a schedule that waits for this could run past {named}."
    elif total > limit:
        index = work.index(max(work))
        message = (
            f"a schedule of these orders could run past {named}. The longest is "
            f"{quoted(plant.orders[index].name)}: check its quantity, times, setups and the time unit."
        )
        yield "orders", index, None, message
    earliest = -MAX_HORIZON_TICKS if plant.clock is None else plant.clock.ticks_at(datetime(1900, 1, 1))
    for index, order in enumerate(plant.orders):
        if order.due_ticks is not None and not max(earliest, -MAX_HORIZON_TICKS) <= order.due_ticks <= limit:
            yield "orders", index, "due", "this is too far from the start. Leave it blank."


def _latest_ticks(plant: Plant) -> tuple[int, str]:
    if (
        plant.clock
        and (ticks := int(plant.clock.ticks_at(datetime(LAST_PLANNED_YEAR, 1, 1)))) < MAX_HORIZON_TICKS
    ):
        return ticks, f"the limit of the horizon, the year {LAST_PLANNED_YEAR}"
    units = f"{MAX_HORIZON_TICKS // TICKS_PER_UNIT:,} {plant.settings.time_unit}"
    return MAX_HORIZON_TICKS, f"the limit of the horizon, {units}"


def _slowest_work_ticks(plant: Plant) -> list[float]:
    """Each order's ticks in its smallest lots, on the slowest machines, after the longest setups."""
    overhead = {stage.name: stage.transport_ticks + stage.min_wait_ticks + 1 for stage in plant.stages}
    longest_setup: defaultdict[str, int] = defaultdict(int)
    for setup in plant.setups:
        if setup.time_ticks > longest_setup[setup.stage]:
            longest_setup[setup.stage] = setup.time_ticks
    speeds = {machine.name: float(machine.speed) for machine in plant.machines}
    slowest = {
        stage: min(speeds[each.name] for each in machines) for stage, machines in plant.machines_at.items()
    }
    at_stage: dict[tuple[str, str, int | None], tuple[float, float]] = {}
    for row in plant.times:
        scale = TICKS_PER_UNIT / (speeds[row.machine] if row.machine else slowest[row.stage])
        unit, lot = at_stage.get((row.product, row.stage, row.step), (0, 0))
        at_stage[row.product, row.stage, row.step] = (
            max(unit, float(row.time) * scale),
            max(lot, float(row.fixed) * scale + (row.min_wait_ticks or 0)),
        )
    per_unit: defaultdict[str, float] = defaultdict(float)
    per_lot: defaultdict[str, float] = defaultdict(float)
    for (product, stage, _), (unit, lot) in at_stage.items():
        per_unit[product] += unit
        per_lot[product] += lot + overhead[stage] + longest_setup[stage]
    return [
        order.quantity * per_unit[order.product]
        + min(order.lot_counts[-1], MAX_LOTS) * per_lot[order.product]
        for order in plant.orders
    ]


def _with_calendars(plant: Plant, latest_ticks: int, work_ticks: float) -> float:
    """The latest end of the work, which gets at least the thinnest calendar's share of each week."""
    if plant.clock is None:
        return latest_ticks + work_ticks
    for holiday in plant.holidays:
        latest_ticks = max(
            latest_ticks, int(plant.clock.ticks_at(datetime.fromordinal(holiday.last.toordinal() + 1)))
        )
    if not plant.shifts:
        return latest_ticks + work_ticks
    staffed: defaultdict[tuple[str | None, ...], int] = defaultdict(int)
    for shift in plant.shifts:
        seconds = len(shift.days) * ((shift.end_second - shift.start_second) % 86400 or 86400)
        owner = shift.machine, shift.stage, shift.resource
        staffed[owner] = max(staffed[owner], seconds)
    week_ticks = _WEEK_SECONDS * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
    # Where calendars differ, each operation may also wait up to a week for its machine's next shift.
    waits = week_ticks * (_operations(plant) if len(staffed) > 1 else 1)
    return latest_ticks + work_ticks * _WEEK_SECONDS / min(staffed.values()) + waits
