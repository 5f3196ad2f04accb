"""A plan brought up to date: what has happened, and then the plan's decisions for the rest."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flowtwin.model.actuals import Actual
from flowtwin.model.keys import LotKey, key_of
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.replanning import Projection, project
from flowtwin.planning.replanning.history.reports import in_full, means_size, misfit
from flowtwin.planning.replanning.live.events import as_actuals
from flowtwin.planning.replanning.old_plan import OldPlan, old_plan_of
from flowtwin.planning.replanning.projection import latest_time
from flowtwin.planning.subsets import plant_without
from flowtwin.twin.replay.completing import completed
from flowtwin.workspace.storage.actuals import Record
from flowtwin.workspace.storage.time_base import TimeBase
from flowtwin.workspace.storage.versions import Basis

UNSAVED = 0  # the id of what a command is about to save


class SavedSchedule(NamedTuple):
    """A schedule of the workspace, in the ticks of some version of its plant."""

    id: int
    schedule: Schedule
    basis: Basis


@dataclass(frozen=True)
class Facts:
    """What a timeline knows to have happened. Ticks are those of `base`."""

    base: TimeBase
    records: tuple[Record, ...] = ()
    only_actuals: bool = False  # whether a run that is not reported has not begun
    released: SavedSchedule | None = None  # the floor is taken to have done what its history says
    last_archived_ms: int | None = None  # the latest report about an order in the archive

    def __bool__(self) -> bool:
        return bool(self.records) or (self.released is not None and has_history(self.released.schedule))

    @cached_property
    def actuals(self) -> tuple[Actual, ...]:
        return tuple(record.actual(self.base) for record in self.records)

    @cached_property
    def lot_sizes(self) -> dict[LotKey, int]:
        """The sizes of the reported lots, as they were planned when they were reported."""
        return {(each.order, each.batch): each.lot_size for each in self.records if each.lot_size}

    def now_with(self, stated_ms: int | None) -> int:
        """The latest time that the floor has reported or a planner has stated."""
        times = (stated_ms, self.last_archived_ms, *(record.latest_ms for record in self.records))
        return max(0, *(self.base.ticks(ms) for ms in times if ms is not None), 0)


def has_history(schedule: Schedule | None) -> bool:
    return schedule is not None and (
        bool(schedule.now_ticks) or any(row.begun for row in schedule.operations)
    )


def forecast(plant: Plant, saved: SavedSchedule, facts: Facts) -> Schedule:
    """The plan brought up to date, or itself if it knows all facts. Raises InputError if they do not fit."""
    plan = _with_released_history(plant, saved, facts)
    actuals = _reports_on(plant, plan, facts)
    begun = {row.key: row for row in plan.operations if row.begun == "run"}
    if all(_agrees(actual, begun.get(key_of(actual)), plan) for actual in actuals):
        return plan
    return _carried_on(plant, plan, None, actuals, facts.only_actuals)


def against_plan(plant: Plant, saved: SavedSchedule, facts: Facts) -> Projection:
    """The forecast together with the plan that it has drifted from."""
    plan = _with_released_history(plant, saved, facts)
    actuals = _reports_on(plant, plan, facts)
    now = max(latest_time(actuals), plan.now_ticks or 0)
    return project(_as_planned(plant, plan, actuals), plan, now, actuals, only_actuals=facts.only_actuals)


def carried_on(plant: Plant, schedule: Schedule, now_ticks: int, only_actuals: bool) -> Schedule:
    """A forecast for a changed plant, or at a later time about which the floor has said nothing yet."""
    return without_empty_history(_carried_on(plant, schedule, now_ticks, (), only_actuals))


def without_empty_history(schedule: Schedule) -> Schedule:
    return schedule if has_history(schedule) else replace(schedule, now_ticks=None)


def on_history_of(plant: Plant, schedule: Schedule, present: Schedule) -> Schedule:
    """The schedule's decisions for the work that has not begun in `present`.

    The floor was never given this schedule, so nothing is taken to have gone as it says. One that was made
    for a later time stays as it is.
    """
    now, own_now = present.now_ticks or 0, schedule.now_ticks or 0
    if own_now > now or (own_now == now and _history_in(schedule) == _history_in(present)):
        return schedule
    begun = {row.key: row for row in present.operations if row.begun}
    loads = max((row.load or 0 for row in begun.values()), default=0)
    ahead = (
        row._replace(begun=None, load=row.load and row.load + loads)
        for row in schedule.operations
        if row.key not in begun
    )
    joined = replace(schedule, operations=(*begun.values(), *ahead), now_ticks=now, makespan_ticks=None)
    return carried_on(plant, joined, now, only_actuals=True)


def revised(plant: Plant, saved: SavedSchedule, facts: Facts) -> Schedule:
    """The saved schedule, with its history worked out again from where its basis has since been corrected."""
    plan, since = saved.schedule, _corrected_since(saved, facts)
    if since is None or not has_history(plan):
        return plan
    now = min(plan.now_ticks or 0, facts.now_with(saved.basis.stated_ms))
    return worked_out_again(plant, plan, facts, max(0, min(since, now)), now)


def worked_out_again(plant: Plant, plan: Schedule, facts: Facts, since: int, now: int) -> Schedule:
    """The plan at `now`, with all that it took to have begun from `since` on judged anew."""
    rows = tuple(
        row if row.begun == "run" and row.start_ticks < since else row._replace(begun=None)
        for row in completed(plant, plan).operations
    )
    rewound = replace(plan, operations=rows, now_ticks=since)
    actuals = _reports_on(plant, rewound, facts)
    now = max(now, latest_time(actuals))
    return without_empty_history(_carried_on(plant, rewound, now, actuals, facts.only_actuals))


def _history_in(schedule: Schedule) -> set[tuple[object, ...]]:
    return {
        (row.key, row.machine, row.begun, row.start_ticks if row.begun == "run" else None)
        for row in schedule.operations
        if row.begun
    }


def _corrected_since(saved: SavedSchedule, facts: Facts) -> int | None:
    """The time from which the schedule's history rests on something that no longer holds."""
    if facts.only_actuals and not saved.basis.only_actuals:
        return 0
    present = {record.key: record for record in facts.records}
    orders = {row.order for row in saved.schedule.operations}
    starts = [
        min(record.start_ms, present.get(record.key, record).start_ms)
        for record in saved.basis.records
        if record.order in orders and not record.is_confirmed_by(present.get(record.key))
    ]
    times = [facts.base.ticks(ms) for ms in starts]
    # Its now may have come from the report of an archived order, which is not among its records.
    if (now := facts.now_with(saved.basis.stated_ms)) < (saved.schedule.now_ticks or 0):
        times.append(now)
    return min(times, default=None)


