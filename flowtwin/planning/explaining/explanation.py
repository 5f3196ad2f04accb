"""An order's time from release to end by cause, as the twin replays it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flowtwin.model.complete import as_complete
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import counted, did_you_mean, listed, rough_duration
from flowtwin.planning.delays import time_and_date
from flowtwin.planning.explaining.causes import CAUSES, Causes, Spell
from flowtwin.planning.explaining.empty_line import EmptyLine
from flowtwin.planning.explaining.remedies import Remedies, Remedy
from flowtwin.planning.subsets import plant_without, with_all_orders
from flowtwin.planning.supplies import Awaited, awaited_by
from flowtwin.twin.replay import Replay
from flowtwin.twin.risk import InvalidScheduleError
from flowtwin.twin.validation import validate

# Each remedy replays the whole schedule, so on a large plant only the latest orders get theirs unasked.
_MOST_OPERATIONS_REPLAYED = 40_000
# The causes that have a subject, and the word that leads to it.
_LEADS = {
    "queueing": "behind",
    "resource": "for",
    "skill": "for",
    "outside": "at",
    "branch": "at",
    "transfer": "from",
}


@dataclass(frozen=True)
class OrderExplanation:
    """One order's time from release to end, in parts that follow the lot which ends last."""

    order: str
    release_ticks: int
    end_ticks: int
    due_ticks: int | None
    earliest_alone_ticks: int  # its end on an empty line
    parts_ticks: Mapping[str, int]  # for each of the CAUSES
    behind_ticks: Mapping[str, int]  # its queueing by the order ahead, the longest first
    waiting_for_ticks: Mapping[str, int]  # by resource
    remedies: tuple[Remedy, ...] = ()  # of a late order, the most helpful first
    awaited: tuple[Awaited, ...] = ()  # the materials that came after the lot
    subjects_ticks: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # by cause, longest first

    @property
    def tardiness_ticks(self) -> int:
        return 0 if self.due_ticks is None else max(0, self.end_ticks - self.due_ticks)

    @property
    def end(self) -> float:
        return to_units(self.end_ticks)

    @property
    def earliest_alone(self) -> float:
        return to_units(self.earliest_alone_ticks)

    @property
    def parts(self) -> dict[str, float]:
        return _in_units(self.parts_ticks)

    def details(self, plant: Plant) -> dict[str, str]:
        """What there is to add to each cause, such as "for Board, due on Wed 10 Mar 10:00"."""
        found = {}
        for cause, named in self.subjects_ticks.items():
            names = (f"{name} ({rough_duration(plant, ticks)})" for name, ticks in named.items())
            found[cause] = f"{_LEADS[cause]} {listed(names if len(named) > 1 else named, most=4)}"
        if self.awaited:
            found["material"] = "; ".join(f"for {each.in_words(plant)}" for each in self.awaited)
        return found

    def to_json(self, plant: Plant) -> dict[str, Any]:
        return {
            "order": self.order,
            **time_and_date(plant, "release", self.release_ticks),
            **time_and_date(plant, "end", self.end_ticks),
            **time_and_date(plant, "due", self.due_ticks),
            "tardiness": to_units(self.tardiness_ticks),
            **time_and_date(plant, "earliest_alone", self.earliest_alone_ticks),
            "parts": self.parts,
            "behind": _in_units(self.behind_ticks),
            "waiting_for": _in_units(self.waiting_for_ticks),
            "materials": [each.to_json(plant) for each in self.awaited],
            "details": self.details(plant),
            "remedies": [remedy.to_json() for remedy in self.remedies],
        }


@dataclass(frozen=True, repr=False)
class Explanation:
    """Where the time of each order goes, and what would help those that are late."""

    plant: Plant
    orders: tuple[OrderExplanation, ...]  # in the plant's order
    notes: tuple[str, ...] = ()
    unplanned: tuple[str, ...] = ()  # of the orders that were asked about, those that the schedule lacks

    def __repr__(self) -> str:
        return f"<Explanation of {counted(len(self.orders), 'order')}>"

    def to_json(self) -> dict[str, Any]:
        """The explanation, with times in the plant's time unit."""
        orders = [order.to_json(self.plant) for order in self.orders]
        return {
            "time_unit": self.plant.settings.time_unit,
            "orders": orders,
            "unplanned": list(self.unplanned),
            "notes": list(self.notes),
        }


