"""Another version of the plant, from files, rows or an edit. What has happened stays as it was."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

from flowtwin.files.plant_files import read_plant
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule, StockChange
from flowtwin.model.wording import amount, date, listed, when
from flowtwin.planning.clocks import (
    earliest_start,
    held_back,
    on_clock,
)
from flowtwin.planning.merging import ConflictError, merged, row_changes, row_name
from flowtwin.planning.orders import carry_over
from flowtwin.planning.stock import (
    begun_runs,
    for_count_at,
    for_other_orders,
    for_runs_since,
    on_hand,
    rolled,
)
from flowtwin.planning.subsets import with_uses_of
from flowtwin.planning.updates import plant_as_given, stated_stocks, updated_plant, with_rows
from flowtwin.twin.replay.completing import completed
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import refuse_a_misfit, retimed, with_deliveries_of
from flowtwin.workspace.commands.jumps import about_stated_now
from flowtwin.workspace.commands.orders import carried_over
from flowtwin.workspace.commands.sources import Source
from flowtwin.workspace.state.forecast import carried_on
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.archive import finished_orders
from flowtwin.workspace.storage.time_base import TimeBase, converted, successor
from flowtwin.workspace.storage.timelines import is_same_plant


@dataclass(frozen=True)
class OpenPlant(Command):
    """A plant from files, or a whole `Plant`. If the workspace knows it, its work in progress carries over.

    Files are read on top of the known plant, so what they do not mention stays.
    """

    kind = "open"
    source: Source | Plant
    note: str = ""

    def work_out(self, store: Store, state: Snapshot) -> Change:
        if isinstance(self.source, Plant):
            known = _last_state_of(store, state, self.source)
            return self._in_place_of(store, known, self.source) if known else self.work_out_first(store)
        alone = _plant_in(self.source, state)
        known = _last_state_of(store, state, alone) if alone else state
        if known is None:
            return self.work_out_first(store)
        remarks: list = []
        previous = store.history.last_source(known.base.timeline_id)
        plant = self.source.read(partial(updated_plant, known.plant), remarks, previous=previous)
        given = self.source.read(
            lambda files, notify, **how: plant_as_given(previous, plant, files, **how), []
        )
        counted: Collection[str] = ()
        if plant.materials and plant.settings.start != known.plant.settings.start:
            counted = self.source.read(partial(stated_stocks, known.plant), [], previous=previous)
        return replace(with_new_week(store, known, plant, self._note, remarks, counted), source=given)

    def work_out_first(self, store: Store) -> Change:
        remarks: list = []
        plant = self.source if isinstance(self.source, Plant) else self.source.read(read_plant, remarks)
        if store.versions.head().plant_id is not None:
            remarks.append("This is another plant. The one that was open stays in the workspace.")
        return Change(self._note, None, store.fresh(plant), remarks, source=plant)

    def _in_place_of(self, store: Store, known: Snapshot, plant: Plant) -> Change:
        """A whole plant mentions everything, so it asks before it drops what was added to the known one."""
        change = with_new_week(store, known, plant, self._note, [], plant.material_named)
        rows = row_changes(known.plant, plant)
        lost = [row_name(plant, table, old) for table, old, new in rows if new is None and table != "orders"]
        question = f"The workspace has this plant with {listed(lost)}. Open it without?"
        return replace(change, questions=[*change.questions, *[question] * bool(lost)])

    @property
    def _note(self) -> str:
        files = self.source.file_names if isinstance(self.source, Source) else None
        return self.note or f"Opened {files or 'a plant'}"


@dataclass(frozen=True)
class StartAfresh(Command):
    """The same plant and orders as if nothing had been made. The life so far stays in the workspace."""

    kind = "afresh"

    def work_out(self, store: Store, state: Snapshot) -> Change:
        return Change("Started afresh", None, store.fresh(state.plant))


@dataclass(frozen=True)
class EditPlant(Command):
    """Makes the changes that lead from version `plant_id` to `plant`. Others' changes since then stay."""

    kind = "edit"
    plant_id: int
    plant: Plant
    note: str = "Edited the plant"

    def work_out(self, store: Store, state: Snapshot) -> Change:
        return edited(state, with_changes(store, state, self.plant_id, self.plant), self.note, [])