def _reports_on(plant: Plant, plan: Schedule, facts: Facts) -> tuple[Actual, ...]:
    if not facts.actuals:
        return ()
    old, now = old_plan_of(plant, plan), plan.now_ticks or 0
    # A run whose end never came is over once a replan has put it behind itself.
    runs = completed(plant, plan).operations
    over = {
        (row.key, row.machine, row.start_ticks) for row in runs if row.begun == "run" and row.end_ticks < now
    }
    return tuple(
        each
        for each in as_actuals(old, _with_sizes(old, plan, facts))
        if each.end_ticks is not None or (key_of(each), each.machine, each.start_ticks) not in over
    )


def _with_released_history(plant: Plant, saved: SavedSchedule, facts: Facts) -> Schedule:
    """The plan on the history of the release, which an older schedule that is open again cannot undo."""
    plan, released = revised(plant, saved, facts), facts.released
    if released is None or (released.schedule.now_ticks or 0) <= (plan.now_ticks or 0):
        return plan
    return on_history_of(plant, plan, revised(plant, released, facts))


def _with_sizes(old: OldPlan, plan: Schedule, facts: Facts) -> list[Actual]:
    """The actuals with the size at which each lot began, where this plan has cut its order otherwise."""
    actuals = [_with_lot_size(old, each, facts.lot_sizes.get(key_of(each).lot)) for each in facts.actuals]
    settled = {row.lot for row in plan.operations if row.begun == "run"}
    settled |= {key_of(each).lot for each in actuals if each.quantity}
    left = Counter({order.name: order.quantity for order in old.plant.orders})
    for (order, _), size in facts.lot_sizes.items():
        left[order] -= size
    # Where the order has since been lowered below what began, the plan's smaller lots are what goes on.
    settled |= {lot for lot in old.sizes if left[lot[0]] < 0 and lot[0] in old.plant.order_named}
    recut = {
        lot: size
        for lot, size in facts.lot_sizes.items()
        if lot not in settled and old.sizes.get(lot) != size
    }
    return [each._replace(quantity=recut.get(key_of(each).lot, each.quantity)) for each in actuals]


def _with_lot_size(old: OldPlan, actual: Actual, size: int | None) -> Actual:
    """The actual with the size that its lot had then, if it gives what its step processes for that size."""
    if not (actual.quantity and size) or actual.quantity == size or misfit(old, actual):
        return actual
    is_processed = means_size(old, key_of(in_full(old, actual)), actual.quantity, size)
    return actual._replace(quantity=size) if is_processed else actual


def _agrees(actual: Actual, run: Operation | None, plan: Schedule) -> bool:
    if run is None or (run.machine, run.start_ticks) != (actual.machine, actual.start_ticks):
        return False
    if actual.quantity not in (None, run.quantity):
        return False
    end = actual.end_ticks
    return end is None or (end == run.end_ticks and end <= (plan.now_ticks or 0))


def _carried_on(
    plant: Plant, plan: Schedule, now: int | None, actuals: Sequence[Actual], only_actuals: bool
) -> Schedule:
    planned = _as_planned(plant, plan, actuals)
    has_run = any(each.end_ticks is not None or each.machine in plant.machine_named for each in actuals)
    if not planned.orders and not has_run:
        over = tuple(row for row in plan.operations if row.begun == "run")
        return replace(plan, operations=over, makespan_ticks=None, now_ticks=now or plan.now_ticks)
    schedule = project(planned, plan, now, actuals, only_actuals=only_actuals).schedule
    return replace(schedule, objective=plan.objective, method=plan.method, plant=plant.fingerprint)


def _as_planned(plant: Plant, plan: Schedule, actuals: Iterable[Actual]) -> Plant:
    """The plant without its new orders, which a search then places without counting a move."""
    known = {row.order for row in plan.operations} | {actual.order for actual in actuals}
    return plant_without(plant, plant.order_named.keys() - known)
