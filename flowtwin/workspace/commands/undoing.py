"""Taking a command back. What others have done since stays, unless it builds on that command."""

from dataclasses import dataclass, replace

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.errors import InputError
from flowtwin.model.schedule import StockChange
from flowtwin.planning.clocks import (
    earliest_start,
)
from flowtwin.planning.merging import ConflictError, merged
from flowtwin.planning.stock import for_other_orders, rolled
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import following, present_on, refuse_a_misfit, retimed, with_restored
from flowtwin.workspace.commands.reports import corrected
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.actuals import Correction
from flowtwin.workspace.storage.history import Opened, PastCommand, Trace
from flowtwin.workspace.storage.time_base import TimeBase, converted


@dataclass(frozen=True)
class Undo(Command):
    """Takes back any command of the history, also an undo."""

    kind = "undo"
    command_id: int

    def work_out(self, store: Store, state: Snapshot) -> Change:
        past, trace = store.history.get(self.command_id), store.history.trace(self.command_id)
        if past.undone:
            raise ConflictError(f"Command {past.id} has been undone already.")
        if state.base.timeline_id != (trace.went_to or past.timeline_id):
            raise ConflictError(f"Command {past.id} was for another plant. Reopen that first.")
        if trace.before is None and trace.came_from is None:
            raise InputError("The first plant of a workspace cannot be taken back. Open another instead.")
        state = store.last_of(past.timeline_id)
        if trace.before is None:
            change = Change("", state, state)
        elif trace.corrections:
            change = _reports_as_before(store, state, past, trace)
        else:
            change = _plan_as_before(store, state, past, trace, trace.before)
        note = past.note.removeprefix("Undid: ") if past.note.startswith("Undid: ") else f"Undid: {past.note}"
        return replace(change, note=note, undoes=past.id, leaves_for=trace.came_from)


def _reports_as_before(store: Store, state: Snapshot, past: PastCommand, trace: Trace) -> Change:
    """Undo reports. An order that was archived on the strength of them comes back."""
    orders = {each.key[0] for each in trace.corrections}
    later = [
        number
        for each in store.history.since(past.id, past.timeline_id)
        for number in store.history.trace(each.id).archived
    ]
    was_jump = bool(
        store.history.effects(past.id)["questions"]
    )  # even the plant's start may have followed it
    restored = [each for each in store.archive.numbered(state.base, later) if was_jump or each.name in orders]
    present = {record.key: record for record in with_restored(store, state, restored).facts.records}
    if any(present.get(each.key) != each.after for each in trace.corrections):
        raise ConflictError(
            f"The floor has said more about the runs of command {past.id} since. Undo that first, "
            "or correct them with another report."
        )
    known = {*state.plant.machine_named, *(each.machine for each in present.values())}
    known |= {*state.plant.order_named, *(each.order for each in present.values())}
    named = (name for old, _ in trace.corrections if old for name in (old.order, old.machine))
    if gone := [name for name in named if name not in known]:
        raise ConflictError(
            f"Command {past.id} cannot be undone, because {gone[0]} has left the plant since."
        )
    change = corrected(store, state, [Correction(new, old) for old, new in trace.corrections], "", restored)
    refuse_a_misfit(state, change.after)
    return change


