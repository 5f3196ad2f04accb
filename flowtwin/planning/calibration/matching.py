"""Match the rows of a log to the plant. A row that cannot be matched is left out, and counted."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from flowtwin.model.calendars import Window
from flowtwin.model.errors import Fault
from flowtwin.model.floor_log import Activity, LogEntry
from flowtwin.model.network import Mode, Route
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Machine
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted, did_you_mean

MAX_YEARS_FROM_MIDDLE = 10  # a date further from the middle of the log is a slip of the keyboard


class Run(NamedTuple):
    entry: LogEntry
    product: str
    machine: Machine  # where the log names only the stage, the first that could have made it
    position: int  # in the product's route
    mode: Mode  # with its staff, if the log says who that was
    quantity: int
    start_ticks: int
    end_ticks: int

    @property
    def cycles(self) -> int:
        """How often the row's `time` was spent: once for each unit that went in, or for each cycle."""
        return self.mode.cycles(self.entry.processed or self.mode.processed(self.quantity))

    @property
    def span(self) -> Window:
        return self.start_ticks, self.end_ticks


class Stop(NamedTuple):
    """A setup or a breakdown that has a row of its own in the log."""

    machine: str
    start_ticks: int
    end_ticks: int


class Omissions:
    """The rows that were left out: for each reason their number, and the first as an example."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, tuple[Fault, str]] = {}

    def add(self, reason: str, entry: LogEntry, detail: str = "") -> None:
        self._counts[reason] += 1
        self._examples.setdefault(reason, (entry.place, detail))

    def has(self, reason: str) -> bool:
        return reason in self._counts

    def remarks(self) -> list[Fault]:
        remarks = []
        for reason, count in self._counts.most_common():
            place, detail = self._examples[reason]
            which = "a row is" if count == 1 else f"this and {counted(count - 1, 'more row')} are"
            remarks.append(replace(place, message=f"{which} left out, because {reason}.{detail}"))
        return remarks


@dataclass(frozen=True)
class MatchedLog:
    """The rows of a log that fit the plant, each kind by rising start."""

    runs: list[Run]
    setups: list[Stop]
    breakdowns: list[Stop]


def matched(plant: Plant, log: Iterable[LogEntry], omissions: Omissions) -> MatchedLog:
    entries = [entry for entry in _timed(plant, log, omissions) if _is_placed(plant, entry, omissions)]
    visits: defaultdict[tuple[str | None, int | None, str, str], list[LogEntry]] = defaultdict(list)
    batches: defaultdict[str | None, set[int | None]] = defaultdict(set)
    for entry in entries:
        if entry.activity == "run" and (product := _product(plant, entry, omissions)):
            stage = plant.machine_named[entry.machine].stage if entry.machine else entry.stage
            visits[entry.order, entry.batch, product, str(stage)].append(entry)
            batches[entry.order].add(entry.batch)
    steps: dict[tuple[str, str | None, str], list[_Step]] = {}
    runs = []
    for (order, _, product, stage), repeats in visits.items():
        returns = len(plant.network.route(product).steps_at.get(stage, ()))
        in_turn = returns == 1 or (
            returns and len(repeats) % returns == 0 and _are_in_line(plant.network.route(product), stage)
        )
        in_lots = len(batches[order]) > 1 or len(repeats) > returns
        for number, entry in enumerate(repeats):
            key = product, entry.machine, stage
            if key not in steps:
                steps[key] = _steps_at(plant, *key)
            # A lot that returns to a stage does so in the order of its route.
            visit = number % returns if in_turn else None
            step = _step(entry, steps[key], visit, omissions)
            mode = step and _staffed(step.mode, entry, omissions)
            if step and mode and (quantity := _quantity(plant, entry, in_lots, omissions)):
                assert entry.end_ticks is not None
                where = step.machine, step.position, mode
                runs.append(Run(entry, product, *where, quantity, entry.start_ticks, entry.end_ticks))
    runs.sort(key=lambda run: run.start_ticks)
    return MatchedLog(runs, _stops(entries, "setup"), _stops(entries, "breakdown"))


def _are_in_line(route: Route, stage: str) -> bool:
    """Whether each visit to the stage has to wait for the one before, which on two branches it need not."""
    upstream: dict[int, set[int]] = {}
    for step in route:
        upstream[step.position] = set(step.predecessors).union(*map(upstream.__getitem__, step.predecessors))
    return all(one.position in upstream[other.position] for one, other in pairwise(route.steps_at[stage]))


def _staffed(mode: Mode, entry: LogEntry, omissions: Omissions) -> Mode | None:
    if not (entry.staff and mode.skills):
        return mode
    if (staffed := mode.with_staff(entry.staff)) is None:
        omissions.add('its "staff" does not have the skills that it needs, so their pace is unknown', entry)
    return staffed


def _stops(entries: list[LogEntry], activity: Activity) -> list[Stop]:
    return [
        Stop(entry.machine, entry.start_ticks, entry.end_ticks)
        for entry in entries
        if entry.activity == activity and entry.machine and entry.end_ticks is not None
    ]


def _timed(plant: Plant, log: Iterable[LogEntry], omissions: Omissions) -> list[LogEntry]:
    entries = sorted(log, key=lambda entry: entry.start_ticks)
    middle = median_low(entry.start_ticks for entry in entries) if entries else 0
    year = 366 * 24 * 3600 * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]
    reach = MAX_YEARS_FROM_MIDDLE * year
    kept: dict[tuple[object, ...], LogEntry] = {}
    for entry in entries:
        if entry.end_ticks is None:
            omissions.add("it has no end", entry)
        elif entry.end_ticks <= entry.start_ticks:
            omissions.add("it does not end after it starts", entry)
        elif middle - entry.start_ticks > reach or entry.end_ticks - middle > reach:
            omissions.add(
                f"it lies more than {MAX_YEARS_FROM_MIDDLE} years from the middle of the log", entry
            )
        elif entry[:-1] in kept:
            omissions.add("it repeats another row", entry)
        else:
            kept[entry[:-1]] = entry
    return list(kept.values())


def _is_placed(plant: Plant, entry: LogEntry, omissions: Omissions) -> bool:
    kind, name = ("machine", entry.machine) if entry.machine else ("stage", entry.stage)
    known = plant.machine_named if entry.machine else plant.stage_named
    if name is None:
        omissions.add("it names no machine", entry)
    elif name not in known:
        _add_unknown(omissions, kind, name, known, entry)
    return name in known


def _product(plant: Plant, entry: LogEntry, omissions: Omissions) -> str | None:
    """The row's product. The log's own word counts first, because an order's number may be used again."""
    if entry.product:
        if plant.network.route(entry.product):
            return entry.product
        _add_unknown(omissions, "product", entry.product, (row.product for row in plant.times), entry)
    elif entry.order in plant.order_named:
        return plant.order_named[entry.order].product
    else:
        advice = ' For orders of the past, give the log the columns "product" and "quantity".'
        omissions.add("the plant does not have its order", entry, advice)
    return None


