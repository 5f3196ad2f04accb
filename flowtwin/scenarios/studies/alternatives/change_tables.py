"""One change as a scenario file spells it: a small table of keys and values."""

import math
from collections.abc import Callable, Mapping
from datetime import date, time
from fractions import Fraction
from functools import cached_property
from typing import Any

from flowtwin.files.findings import BadValueError, quoted
from flowtwin.files.limits import MAX_QUANTITY
from flowtwin.files.tables import dates
from flowtwin.files.tables.cell_parser import name as name_in
from flowtwin.files.tables.spellings import Names
from flowtwin.model.calendars import EVERY_DAY
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Shift
from flowtwin.model.wording import listed
from flowtwin.scenarios.studies.alternatives import changes
from flowtwin.scenarios.studies.alternatives.changes import Change, known
from flowtwin.scenarios.studies.alternatives.purchases import MAX_ADDED, Kind, kinds_of

Table = Mapping[str, Any]

# For each kind of change, the keys that it needs and those that it may have.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "add_machine": ((), ("stage", "like", "count")),
    "add_resource": (("resource",), ("count",)),
    "remove_machine": (("machine",), ()),
    "change_speed": (("factor",), ("stage", "machine")),
    "cut_setups": (("percent",), ("stage",)),
    "add_shift": (("start", "end"), ("days", "from", "until", "stage", "machine", "resource", "capacity")),
    "resize_buffer": (("stage", "lots"), ()),
    "scale_demand": (("factor",), ("product",)),
}
MAX_FACTOR = 1000


class ChangeReader:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._names = {
            "stage": Names(plant.stage_named),
            "machine": Names(plant.machine_named),
            "resource": Names(plant.resource_named),
            "like": Names(plant.machine_named),
            "product": Names(order.product for order in plant.orders),
        }

    def read(self, kind: str, table: Table) -> list[Change]:
        needed, optional = KEYS[kind]
        for key in table:
            known(key, (*needed, *optional), f"{kind} key")
        if missing := [key for key in needed if key not in table]:
            raise InputError(f"{kind} needs {listed(missing)}.")
        if "stage" in table and ("machine" in table or "like" in table):
            raise InputError(f"{kind} takes a stage or a machine, not both.")
        if "resource" in table and ("machine" in table or "stage" in table):
            raise InputError(f"{kind} takes a resource, a stage or a machine, but only one of them.")
        try:
            names = {key: self._name(key, value) for key, value in table.items() if key in self._names}
            read: Callable[[Table], list[Change]] = getattr(self, f"_{kind}")
            return read({**table, **names})
        except BadValueError as error:
            raise InputError(f"{kind}: {error}") from None

    def cost_of(self, change: Change) -> float | None:
        if isinstance(change, changes.AddMachine):
            model = changes.machine_called(self._plant, change.like)
            kind = next(kind for kind in self._kinds if model.name in kind.machines)
            return kind.model.cost if model.cost is None else model.cost
        if isinstance(change, changes.AddResource):
            return self._plant.resource_named[change.resource].cost
        return 0 if isinstance(change, changes.ScaleDemand) else None

    @cached_property
    def _kinds(self) -> list[Kind]:
        return kinds_of(self._plant)

    def _name(self, key: str, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise BadValueError(f"{key} must be a name in quotes, not {quoted(value)}.")
        return self._names[key].find(name_in(value)) or name_in(value)

    def _add_machine(self, table: Table) -> list[Change]:
        like = table.get("like")
        if like is None:
            if "stage" not in table:
                raise InputError("add_machine needs stage or like.")
            stage = known(table["stage"], self._plant.stage_named, "stage")
            changes.refuse_unlimited(self._plant, stage)
            models = [kind.model.name for kind in self._kinds if kind.model.stage == stage]
            if len(models) > 1:
                choices = listed((f'like = "{model}"' for model in models), "or")
                raise InputError(f'the machines at stage "{stage}" differ. Say which to copy: {choices}.')
            like = models[0]
        return [changes.AddMachine(like)] * _whole(table.get("count", 1), "count", 0, MAX_ADDED)

    def _add_resource(self, table: Table) -> list[Change]:
        resource = known(table["resource"], self._plant.resource_named, "resource")
        return [changes.AddResource(resource)] * _whole(table.get("count", 1), "count", 0, MAX_ADDED)

    def _remove_machine(self, table: Table) -> list[Change]:
        return [changes.RemoveMachine(table["machine"])]

    def _change_speed(self, table: Table) -> list[Change]:
        return [changes.ChangeSpeed(_factor(table), table.get("stage"), table.get("machine"))]

    def _cut_setups(self, table: Table) -> list[Change]:
        return [changes.CutSetups(number(table["percent"], "percent", 0, 100), table.get("stage"))]

    def _add_shift(self, table: Table) -> list[Change]:
        hours = dates.second_of_day(table["start"]), dates.second_of_day(table["end"])
        first, last = _day(table, "from"), _day(table, "until")
        if "days" not in table and not (first or last):
            raise InputError("add_shift needs days, or the dates from and until.")
        days = dates.weekdays(table["days"]) if "days" in table else EVERY_DAY
        shift = Shift(days, *hours, table.get("machine"), table.get("stage"), first=first, last=last)
        if "capacity" in table:
            if "resource" not in table:
                raise InputError("add_shift takes a capacity only with a resource.")
            shift = shift._replace(
                capacity=Fraction(str(number(table["capacity"], "capacity", 0.001, MAX_FACTOR)))
            )
        return [changes.AddShift(shift._replace(resource=table.get("resource")))]

    def _resize_buffer(self, table: Table) -> list[Change]:
        unlimited = table["lots"] in ("unlimited", math.inf)
        lots = None if unlimited else _whole(table["lots"], 'lots, unless "unlimited",', 0, MAX_QUANTITY)
        return [changes.ResizeBuffer(table["stage"], lots)]

    def _scale_demand(self, table: Table) -> list[Change]:
        return [changes.ScaleDemand(_factor(table), table.get("product"))]


def number(value: Any, key: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        way_out = " Write it without quotes or a unit." if isinstance(value, str) else ""
        raise InputError(f"{key} must be a number from {least:,} to {most:,}, not {quoted(value)}.{way_out}")
    return float(value)


def _whole(value: Any, key: str, least: int, most: int) -> int:
    if not number(value, key, least, most).is_integer():
        raise InputError(f"{key} must be a whole number, not {value}.")
    return int(value)


def _day(table: Table, key: str) -> date | None:
    if key not in table:
        return None
    advice = f'Write it like {key} = "2027-03-06".'
    try:
        found = dates.moment(table[key], None) if isinstance(table[key], str | int | date) else None
    except BadValueError:
        raise BadValueError(f"{quoted(table[key])} is no day, or could be one of two. {advice}") from None
    if found is None or found.time() != time():
        raise BadValueError(f"{key} must be a day without a time, not {quoted(table[key])}. {advice}")
    return found.date()


def _factor(table: Table) -> float:
    return number(table["factor"], "factor", 1 / MAX_FACTOR, MAX_FACTOR)
