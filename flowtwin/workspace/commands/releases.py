"""Giving a schedule to the floor, and going back to an earlier one."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import listed
from flowtwin.planning.clocks import (
    on_clock,
)
from flowtwin.planning.merging import ConflictError
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import following, refuse_a_misfit
from flowtwin.workspace.commands.plants import with_new_week
from flowtwin.workspace.state.forecast import UNSAVED
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store


class Issue(NamedTuple):
    """What the dispatch sheets say about a release."""

    number: int
    issued: datetime
    note: str
    previous: Schedule | None  # of the release before, in the ticks of this one's plant
    previous_plant: Plant | None
    previous_number: int | None


@dataclass(frozen=True)
class Release(Command):
    """Issues the open schedule, brought up to date with the floor, or else an older release again."""

    kind = "release"
    note: str = ""
    again: int | None = None  # the number of the older release
    seen: int | None = None  # the revision at which the planner looked at the schedule

    def work_out(self, store: Store, state: Snapshot) -> Change:
        since = [] if self.seen is None else store.history.since(self.seen, state.base.timeline_id)
        if others := [each for each in since if each.kind == self.kind or each.rearranges]:
            raise ConflictError(f"Nothing was released, because {others[-1]} came first. Look at the latest.")
        after, remarks, note = state, list[object](), "Released the schedule"
        if self.again is not None:
            entry = store.versions.release_entry(self.again)
            if store.versions.time_base(entry.plant_id).timeline_id != state.base.timeline_id:
                raise InputError(f"Release {self.again} is of another plant. Reopen that first.")
            after = _on_present_plant(store, state, entry.schedule_id or 0, remarks)
            note = f"Issued release {self.again} again"
        checked, released = after.planned, state.facts.released
        if after.unplanned:
            raise InputError(f"Only a whole schedule can be released. Plan {listed(after.unplanned)} first.")
        if errors := checked.validation.errors:
            raise InputError(f"Only a schedule that the twin passes can be released. {errors[0].message}")
        latest = store.versions.latest_release(state.base.timeline_id)
        if latest and released and state.plant_id == latest.plant_id:
            issued = state.checks.forecast(state.plant, released, state.facts).schedule
            if issued.operations == checked.schedule.operations == released.schedule.operations:
                return Change(f"This is release {latest.id} already", state, after, remarks)
        if after.has_moved_on:
            after = after.with_schedule(checked.schedule)
        elif after.saved and store.versions.release_of(after.plant_id, after.schedule_id):
            after = replace(
                after, saved=after.saved._replace(id=UNSAVED)
            )  # the old sheets keep their address
        return Change(
            f"{note}: {self.note}" if self.note else note,
            state,
            replace(after, facts=replace(after.facts, released=after.saved)),
            remarks,
            answers_for_all=True,
            rearranges=self.again is not None,
            release_note=self.note,
        )


@dataclass(frozen=True)
class Reopen(Command):
    """Goes back to a saved schedule or, without one, to a version of the plant. What has happened stays so.

    Once there has been a release or a report, a schedule applies to the plant as it is now.
    """

    kind = "reopen"
    schedule_id: int | None = None
    plant_id: int | None = None  # by default the one that the schedule was saved with

    def work_out(self, store: Store, state: Snapshot) -> Change:
        if self.schedule_id is None and self.plant_id is None:
            raise InputError("Say which schedule or plant to reopen.")
        plant_id = self.plant_id or store.versions.schedule_entry(self.schedule_id or 0).plant_id
        last, remarks = store.last_of(store.versions.time_base(plant_id).timeline_id), list[object]()
        note = (
            f"Reopened plant {plant_id}"
            if self.schedule_id is None
            else f"Reopened schedule {self.schedule_id}"
        )
        if self.schedule_id is None:
            plant = _with_present_stock(store.versions.plant(plant_id), last, remarks)
            change = with_new_week(store, last, plant, note, remarks)
        elif last.facts or (
            (last.facts.released or store.archive.count(last.base.timeline_id))
            and (plant_id != last.plant_id or last.has_history)  # else it applies as it was saved
        ):
            after = _on_present_plant(store, last, self.schedule_id, remarks)
            change = Change(note, last, after, remarks, answers_for_all=True, rearranges=True)
        else:
            after = store.snapshot(plant_id, self.schedule_id, last.proposal_id)
            change = Change(note, last, after, answers_for_all=True, rearranges=True)
        kept = {*change.after.plant.order_named, *(each.name for each in change.archived)}
        lost = [name for name in last.plant.order_named if name not in kept]
        question = f"That version is from before {listed(lost)}. Go back to it without?"
        return replace(change, questions=[*change.questions, *[question] * bool(lost)])


def issue_of(store: Store, plant_id: int, schedule_id: int) -> Issue | None:
    """The release of this schedule on this plant, if there is one, with the release before it."""
    versions = store.versions
    if (release := versions.release_of(plant_id, schedule_id)) is None:
        return None
    issued = datetime.fromisoformat(release.saved).astimezone()
    before = versions.latest_release(versions.time_base(plant_id).timeline_id, release.id)
    if before is None or before.schedule_id is None:
        return Issue(release.id, issued, release.note, None, None, None)
    plant = on_clock(versions.plant(before.plant_id), versions.plant(plant_id).settings)
    return Issue(
        release.id,
        issued,
        release.note,
        store.saved_on(plant_id, before.schedule_id).schedule,
        plant,
        before.id,
    )


def _with_present_stock(plant: Plant, state: Snapshot, remarks: list) -> Plant:
    """Once work has begun, the stock and the deliveries belong to what has happened."""
    if not state.has_history or not plant.material_named:
        return plant
    present = on_clock(state.plant, plant.settings)
    named = present.material_named
    materials = (row._replace(stock=named.get(name, row).stock) for name, row in plant.material_named.items())
    deliveries = [row for row in present.deliveries if row.material in plant.material_named]
    deliveries += [row for row in plant.deliveries if row.material not in named]
    kept = replace(plant, materials=tuple(materials), deliveries=tuple(deliveries))
    if (kept.material_named, kept.deliveries) == (plant.material_named, plant.deliveries):
        return plant
    remarks.append("The stock and the deliveries stay as they are now, because work has begun.")
    return kept


def _on_present_plant(store: Store, state: Snapshot, schedule_id: int, remarks: list) -> Snapshot:
    if schedule_id == state.schedule_id:
        return state
    other = store.saved_on(state.plant_id, schedule_id)
    if not any(row.order in state.plant.order_named for row in other.schedule.operations):
        raise InputError(f"Schedule {schedule_id} has none of the orders that are open now.")
    after = following(state if state.facts else replace(state, saved=None), state, other, remarks)
    refuse_a_misfit(state, after)
    return after