@dataclass(frozen=True)
class ChangeRows(Command):
    """Adds, changes or removes rows of any table, which are found by the table's key."""

    kind = "rows"
    table: str
    source: Source
    remove: bool = False

    def work_out(self, store: Store, state: Snapshot) -> Change:
        def changed(rows: Any, notify: Any, **_: Any) -> Plant:
            return with_rows(state.plant, self.table, rows, notify=notify, remove=self.remove)

        remarks: list = []
        note = f"{'Removed rows of' if self.remove else 'Rows for'} {self.table}, from {self.source}"
        return edited(state, self.source.read(changed, remarks), note, remarks)


def with_changes(store: Store, state: Snapshot, plant_id: int, plant: Plant) -> Plant:
    """The open plant, with the changes that lead from one of its versions to `plant`."""
    if store.versions.time_base(plant_id).timeline_id != state.base.timeline_id:
        raise ConflictError("Nothing was saved, because another plant has been opened in the meantime.")
    return merged(store.versions.plant(plant_id), plant, state.plant)


def edited(state: Snapshot, plant: Plant, note: str, remarks: list) -> Change:
    """The change to an edited plant. An order that it lacks has been cancelled.

    Before work begins the schedule stays, so that the twin can show what the edit breaks. After that the
    floor needs one that it can follow, so the schedule is timed anew. So is one that another time unit
    has put out by rounding.
    """
    if plant == state.plant or state.plan is None or not state.has_history:
        after = state.with_plant(plant)
        is_rounded = plant.settings.time_unit != state.plant.settings.time_unit
        if is_rounded and state.plan and state.planned.is_sound and not after.planned.is_sound:
            after = after.with_schedule(retimed(after, after.planned.schedule, remarks))
        return Change(note, state, after, remarks)
    base = successor(state.base, state.plant, plant)
    carry_over(
        state.plant, plant.orders, state.planned.schedule, add=True
    )  # refuses a begun order's new product
    schedule = _at_new_start(state, plant, base, remarks)
    remarks += _on_edited_stock(state, plant)
    changes = for_other_orders(state.plant, plant, begun_runs(completed(plant, schedule).operations))
    after = _holding_history(state, rolled(plant, changes), schedule, base, remarks).noting(changes, base)
    return Change(note, state, after, remarks, about_stated_now(state, state.base.ticks(base.zero_ms)))


def with_new_week(
    store: Store, state: Snapshot, plant: Plant, note: str, remarks: list, counted: Collection[str] = ()
) -> Change:
    """The change to a plant that has all open orders. The others are carried over, archived or gone.

    If its start is later, the stock of the `counted` materials is what there was at that start.
    """
    base, known = successor(state.base, state.plant, plant), on_clock(state.plant, plant.settings)
    if state.plan is None or not (state.has_history or _has_run_unreported(state, plant, base)):
        carried = carry_over(_with_orders_of(known, plant, ()), plant.orders)
        after = state.with_plant(carried.plant)
        if after.forecast and not after.forecast.is_sound:
            after = after.with_schedule(None)
            remarks.append("The schedule does not fit this plant, and stays in the history.")
        return Change(note, state, after, remarks, orders=carried.changes)
    schedule = _at_new_start(state, plant, base, remarks)
    wider = _with_orders_of(known, plant, [row.order for row in schedule.operations])
    if counted and base.zero_ms > state.base.zero_ms:
        wider = rolled(wider, _for_count_at_start(store, wider, schedule, base, counted))
    else:
        remarks += _on_edited_stock(state, plant)
    carried = carried_over(store, wider, replace(state.facts, base=base), plant.orders, schedule, add=False)
    archived = finished_orders(base, carried.archived_orders, carried.archived_operations)
    if carried.plant == state.plant and not archived:
        return Change(note, state, state, remarks, orders=carried.changes)
    names = [each.name for each in archived]
    after = _holding_history(state, carried.plant, carried.schedule, base, remarks, names)
    after = after.noting(carried.stock_changes, base)
    questions = about_stated_now(state, state.base.ticks(base.zero_ms))
    return Change(note, state, after, remarks, questions, orders=carried.changes, archived=archived)


def _for_count_at_start(
    store: Store, plant: Plant, schedule: Schedule, base: TimeBase, counted: Collection[str]
) -> list[StockChange]:
    """From the stock at time 0 to the one before the schedule's runs, of which some may be earlier."""
    changes = list(for_count_at(plant, counted, begun_runs(completed(plant, schedule).operations), 0))
    for order in store.archive.ending_after(base, base.zero_ms):
        since = for_runs_since(
            plant, store.archive.operations(base, order.id), {order.name: order.product}, 0
        )
        changes += [change for change in since if change.material in counted]
    return changes