def _plan_as_before(store: Store, state: Snapshot, past: PastCommand, trace: Trace, before: Opened) -> Change:
    remarks: list = []
    restored = store.archive.numbered(state.base, trace.archived)
    archived = store.archive.numbered(state.base, trace.restored, restored=True)
    wider = with_restored(store, state, restored).without_archived([each.name for each in archived])
    is_untouched = (state.plant_id, state.schedule_id) == trace.after[:2]
    if before[:2] == trace.after[:2]:
        after = state
    elif is_untouched and _has_not_moved_on(store, past):
        earlier = store.snapshot(before.plant_id, before.schedule_id)
        facts = replace(wider.facts, base=earlier.base, released=earlier.facts.released)
        after = replace(earlier, facts=facts, proposal_id=state.proposal_id)
        changes = (each.change(earlier.base) for each in trace.rolls)
        after = after.noting([StockChange(name, -quantity) for name, quantity, _ in changes], earlier.base)
    else:
        after = _merged_back(store, state, wider, past, trace, before, remarks)
    if state.proposal_id == trace.after.proposal_id:
        after = replace(after, proposal_id=before.proposal_id)
    if before.only_actuals != trace.after.only_actuals:
        after = replace(after, facts=replace(after.facts, only_actuals=before.only_actuals))
    if trace.issued or trace.withdrawn:
        after = _with_latest_release(store, state, after, trace)
    if not _has_not_moved_on(store, past):
        _refuse_to_lose_reported_orders(state, after, past, [each.name for each in archived])
    refuse_a_misfit(state, after)
    return Change(
        "",
        state,
        after,
        remarks,
        rearranges=bool(past.rearranges),
        restored=restored,
        archived_again=archived,
        withdrawn=trace.issued,
        reinstated=trace.withdrawn,
    )


def _has_not_moved_on(store: Store, past: PastCommand) -> bool:
    """Whether the floor has neither reported nor been given anything since the command."""
    return not any(
        each.kind in ("report", "release") for each in store.history.since(past.id, past.timeline_id)
    )


def _merged_back(
    store: Store,
    state: Snapshot,
    wider: Snapshot,
    past: PastCommand,
    trace: Trace,
    before: Opened,
    remarks: list,
) -> Snapshot:
    versions = store.versions
    # The stock follows the orders that leave and come back now, and not those that did then.
    base = versions.time_base(before.plant_id)
    earlier_plant = rolled(versions.plant(before.plant_id), (each.change(base) for each in trace.rolls))
    plant = merged(versions.plant(trace.after.plant_id), earlier_plant, state.plant)
    after = replace(wider, rolls=()).with_plant(plant)
    if plant.material_named:
        runs = {run.key: run for each in (state, wider) for run in _runs_on(each, after.base)}
        after = after.with_stock_rolled(for_other_orders(state.plant, plant, runs.values()))
    later = [each for each in store.history.since(past.id, past.timeline_id) if each.rearranges]
    if past.rearranges and later and before.plant_id == trace.after.plant_id:
        raise ConflictError(f"The schedule has been changed since, by {later[-1]}. Undo that first.")
    if past.rearranges and not later and before.schedule_id is not None:
        earlier = store.saved_on(state.plant_id, before.schedule_id)
        earlier = earlier._replace(schedule=converted(earlier.schedule, state.base, after.base, after.plant))
        return following(wider, after, earlier, remarks, earlier.schedule.objective)
    if wider.saved is None:
        return after
    schedule = present_on(wider, after)
    if earliest_start(schedule.operations) < 0:
        raise ConflictError(
            f"Command {past.id} cannot be undone: work has been done before the earlier start."
        )
    return after.with_schedule(retimed(after, schedule, remarks))


def _runs_on(state: Snapshot, base: TimeBase) -> list[CompleteOperation]:
    return [run._replace(start_ticks=base.ticks(state.base.ms(run.start_ticks))) for run in state.runs]


def _with_latest_release(store: Store, state: Snapshot, after: Snapshot, trace: Trace) -> Snapshot:
    releases = [each for each in store.versions.releases(state.base.timeline_id) if each.id != trace.issued]
    releases += [store.versions.release_entry(trace.withdrawn)] if trace.withdrawn else []
    latest = max(releases, default=None)
    released = store.saved_on(state.plant_id, latest.schedule_id) if latest and latest.schedule_id else None
    return replace(after, facts=replace(after.facts, released=released))


def _refuse_to_lose_reported_orders(
    state: Snapshot, after: Snapshot, past: PastCommand, archived: list[str]
) -> None:
    reported = {record.order for record in state.facts.records} & state.plant.order_named.keys()
    if lost := sorted(reported - after.plant.order_named.keys() - set(archived)):
        raise ConflictError(
            f"Command {past.id} cannot be undone, because the floor has begun {lost[0]} since. "
            "To cancel that order, delete it."
        )
