"""Fitting a schedule to a plant or a floor that has changed since it was made."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted, listed
from flowtwin.planning.merging import ConflictError, on_clock
from flowtwin.planning.replanning import project, replan
from flowtwin.planning.replanning.moves import moved_operations
from flowtwin.planning.replanning.old_plan import old_plan_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.workspace.state.forecast import (
    SavedSchedule,
    carried_on,
    on_history_of,
    revised,
    without_empty_history,
)
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.actuals import Correction
from flowtwin.workspace.storage.archive import ArchivedOrder
from flowtwin.workspace.storage.time_base import converted


def present_on(state: Snapshot, after: Snapshot) -> Schedule:
    """The forecast of `state`, in the ticks of the plant of `after`."""
    return converted(state.planned.schedule, state.base, after.base, after.plant)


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
    if state.now_ticks or state.facts:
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
    base, versions = state.base, [each.id for each in store.versions.plants(state.base.timeline_id)]
    runs = tuple(run for each in orders for run in store.archive.operations(base, each.id))
    if min(run.start_ticks or 0 for run in runs) < 0:
        raise ConflictError(f"{listed(each.name for each in orders)} ran before the plant's present start.")
    last = {each.plant_id: max(number for number in versions if number < each.plant_id) for each in orders}
    plants = {
        key: on_clock(store.versions.plant(number), state.plant.settings) for key, number in last.items()
    }
    rows = [row for each in orders if (row := plants[each.plant_id].order_named.get(each.name))]
    names = {*state.plant.order_named, *(row.name for row in rows)}
    rows = [row._replace(after=tuple(name for name in row.after if name in names)) for row in rows]
    after = state.with_plant(replace(state.plant, orders=(*state.plant.orders, *rows)))
    records = [record for each in orders for record in store.actuals.load(base.timeline_id, each.id)]
    after = after.with_corrections(Correction(None, record) for record in records)
    last_ms = store.actuals.last_archived_ms(base.timeline_id, without=[each.id for each in orders])
    after = replace(after, facts=replace(after.facts, last_archived_ms=last_ms))
    runs = tuple(run._replace(setup_start_ticks=run.start_ticks) for run in runs)
    schedule = state.planned.schedule
    return after.with_schedule(replace(schedule, operations=runs + schedule.operations, makespan_ticks=None))


def refuse_a_misfit(state: Snapshot, after: Snapshot) -> None:
    """A plant or schedule on which the floor's reports have no place would stop every replan and quote."""
    if after.forecast and after.forecast.misfit and not (state.forecast and state.forecast.misfit):
        raise InputError(f"Nothing was saved. {after.forecast.misfit}")


def _with_missing_orders(plant: Plant, schedule: Schedule, objective: str) -> Schedule:
    now, params = schedule.now_ticks or 0, SolveParams(StopRule(iterations=0), objective=objective, threads=1)
    with suppress(NoScheduleError, InputError):  # no place for them without a move, so they go last
        found = replan(plant, schedule, now, params=params, only_actuals=True, max_moves=0)
        return without_empty_history(found.schedule)
    return without_empty_history(project(plant, schedule, now, only_actuals=True).schedule)
