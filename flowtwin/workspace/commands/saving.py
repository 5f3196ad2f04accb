"""Writing a change to the store, and into the history. This is the only place where a workspace changes."""

from flowtwin.workspace.commands.command import Change, Proposal
from flowtwin.workspace.commands.effects import Effects
from flowtwin.workspace.commands.proposals import CHOICES
from flowtwin.workspace.state.forecast import UNSAVED
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.database import timestamp
from flowtwin.workspace.storage.history import Opened, PastCommand, Trace
from flowtwin.workspace.storage.timelines import Timeline
from flowtwin.workspace.storage.versions import Head


def changes_anything(change: Change, state: Snapshot | None) -> bool:
    before = change.before
    return (
        before is None
        or state is None
        or before.base.timeline_id != state.base.timeline_id
        or _opened(before) != _opened(change.after)
        or any((change.corrections, change.proposal, change.undoes, change.release_note is not None))
    )


def save(
    store: Store, state: Snapshot | None, change: Change, effects: Effects, kind: str, author: str
) -> int:
    """Saves the change on top of `state`, in the caller's transaction. Returns its number in the history."""
    versions, after, note = store.versions, change.after, change.note
    timeline_id = after.base.timeline_id or store.timelines.add()
    plant_id = after.plant_id or versions.add_plant(
        after.plant, after.base._replace(timeline_id=timeline_id), note
    )
    schedule_id = after.schedule_id
    if after.saved and schedule_id == UNSAVED:
        makespan_ticks = after.planned.validation.makespan_ticks
        schedule_id = versions.add_schedule(plant_id, *after.saved[1:], note, makespan_ticks)
    proposal_id = after.proposal_id
    if change.proposal:
        proposed = _save_proposal(store, change.proposal)
        proposal_id = proposed if change.proposal.asked.base.timeline_id == timeline_id else proposal_id
    archived = _save_reports_and_archive(store, change, timeline_id, plant_id)
    issued = change.reinstated
    if change.release_note is not None and schedule_id is not None:
        issued = versions.add_release(plant_id, schedule_id, change.release_note)
    for release_id, is_withdrawn in (change.withdrawn, True), (change.reinstated, False):
        if release_id is not None:
            versions.set_withdrawn(release_id, is_withdrawn)
    for (result_kind, subject), result in change.results.items():
        store.results.save(result_kind, subject, result)
    store.timelines.save(Timeline(timeline_id, plant_id, schedule_id, after.facts.only_actuals))

    revision = versions.head().revision + 1
    opened = Opened(plant_id, schedule_id, proposal_id, after.facts.only_actuals)
    if change.leaves_for is None:
        versions.set_head(Head(revision, *opened[:3]))
    else:
        other = store.timelines.get(change.leaves_for)
        versions.set_head(Head(revision, other.plant_id, other.schedule_id, None))
    trace = Trace(
        _opened(change.before) if change.before else None,
        opened,
        state.base.timeline_id if state and state.base.timeline_id != timeline_id else None,
        change.leaves_for,
        tuple(change.corrections),
        archived,
        tuple(each.id for each in change.restored),
        issued,
        change.withdrawn,
        after.rolls,
    )
    past = PastCommand(
        revision,
        timestamp(),
        timeline_id,
        author,
        kind,
        note,
        change.subject,
        change.rearranges,
        change.undoes,
    )
    store.history.add(past, effects.to_json(), trace, change.source)
    return revision


def _opened(state: Snapshot) -> Opened:
    return Opened(state.plant_id, state.schedule_id, state.proposal_id, state.facts.only_actuals)


def _save_reports_and_archive(
    store: Store, change: Change, timeline_id: int, plant_id: int
) -> tuple[int, ...]:
    """Save the reports and the archive. Returns the numbers of the orders that have gone to it."""
    for order in change.restored:
        store.archive.restore(timeline_id, order)
    store.actuals.save(timeline_id, change.corrections)
    for order in change.archived_again:
        store.archive.put_back(timeline_id, plant_id, order)
    added = [store.archive.add(timeline_id, plant_id, finished) for finished in change.archived]
    return *added, *(order.id for order in change.archived_again)


def _save_proposal(store: Store, proposal: Proposal) -> int:
    """Save the proposal's schedules. Returns the number of the best, which stands for the proposal."""
    asked, plant, candidates, findings = proposal
    plant_id = asked.plant_id
    if plant != asked.plant:
        plant_id = store.versions.add_plant(plant, asked.base, candidates[-1].note)
    choices = [
        (
            store.versions.add_schedule(
                plant_id, schedule, asked.basis_of(schedule), note, schedule.makespan_ticks
            ),
            moved,
        )
        for schedule, note, moved in candidates
    ]
    stored = {
        "choices": choices,
        "findings": dict(findings),
        "plant": asked.plant_id,
        "revision": asked.revision,
    }
    store.results.save(CHOICES, str(choices[-1][0]), stored)
    return choices[-1][0]