def _on_edited_stock(state: Snapshot, plant: Plant) -> list[str]:
    """Says how a new figure for a stock is read, since in mid-week it may have been meant as today's."""
    if not state.now_ticks or not plant.materials:
        return []
    known, stated = state.plant, on_clock(state.plant, plant.settings).material_named
    edited = [
        row for row in plant.materials if row.stock != (stated[row.name].stock if row.name in stated else 0)
    ]
    there = on_hand(on_clock(plant, known.settings), state.runs, state.now_ticks) if edited else {}
    return [
        f"The stock of {amount(row.stock)} for {row.name} is read as that before the runs in the schedule, "
        f"which leaves {amount(there[row.name])} at {when(known, state.now_ticks)}. If it is today's stock, "
        "enter it as a stock count."
        for row in edited
    ]


def _plant_in(source: Source, state: Snapshot) -> Plant | None:
    """The plant that the files are by themselves. A routing or an order list alone is none.

    Exports give no start, so they borrow one. Otherwise another plant's would be read on top of the open one.
    """
    start = {"start": str(state.plant.settings.start or datetime(2000, 1, 1))}
    for settings in source.settings, {**start, **(source.settings or {})}:
        with suppress(InputError):
            return replace(source, settings=settings).read(read_plant, [])
    return None


def _last_state_of(store: Store, state: Snapshot, plant: Plant) -> Snapshot | None:
    """The plant's latest snapshot, even if another plant has been open since. None if it is unknown."""
    if is_same_plant(state.plant, plant):
        return state
    for timeline in store.timelines.newest_first():
        if is_same_plant(store.versions.plant(timeline.plant_id), plant):
            return store.last_of(timeline.id)
    return None


def _has_run_unreported(state: Snapshot, plant: Plant, base: TimeBase) -> bool:
    """Whether a floor that reports nothing has worked on its release, as a later week has other orders."""
    has_left = state.plant.order_named.keys() - plant.order_named.keys()
    return base.zero_ms > state.base.zero_ms and bool(has_left) and state.facts.released is not None


def _at_new_start(state: Snapshot, plant: Plant, base: TimeBase, remarks: list) -> Schedule:
    """The forecast in the new plant's ticks. A start that lies after now says that it is that late."""
    schedule, start = with_deliveries_of(state, plant), state.base.ticks(base.zero_ms)
    if start > state.now_ticks:
        schedule = carried_on(state.plant, schedule, start, state.facts.only_actuals)
        unreported = "have not begun" if state.facts.only_actuals else "went as planned"
        remarks.append(f"It is now {date(plant, 0)}. Runs until then that were not reported {unreported}.")
    return converted(schedule, state.base, base, plant)


def _holding_history(
    state: Snapshot,
    plant: Plant,
    schedule: Schedule,
    base: TimeBase,
    remarks: list,
    archived: Sequence[str] = (),
) -> Snapshot:
    """The next snapshot, whose start is held back to the schedule's oldest run: no time may be negative."""
    earliest = earliest_start(schedule.operations)
    if (held := held_back(plant, earliest, to_the_hour=True)) is not plant:
        remarks.append(
            f"The schedule still has work of {date(plant, earliest)}, so the plant's start is "
            f"{date(held, 0)} and not {date(plant, 0)}. Nothing new is planned before now."
        )
        plant, schedule = held, converted(schedule, base, successor(state.base, state.plant, held), held)
    after = state.with_plant(plant).without_archived(archived)
    after = after.with_schedule(retimed(after, schedule, remarks))
    refuse_a_misfit(state, after)
    return after


def _with_orders_of(old: Plant, plant: Plant, planned: Sequence[str]) -> Plant:
    """The new tables with the old orders, and with the rows of planned products that they lack."""
    made = {row.product for row in plant.times}
    dropped = {order.product for name in set(planned) if (order := old.order_named.get(name))} - made
    times = tuple(
        row
        for row in old.times
        if row.product in dropped
        and row.stage in plant.stage_named
        and row.machine in (None, *plant.machine_named)
    )
    named = {product.name for product in plant.products}
    products = tuple(product for product in old.products if product.name in dropped - named)
    wider = replace(plant, orders=old.orders, times=plant.times + times, products=plant.products + products)
    return with_uses_of(wider, old, dropped)
