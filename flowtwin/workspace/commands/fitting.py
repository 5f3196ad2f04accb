"""Fitting a schedule to a plant or a floor that has changed since it was made."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted, listed
from flowtwin.planning.clocks import (
    earliest_start,
    on_clock,
)
from flowtwin.planning.editing.pins import without_impossible_pins
from flowtwin.planning.merging import ConflictError, merged
from flowtwin.planning.replanning import project, replan
from flowtwin.planning.replanning.moves import moved_operations
from flowtwin.planning.replanning.old_plan import old_plan_of
from flowtwin.planning.stock import for_returning
from flowtwin.planning.subsets import plant_without, with_orders
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.workspace.state.forecast import (
    SavedSchedule,
    carried_on,
    on_history_of,
    revised,
    without_empty_history,
    worked_out_again,
)
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.actuals import Correction
from flowtwin.workspace.storage.archive import ArchivedOrder
from flowtwin.workspace.storage.time_base import converted


def present_on(state: Snapshot, after: Snapshot) -> Schedule:
    """The forecast of `state`, in the ticks of the plant of `after`."""
    return converted(state.planned.schedule, state.base, after.base, after.plant)


def with_deliveries_of(state: Snapshot, plant: Plant) -> Schedule:
    """The forecast, without the runs that were only assumed on a delivery which `plant` says has not come."""
    now = state.now_ticks
    missed = Counter(state.plant.deliveries) - Counter(plant.deliveries)
    since = min((row.date_ticks for row in missed), default=now)
    if (
        since >= now
        or plant.clock != state.plant.clock
        or plant.settings.time_unit != state.plant.settings.time_unit
    ):
        return state.planned.schedule
    changed = replace(state.plant, materials=plant.materials, deliveries=plant.deliveries)
    return worked_out_again(changed, state.planned.schedule, state.facts, since, now)


def retimed(state: Snapshot, schedule: Schedule, remarks: list) -> Schedule:
    """The schedule itself if the twin passes it on this plant, and otherwise carried on from its now."""
    if not schedule.operations or state.checks.check(state.plant, schedule).is_sound:
        return schedule
    fitted = carried_on(state.plant, schedule, schedule.now_ticks or 0, only_actuals=True)
    moved = moved_operations(old_plan_of(state.plant, schedule), fitted)
    how = f", and {counted(moved, 'operation')} had to move" if moved else ""
    remarks.append(f"The schedule has been timed anew{how}.")
    return fitted


def following(
    state: Snapshot, after: Snapshot, other: SavedSchedule, remarks: list, objective: str | None = None
) -> Snapshot:
    """`after` with the decisions of another schedule, for all that has not begun in `state`.

    `other` is in the ticks of `after`. The orders that it lacks are inserted, and nothing else moves.
    """
    schedule = revised(after.plant, other, after.facts)
    if state.forecast and (state.now_ticks or state.facts):
        schedule = on_history_of(after.plant, schedule, present_on(state, after))
    schedule = retimed(after, schedule, remarks)
    if missing := after.checks.check(after.plant, schedule).missing_orders:
        schedule = _with_missing_orders(after.plant, schedule, objective or after.objective)
        remarks.append(f"Orders that came in meanwhile have been inserted: {listed(missing)}.")
    is_same = schedule == other.schedule and schedule.objective == (objective or after.objective)
    return replace(after, saved=other) if is_same else after.with_schedule(schedule, objective)


def with_restored(store: Store, state: Snapshot, orders: Sequence[ArchivedOrder]) -> Snapshot:
    """Brings archived orders back into the plant and the schedule, with their runs and their reports."""
    if not orders:
        return state
    if taken := [each.name for each in orders if each.name in state.plant.order_named]:
        raise ConflictError(f"{listed(taken)} cannot come back from the archive: the name is in use again.")
    versions = [each.id for each in store.versions.plants(state.base.timeline_id)]
    last = {each.plant_id: max(number for number in versions if number < each.plant_id) for each in orders}
    if earliest_start(_runs_of(store, state, orders)) < 0:
        state = _with_start_of(state, store.versions.plant(min(last.values())))
    base, runs = state.base, _runs_of(store, state, orders)
    plant = state.plant
    for number in sorted(set(last.values())):
        names = {each.name for each in orders if last[each.plant_id] == number}
        plant = _with_orders_from(plant, on_clock(store.versions.plant(number), plant.settings), names)
    after = state.with_plant(without_impossible_pins(_without_loose_ends(plant)))
    after = after.with_stock_rolled(for_returning(after.plant, runs))
    records = [record for each in orders for record in store.actuals.load(base.timeline_id, each.id)]
    after = after.with_corrections(Correction(None, record) for record in records)
    last_ms = store.actuals.last_archived_ms(base.timeline_id, without=[each.id for each in orders])
    after = replace(after, facts=replace(after.facts, last_archived_ms=last_ms))
    schedule = state.forecast.schedule if state.forecast else Schedule(())
    now = max(schedule.now_ticks or 0, *(run.end_ticks for run in runs))
    return after.with_schedule(
        replace(schedule, operations=runs + schedule.operations, makespan_ticks=None, now_ticks=now)
    )


def refuse_a_misfit(state: Snapshot, after: Snapshot) -> None:
    """Refuse a plant or schedule with no place for the floor's reports, which would stop every replan."""
    if after.forecast and after.forecast.misfit and not (state.forecast and state.forecast.misfit):
        raise InputError(f"Nothing was saved. {after.forecast.misfit}")


def _runs_of(store: Store, state: Snapshot, orders: Sequence[ArchivedOrder]) -> tuple[CompleteOperation, ...]:
    return tuple(run for each in orders for run in store.archive.operations(state.base, each.id))


def _with_start_of(state: Snapshot, earlier: Plant) -> Snapshot:
    """The snapshot with the start of an earlier version, and with the downtime that it had passed since."""
    settings = state.plant.settings
    whole = on_clock(earlier, settings._replace(start=earlier.settings.start))
    whole = plant_without(whole, whole.order_named.keys() - state.plant.order_named.keys())
    return state.with_plant(merged(on_clock(whole, settings), whole, state.plant))


def _with_orders_from(plant: Plant, earlier: Plant, names: Collection[str]) -> Plant:
    """The plant with the named orders and their pins back in it. Others wait for them again."""

    def waiting_again(order: Order) -> Order:
        parts = earlier.order_named.get(order.name, order).after
        return order._replace(after=tuple(dict.fromkeys([*order.after, *filter(names.__contains__, parts)])))

    orders = *map(waiting_again, plant.orders), *(each for each in earlier.orders if each.name in names)
    return replace(
        plant, orders=orders, pins=(*plant.pins, *(pin for pin in earlier.pins if pin.order in names))
    )


def _without_loose_ends(plant: Plant) -> Plant:
    """The plant without references to an order or a machine that has gone in the meantime."""
    pins = tuple(pin for pin in plant.pins if pin.machine in (None, *plant.machine_named))
    return with_orders(replace(plant, pins=pins), plant.orders)


def _with_missing_orders(plant: Plant, schedule: Schedule, objective: str) -> Schedule:
    now, params = schedule.now_ticks or 0, SolveParams(StopRule(iterations=0), objective=objective, threads=1)
    schedule = replace(schedule, now_ticks=now)
    with suppress(NoScheduleError, InputError):  # no place for them without a move, so they go last
        found = replan(plant, schedule, now, params=params, only_actuals=True, max_moves=0)
        return without_empty_history(found.schedule)
    return without_empty_history(project(plant, schedule, now, only_actuals=True).schedule)