def _add_unknown(omissions: Omissions, kind: str, name: str, known: Iterable[str], entry: LogEntry) -> None:
    reason = f"the plant does not have its {kind}"
    detail = "" if omissions.has(reason) else f' Here it is "{name}".{did_you_mean(name, set(known))}'
    omissions.add(reason, entry, detail)


class _Step(NamedTuple):
    position: int
    mode: Mode
    machine: Machine
    visit: int  # 0 for the product's first to this stage


def _steps_at(plant: Plant, product: str, machine: str | None, stage: str) -> list[_Step]:
    """The product's steps at the stage that the machine may do, or without one, that any machine may."""
    found, machines = [], [plant.machine_named[machine]] if machine else plant.machines_at[stage]
    for visit, step in enumerate(plant.network.route(product).steps_at.get(stage, ())):
        able = [_Step(step.position, mode, each, visit) for each in machines if (mode := step.mode_on(each))]
        found += able[:1]
    return found


def _step(entry: LogEntry, steps: list[_Step], visit: int | None, omissions: Omissions) -> _Step | None:
    if not steps:
        omissions.add("the plant has no time for its product on its machine", entry)
        return None
    if len(steps) > 1:
        steps = [step for step in steps if step.mode.row.step == entry.step] or [
            step for step in steps if entry.step is None and step.visit == visit
        ]
    if not steps:
        omissions.add('its product visits the stage several times, and no "step" tells which this is', entry)
    return steps[0] if steps else None


def _quantity(plant: Plant, entry: LogEntry, in_lots: bool, omissions: Omissions) -> int | None:
    order = plant.order_named.get(entry.order or "")
    if entry.processed is not None and entry.processed <= 0:
        omissions.add("its quantity is not above 0", entry)
    elif entry.quantity is None and entry.processed:
        return entry.processed
    elif entry.quantity is not None:
        if entry.quantity > 0:
            return entry.quantity
        omissions.add("its quantity is not above 0", entry)
    elif order is None:
        omissions.add('it has no "quantity", and the plant does not have its order', entry)
    elif len(order.lot_sizes) == 1:
        return order.lot_sizes[0]
    elif not in_lots and order.quantity in order.lot_sizes:
        return order.quantity
    else:
        omissions.add('its order is made in lots, and it has no "quantity"', entry)
    return None