def explain(plant: Plant, schedule: Schedule, order: str | None = None) -> Explanation:
    if order is not None and order not in plant.order_named:
        raise InputError(f'There is no order "{order}".{did_you_mean(order, plant.order_named)}')
    whole, planned = plant, {row.order for row in schedule.operations}
    unplanned = tuple(name for name in plant.order_named if name not in planned)
    asked = tuple(name for name in unplanned if order in (None, name))
    if order in unplanned or (unplanned and not schedule.operations):
        return Explanation(whole, (), (_not_planned(asked),), asked)
    if len(unplanned) < len(plant.orders):  # or else it is another plant's schedule, as the twin will say
        plant = plant_without(plant, unplanned)
    validation = validate(plant, schedule)
    if not validation.valid:
        raise InvalidScheduleError(validation)
    replay, names = validation.replay, list(plant.order_named) if order is None else [order]
    late = [each.order for each in replay.late_orders if order in (None, each.order)]
    helped = late[: max(1, _MOST_OPERATIONS_REPLAYED // len(replay.operations))]
    schedule = as_complete(validation.completed(schedule))
    causes, empty_line = Causes(replay), EmptyLine(replay, schedule)
    trials = Remedies(plant, schedule, replay, causes)
    found = {name: trials.of(name) for name in helped}
    if unplanned:
        found = {name: tuple(_for_all_orders(each, whole) for each in found[name]) for name in found}
    ends = {each.order: each.end_ticks or 0 for each in replay.orders}
    orders = tuple(
        _explained(replay, name, ends[name], causes.of(name), empty_line, found.get(name, ()))
        for name in names
    )
    note = (
        f"Remedies were tried for the {len(helped):,} latest of {len(late):,} late orders. Ask for any other."
    )
    notes = [_not_planned(unplanned)] if unplanned else []
    if waiting := [name for name in names if set(whole.order_named[name].after).intersection(unplanned)]:
        notes.append(f"Waiting for an order that is not planned, and so may end later: {listed(waiting)}.")
    return Explanation(whole, orders, (*notes, note) if len(helped) < len(late) else tuple(notes), asked)


def _not_planned(names: tuple[str, ...]) -> str:
    if len(names) == 1:
        return f"Order {names[0]} is not planned yet, and counts in no figure. A replan takes it in."
    return f"Orders {listed(names)} are not planned yet, and count in no figure. A replan takes them in."


def _for_all_orders(remedy: Remedy, whole: Plant) -> Remedy:
    """The remedy for the whole plant, so that whoever takes it keeps the orders that are not planned."""
    plant = with_all_orders(remedy.plant, whole)
    return replace(remedy, plant=plant, schedule=replace(remedy.schedule, plant=plant.fingerprint))


def _explained(
    replay: Replay,
    name: str,
    end: int,
    spells: Iterable[Spell],
    empty_line: EmptyLine,
    remedies: tuple[Remedy, ...],
) -> OrderExplanation:
    order, parts = replay.plant.order_named[name], dict.fromkeys(CAUSES, 0)
    counters: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for cause, since, until, subject in spells:
        parts[cause] += until - since
        if cause in _LEADS and subject:
            counters[cause][subject] += until - since
    subjects = {cause: dict(counter.most_common()) for cause, counter in counters.items()}
    behind, waiting_for = subjects.get("queueing", {}), subjects.get("resource", {})
    awaited = awaited_by(replay, name) if parts["material"] else ()
    # The floor may have been quicker than the plant's times, and begun before the release.
    release, alone = end - sum(parts.values()), min(end, empty_line.end_of(order))
    return OrderExplanation(
        name, release, end, order.due_ticks, alone, parts, behind, waiting_for, remedies, awaited, subjects
    )


def _in_units(ticks: Mapping[str, int]) -> dict[str, float]:
    return {name: to_units(each) for name, each in ticks.items()}
