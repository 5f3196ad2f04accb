"""A plan brought up to date: what has happened, and then the plan's decisions for the rest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from flowtwin.model.actuals import Actual
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.replanning import Projection, project
from flowtwin.planning.replanning.live.events import as_actuals
from flowtwin.planning.replanning.old_plan import OldPlan, old_plan_of
from flowtwin.planning.replanning.projection import latest_time

Lot = tuple[str, int]


@dataclass(frozen=True)
class Facts:
    """What a timeline knows to have happened, in the ticks of one version of its plant."""

    actuals: tuple[Actual, ...]
    lot_sizes: Mapping[Lot, int]  # of the reported lots, as they were planned at the time
    released: Schedule | None  # the latest release, whose history stands though nobody has reported it
    only_actuals: bool

    def __bool__(self) -> bool:
        return bool(self.actuals) or has_history(self.released)


def has_history(schedule: Schedule | None) -> bool:
    return schedule is not None and (
        bool(schedule.now_ticks) or any(row.begun for row in schedule.operations)
    )


def forecast(plant: Plant, plan: Schedule, facts: Facts) -> Schedule:
    """The plan itself if it knows all the facts. Raises InputError if they cannot be fitted to it."""
    plan = _with_released_history(plant, plan, facts)
    actuals = _reports_on(plant, plan, facts)
    begun = {_key(row): row for row in plan.operations if row.begun == "run"}
    if all(_agrees(actual, begun.get(_key(actual)), plan) for actual in actuals):
        return plan
    return _carried_on(plant, plan, None, actuals, facts.only_actuals)


def against_plan(plant: Plant, plan: Schedule, facts: Facts) -> Projection:
    """The forecast together with the plan that it has drifted from."""
    plan = _with_released_history(plant, plan, facts)
    actuals = _reports_on(plant, plan, facts)
    now = max(latest_time(actuals), plan.now_ticks or 0)
    return project(_as_planned(plant, plan, actuals), plan, now, actuals, only_actuals=facts.only_actuals)


def carried_on(plant: Plant, schedule: Schedule, now_ticks: int, only_actuals: bool) -> Schedule:
    """A forecast for a changed plant, or at a later time about which the floor has said nothing yet."""
    return without_empty_history(_carried_on(plant, schedule, now_ticks, (), only_actuals))


def without_empty_history(schedule: Schedule) -> Schedule:
    return schedule if has_history(schedule) else replace(schedule, now_ticks=None)


def _reports_on(plant: Plant, plan: Schedule, facts: Facts) -> tuple[Actual, ...]:
    if not facts.actuals:
        return ()
    old, now = old_plan_of(plant, plan), plan.now_ticks or 0
    # A run whose end never came is over once a replan has put it behind itself.
    over = {_key(row) for row in plan.operations if row.begun == "run" and (row.end_ticks or 0) < now}
    actuals = as_actuals(old, _with_sizes(old, plan, facts.actuals, facts.lot_sizes))
    return tuple(each for each in actuals if each.end_ticks is not None or _key(each) not in over)


def _with_released_history(plant: Plant, plan: Schedule, facts: Facts) -> Schedule:
    """An older schedule that is opened again cannot take back what a release has passed."""
    released = facts.released
    if released is None or (now := released.now_ticks or 0) <= (plan.now_ticks or 0):
        return plan
    runs = [row for row in released.operations if row.begun == "run"]
    sizes = {(row.order, row.batch or 1): row.quantity or 1 for row in runs}
    old = old_plan_of(plant, plan)
    actuals = as_actuals(old, _with_sizes(old, plan, (_as_actual(row, now) for row in runs), sizes))
    return _carried_on(plant, plan, now, actuals, only_actuals=True)


def _as_actual(run: Operation, now: int) -> Actual:
    end = run.end_ticks if (run.end_ticks or 0) <= now else None
    return Actual(
        run.order, run.batch, run.stage or "", run.machine, run.start_ticks or 0, end, step=run.step
    )


def _with_sizes(
    old: OldPlan, plan: Schedule, actuals: Iterable[Actual], sizes: Mapping[Lot, int]
) -> list[Actual]:
    """A lot keeps the size with which it began, though this plan may have cut its order otherwise."""
    actuals = list(actuals)
    settled = {(row.order, row.batch) for row in plan.operations if row.begun == "run"}
    settled |= {(each.order, each.batch) for each in actuals if each.quantity}
    recut = {lot: size for lot, size in sizes.items() if lot not in settled and old.sizes.get(lot) != size}
    return [
        each._replace(quantity=size) if (size := recut.get((each.order, each.batch or 1))) else each
        for each in actuals
    ]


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
    if not planned.orders:
        over = tuple(row for row in plan.operations if row.begun == "run")
        return replace(plan, operations=over, makespan_ticks=None, now_ticks=now or plan.now_ticks)
    schedule = project(planned, plan, now, actuals, only_actuals=only_actuals).schedule
    return replace(schedule, objective=plan.objective, method=plan.method, plant=plant.fingerprint)


def _as_planned(plant: Plant, plan: Schedule, actuals: Iterable[Actual]) -> Plant:
    """New orders stay out until a search places them, which it then does without counting a move."""
    known = {row.order for row in plan.operations} | {actual.order for actual in actuals}
    if known >= plant.order_named.keys():
        return plant
    orders = (order for order in plant.orders if order.name in known)
    return replace(
        plant,
        orders=tuple(
            order._replace(after=tuple(name for name in order.after if name in known)) for order in orders
        ),
        pins=tuple(pin for pin in plant.pins if pin.order in known),
    )


def _key(run: Actual | Operation) -> tuple[object, ...]:
    return run.order, run.batch or 1, run.stage if run.step is None else run.step
