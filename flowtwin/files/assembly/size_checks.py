"""Whether a consistent plant is within the limits, even under its slowest schedule."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction

from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.files.limits import (
    LAST_PLANNED_YEAR,
    MAX_LOTS,
    MAX_MACHINES,
    MAX_OPERATIONS,
    MAX_QUANTITY,
    MAX_STAGES,
)
from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import MAX_HORIZON_TICKS, TICKS_PER_UNIT

_WEEK_SECONDS = 7 * 86400


def size_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    for table, what, count, limit in (
        ("stages", "stages", len(plant.stages), MAX_STAGES),
        ("machines", "machines", len(plant.real_machines), MAX_MACHINES),
        ("resources", "resources", len(plant.resources), MAX_MACHINES),
        ("orders", "lots", sum(order.lot_counts[0] for order in plant.orders), MAX_LOTS),
        ("orders", "operations", _operations(plant), MAX_OPERATIONS),
    ):
        if count > limit:
            way_out = " Raise max_batch, or plan fewer orders at a time." if table == "orders" else ""
            message = f"the plant needs {count:,} {what}, and the limit is {limit:,}.{way_out}"
            yield table, None, None, message
            return
    yield from list(_yield_faults(plant)) or _horizon_faults(plant)


def _yield_faults(plant: Plant) -> Iterator[ValueFault]:
    losing = {time.product for time in plant.times if time.good_share}
    for index, order in enumerate(plant.orders if losing else ()):
        first_steps = (step for step in plant.network.route(order.product) if not step.sources)
        if order.product in losing and any(
            step.processed(order.quantity) > MAX_QUANTITY for step in first_steps
        ):
            message = (
                f"for its yields, {quoted(order.name)} would have to start with more than the limit of "
                f"{MAX_QUANTITY:,} units. Check the yields of {quoted(order.product)}."
            )
            yield "orders", index, "quantity", message


def _operations(plant: Plant) -> int:
    return sum(order.lot_counts[0] * len(plant.network.route(order.product)) for order in plant.orders)


def _horizon_faults(plant: Plant) -> Iterator[ValueFault]:
    limit, named = _latest_ticks(plant)
    work = _slowest_work_ticks(plant)
    fixed_times = [
        *((order.release_ticks, "orders", index, "release") for index, order in enumerate(plant.orders)),
        *(
            (machine.ready_ticks, "machines", index, "ready")
            for index, machine in enumerate(plant.real_machines)
        ),
        *((stop.end_ticks, "downtime", index, "end") for index, stop in enumerate(plant.downtime)),
        *((pin.start_ticks or 0, "pins", index, "start") for index, pin in enumerate(plant.pins)),
        *((each.date_ticks, "deliveries", index, "date") for index, each in enumerate(plant.deliveries)),
        *(
            (each.lead_time_ticks or 0, "materials", index, "lead_time")
            for index, each in enumerate(plant.materials)
        ),
    ]
    latest, table, index, column = max(fixed_times)
    bought = (lead_time_ticks(plant, name) for name in plant.material_named)
    total = _with_calendars(plant, max([latest, *bought]), sum(work))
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
    """Each order's ticks in its smallest lots, at the slowest pace, after the longest setups."""
    overhead = {stage.name: stage.transport_ticks + stage.min_wait_ticks + 1 for stage in plant.stages}
    longest_setup: defaultdict[tuple[str, str | None], int] = defaultdict(int)
    for setup in plant.setups:
        if setup.time_ticks > longest_setup[setup.stage, setup.attribute]:
            longest_setup[setup.stage, setup.attribute] = setup.time_ticks
    for (stage, _), ticks in longest_setup.items():
        overhead[stage] += ticks
    skilled = {need.stage for need in plant.needs if need.skill}
    factor = max([Fraction(1), *(each.factor for each in plant.skills)])
    speeds = {
        each.name: float(each.speed / (factor if each.stage in skilled else 1)) for each in plant.machines
    }
    slowest = {
        stage: min(speeds[each.name] for each in machines) for stage, machines in plant.machines_at.items()
    }
    at_stage: dict[tuple[str, str, int | None], tuple[float, float]] = {}
    for row in plant.times:
        scale = TICKS_PER_UNIT / (speeds[row.machine] if row.machine else slowest[row.stage])
        unit, lot = at_stage.get((row.product, row.stage, row.step), (0, 0))
        # A lot's last cycle may be nearly empty.
        time, fixed = (row.time / row.cycle, row.fixed + row.time) if row.cycle else (row.time, row.fixed)
        at_stage[row.product, row.stage, row.step] = (
            max(unit, float(time) * scale),
            max(lot, float(fixed) * scale + (row.min_wait_ticks or 0)),
        )
    losing = {row.product for row in plant.times if row.good_share} & {
        order.product for order in plant.orders
    }
    per_unit: defaultdict[str, float] = defaultdict(float)
    per_lot: defaultdict[str, float] = defaultdict(float)
    for (product, stage, number), (unit, lot) in at_stage.items():
        step = plant.network.route(product).step_at(stage, number) if product in losing else None
        # A lot of any size takes no more than so many lots of one unit.
        per_unit[product] += unit * (step.processed(1) if step else 1)
        per_lot[product] += lot + overhead[stage]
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
    undated = [shift for shift in plant.shifts if not shift.is_dated]  # the others only add hours
    if not undated:
        return latest_ticks + work_ticks
    staffed: defaultdict[tuple[str | None, ...], int] = defaultdict(int)
    for shift in undated:
        seconds = len(shift.days) * ((shift.end_second - shift.start_second) % 86400 or 86400)
        owner = shift.machine, shift.stage, shift.resource
        staffed[owner] = max(staffed[owner], seconds)
    week_ticks = _WEEK_SECONDS * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
    # Where calendars differ, each operation may also wait up to a week for its machine's next shift.
    waits = week_ticks * (_operations(plant) if len(staffed) > 1 else 1)
    return latest_ticks + work_ticks * _WEEK_SECONDS / min(staffed.values()) + waits
