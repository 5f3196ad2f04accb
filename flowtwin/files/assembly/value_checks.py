"""The values that each row of a plant may hold, taken by itself."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from zoneinfo import ZoneInfo

from flowtwin.files.advice import setting_advice
from flowtwin.files.findings import quoted
from flowtwin.files.limits import FIRST_YEAR, LAST_YEAR, MAX_LOTS, MAX_NUMBER, MAX_QUANTITY, MAX_WEIGHT
from flowtwin.files.tables.columns import PLANT_TABLES
from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Order
from flowtwin.model.ticks import MAX_HORIZON_TICKS

ValueFault = tuple[str, int | None, str | None, str]  # table, index of the row, column, message
RowNamer = Callable[[str, int], str]  # from a table and an index to words such as "row 3 of the shifts"

_WAITS = {"min_wait": (True, MAX_HORIZON_TICKS), "max_wait": (True, MAX_HORIZON_TICKS)}
# Table → column → (whether 0 is allowed, the largest value).
_RANGES: dict[str, dict[str, tuple[bool, int]]] = {
    "stages": {"transport": (True, MAX_HORIZON_TICKS), "buffer": (True, MAX_QUANTITY), **_WAITS},
    "machines": {
        "ready": (True, MAX_HORIZON_TICKS),
        "speed": (False, MAX_WEIGHT),
        "mtbf": (False, MAX_HORIZON_TICKS),
        "mttr": (True, MAX_HORIZON_TICKS),
        "cost": (True, MAX_NUMBER),
        "max_load": (False, MAX_QUANTITY),
    },
    "orders": {
        "quantity": (False, MAX_QUANTITY),
        "min_batch": (False, MAX_QUANTITY),
        "max_batch": (False, MAX_QUANTITY),
        "release": (True, MAX_HORIZON_TICKS),
        "weight": (True, MAX_WEIGHT),
    },
    "times": {
        "time": (True, MAX_NUMBER),
        "fixed": (True, MAX_NUMBER),
        "cv": (True, 10),
        "step": (True, MAX_QUANTITY),
        **_WAITS,
        "cycle": (False, MAX_QUANTITY),
        "transfer": (False, MAX_QUANTITY),
        "yield": (False, 1),
    },
    "setups": {"time": (True, MAX_HORIZON_TICKS)},
    "downtime": {
        "start": (True, MAX_HORIZON_TICKS),
        "end": (True, MAX_HORIZON_TICKS),
        "amount": (False, MAX_WEIGHT),
    },
    "shifts": {"capacity": (True, MAX_WEIGHT)},
    "resources": {"capacity": (True, MAX_WEIGHT), "cost": (True, MAX_NUMBER)},
    "needs": {"amount": (True, MAX_WEIGHT)},
    "skills": {"factor": (False, MAX_WEIGHT)},
    "materials": {"lead_time": (True, MAX_HORIZON_TICKS)},
    "deliveries": {"quantity": (True, MAX_NUMBER), "date": (True, MAX_HORIZON_TICKS)},
    "uses": {"quantity": (True, MAX_QUANTITY)},
    "pins": {"batch": (False, MAX_LOTS), "start": (True, MAX_HORIZON_TICKS)},
}


def value_faults(plant: Plant) -> Iterator[ValueFault]:
    yield from _settings_faults(plant)
    yield from _range_faults(plant)
    yield from _calendar_faults(plant)
    yield from _owner_faults(plant)
    yield from _step_faults(plant)
    yield from _outside_faults(plant)
    for index, order in enumerate(plant.orders):
        if message := _why_no_lots(order):
            yield "orders", index, "quantity", message
    for index, machine in enumerate(plant.machines):
        if (machine.mtbf_ticks is None) != (machine.mttr_ticks is None):
            blank = "mtbf" if machine.mtbf_ticks is None else "mttr"
            yield "machines", index, blank, "breakdowns need both mtbf and mttr. Give both, or neither."


def _step_faults(plant: Plant) -> Iterator[ValueFault]:
    stepped = {row.product for row in plant.times if row.step is not None}
    for index, row in enumerate(plant.times if stepped else ()):
        if row.step is None and row.product in stepped:
            message = f"{quoted(row.product)} has steps in other rows. Give this row one too."
            yield "times", index, "step", message


def _outside_faults(plant: Plant) -> Iterator[ValueFault]:
    outside = {stage.name for stage in plant.stages if stage.unlimited}
    if not outside:
        return

    def lacks(stage: str, what: str, way_out: str) -> str:
        return f"stage {quoted(stage)} is unlimited, so it has no {what}. {way_out}, or clear unlimited."

    for index, stage in enumerate(plant.stages):
        if stage.unlimited and stage.buffer is not None:
            yield "stages", index, "buffer", lacks(stage.name, "buffer", "Leave this blank")
    for index, machine in enumerate(plant.real_machines):
        if machine.stage in outside:
            yield "machines", index, "stage", lacks(machine.stage, "machines", "Take them out")
        elif machine.name in outside:
            message = (
                f"schedules call the unlimited stage {quoted(machine.name)} by this name. Rename the machine."
            )
            yield "machines", index, "machine", message
    for index, setup in enumerate(plant.setups):
        if setup.stage in outside:
            outside.remove(setup.stage)  # once is enough for a whole matrix
            yield (
                "setups",
                index,
                "stage",
                lacks(setup.stage, "setups", "Put the time under fixed in the times"),
            )


def _owner_faults(plant: Plant) -> Iterator[ValueFault]:
    for index, need in enumerate(plant.needs):
        if need.resource and need.skill:
            yield "needs", index, "skill", "a row names a resource or a skill. Give each its own row."
        elif not (need.resource or need.skill):
            yield "needs", index, "resource", "the value is missing. Name the resource or the skill."
    for table in ("downtime", "shifts", "holidays"):
        for index, row in enumerate(getattr(plant, table)):
            if row.resource and (row.machine or getattr(row, "stage", None)):
                message = "a row is for a resource or for machines. Give each its own row."
                yield table, index, "resource", message
            elif table == "downtime" and not (row.machine or row.resource):
                message = "the value is missing. Name the machine or the resource that stops."
                yield table, index, "machine", message
            elif table == "shifts" and row.capacity is not None and not row.resource:
                message = "only a resource has a capacity. Name it, or leave this blank."
                yield table, index, "capacity", message
            elif table == "downtime" and row.amount is not None and not row.resource:
                yield (
                    table,
                    index,
                    "amount",
                    "only a resource can be partly away. Name it, or leave this blank.",
                )


def _settings_faults(plant: Plant) -> Iterator[ValueFault]:
    settings = plant.settings
    if settings.time_unit not in SECONDS_PER_UNIT:
        yield "settings", None, "time_unit", f"write s, min or h, not {quoted(settings.time_unit)}."
    modes = [("settings", None, settings.setup_mode)]
    stage_modes = [("stages", index, stage.setup_mode) for index, stage in enumerate(plant.stages)]
    for table, index, mode in [*modes, *stage_modes]:
        if mode not in ("anticipatory", "attached", None):
            yield table, index, "setup_mode", f"write anticipatory or attached, not {quoted(mode)}."
    for index, stage in enumerate(plant.stages):
        if stage.intake not in ("any_time", "staffed"):
            yield "stages", index, "intake", f"write any_time or staffed, not {quoted(stage.intake)}."
        if stage.setup_rule not in ("sum", "longest"):
            yield "stages", index, "setup_rule", f"write sum or longest, not {quoted(stage.setup_rule)}."
    for index, need in enumerate(plant.needs):
        if need.during not in ("setup", "run", "both"):
            yield "needs", index, "during", f"write setup, run or both, not {quoted(need.during)}."
    try:
        Objective.parse(settings.objective)
    except InputError as error:
        yield "settings", None, "objective", str(error)
    if settings.start and (settings.start.tzinfo or not FIRST_YEAR <= settings.start.year <= LAST_YEAR):
        yield "settings", None, "start", f"give a wall-clock time in the years {FIRST_YEAR} to {LAST_YEAR}."
    try:
        if settings.timezone:
            ZoneInfo(settings.timezone)
    except (KeyError, ValueError, OSError):
        yield "settings", None, "timezone", f"there is no time zone {quoted(settings.timezone)}."


def _range_faults(plant: Plant) -> Iterator[ValueFault]:
    for table, ranges in _RANGES.items():
        for position, column in enumerate(PLANT_TABLES[table].columns):
            if column.name in ranges:
                values = list(map(itemgetter(position), getattr(plant, table)))
                # Equal cells share one value, and identities are far quicker to compare than Fractions.
                distinct = dict(zip(map(id, values), values, strict=True))
                wrong = {
                    key: why
                    for key, value in distinct.items()
                    if (why := _why_out_of_range(value, *ranges[column.name]))
                }
                for index, value in enumerate(values if wrong else ()):
                    if id(value) in wrong:
                        yield table, index, column.name, wrong[id(value)]


def _why_out_of_range(value: float | None, zero_allowed: bool, largest: int) -> str | None:
    if not value:
        return None if value is None or zero_allowed else "this must be more than 0, or blank."
    if value < 0:
        return f"this is negative. Write {'0 or more' if zero_allowed else 'more than 0'}."
    limit = "the horizon" if largest == MAX_HORIZON_TICKS else "100%" if largest == 1 else f"{largest:,}"
    return None if value <= largest else f"this is past the limit of {limit}."


def _why_no_lots(order: Order) -> str | None:
    given = [size for size in (order.quantity, order.min_batch, order.max_batch) if size is not None]
    if min(given) < 1 or order.lot_counts:
        return None
    smallest, largest = order.min_batch or 1, order.max_batch or order.quantity
    if order.max_batch and smallest > largest:
        return f"min_batch {smallest} is more than max_batch {largest}. Swap or change them."
    if smallest > order.quantity:
        return f"the quantity {order.quantity} is less than min_batch {smallest}. Change one of them."
    lots = order.quantity // smallest
    return (
        f"no lots of {smallest} to {largest} add up to {order.quantity}. The nearest quantities that can be "
        f"made are {lots * largest} and {(lots + 1) * smallest}."
    )


def _calendar_faults(plant: Plant) -> Iterator[ValueFault]:
    for table in ("shifts", "holidays"):
        if getattr(plant, table) and plant.settings.start is None:
            advice = setting_advice("start", '"2027-03-01 06:00"')
            message = f"{table} need the date of time 0. Give start in the settings. {advice}"
            yield table, 0, None, message
    for index, stop in enumerate(plant.downtime):
        if stop.end_ticks < stop.start_ticks:
            yield "downtime", index, "end", "the downtime ends before it starts."
    for index, holiday in enumerate(plant.holidays):
        if holiday.last < holiday.first:
            yield "holidays", index, "end", "the holiday ends before it starts."
        elif holiday.first.year < FIRST_YEAR or holiday.last.year > LAST_YEAR:
            yield "holidays", index, "date", f"give days in the years {FIRST_YEAR} to {LAST_YEAR}."
    for index, shift in enumerate(plant.shifts):
        if not shift.days or not set(shift.days) <= set(range(7)):
            yield "shifts", index, "days", "name at least one day of the week, or give from and until."
        if shift.first and shift.last and shift.last < shift.first:
            yield (
                "shifts",
                index,
                "until",
                f"this is before from, which is {shift.first}. Swap or change them.",
            )
        elif any(day and not FIRST_YEAR <= day.year <= LAST_YEAR for day in (shift.first, shift.last)):
            yield "shifts", index, "from", f"give days in the years {FIRST_YEAR} to {LAST_YEAR}."
        if not (0 <= shift.start_second < 86400 and 0 <= shift.end_second <= 86400):
            yield "shifts", index, "start", "give clock times from 00:00 to 24:00."
        elif 0 < (shift.end_second - shift.start_second) % 86400 < 60:
            yield "shifts", index, "end", "a shift must last a minute or more."
