"""What the floor says has happened. A fact is corrected only by another report, or by an undo."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flowtwin.model.actuals import Actual
from flowtwin.model.keys import key_of
from flowtwin.model.wording import counted, listed
from flowtwin.planning.clocks import (
    earliest_start,
)
from flowtwin.planning.replanning import read_actuals_for
from flowtwin.planning.replanning.live.events import admitted, check_news
from flowtwin.planning.replanning.old_plan import old_plan_of
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import refuse_a_misfit, with_restored
from flowtwin.workspace.commands.jumps import about_reports
from flowtwin.workspace.commands.sources import Source
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.actuals import Correction, Record
from flowtwin.workspace.storage.archive import ArchivedOrder


@dataclass(frozen=True)
class Report(Command):
    """Stores runs that have started or ended, all or none. A row with other times is a correction."""

    kind = "report"
    source: Source

    def work_out(self, store: Store, state: Snapshot) -> Change:
        remarks: list = []
        events = self.source.read(
            read_actuals_for, remarks, plant=state.plant, schedule=state.planned.schedule
        )
        news, contradicted, left_out = _sorted_out(store, state, events)
        if left_out:
            remarks.append(f"Rows of orders that are in the archive were left out: {listed(left_out)}.")
        wider = with_restored(store, state, contradicted)
        old = old_plan_of(wider.plant, wider.plan or wider.planned.schedule)
        news = admitted(old, news)
        known = {record.key: record for record in wider.facts.records}
        records = dict(known)
        for event in news:
            record = Record.of(event, state.base, old.sizes.get(key_of(event).lot))
            records[record.key] = records.get(record.key, record).updated(record)
        corrections = [
            Correction(known.get(key), each) for key, each in records.items() if each != known.get(key)
        ]
        check_news(old, wider.with_corrections(corrections).facts.actuals, news)
        change = corrected(store, state, corrections, _note(news, corrections), contradicted)
        refuse_a_misfit(state, change.after)
        return replace(
            change, remarks=remarks, questions=about_reports(state, news), subject=str(len(events))
        )


@dataclass(frozen=True)
class ClearReports(Command):
    """Takes back all that the floor has reported about the orders in the plant."""

    kind = "clear"

    def work_out(self, store: Store, state: Snapshot) -> Change:
        corrections = [Correction(record, None) for record in state.facts.records]
        return corrected(store, state, corrections, "Cleared the actuals")


@dataclass(frozen=True)
class SetUnreported(Command):
    """Says whether a run that was due, and has not been reported, went as planned or has not begun."""

    kind = "unreported"
    only_actuals: bool

    def work_out(self, store: Store, state: Snapshot) -> Change:
        note = f"Unreported runs {'have not begun' if self.only_actuals else 'went as planned'}"
        return Change(note, state, replace(state, facts=replace(state.facts, only_actuals=self.only_actuals)))


def corrected(
    store: Store,
    state: Snapshot,
    corrections: Sequence[Correction],
    note: str,
    restored: Sequence[ArchivedOrder] = (),
) -> Change:
    """The change that corrects reports. If time goes back, orders whose ends it had passed come back."""
    after = with_restored(store, state, restored).with_corrections(corrections)
    if any(each.before and not each.before.is_confirmed_by(each.after) for each in corrections):
        now_ms = after.base.ms(after.facts.now_with(after.stated_ms))
        taken = {*state.plant.order_named, *(each.name for each in restored)}
        if early := [
            each for each in store.archive.ending_after(state.base, now_ms) if each.name not in taken
        ]:
            restored = [*restored, *early]
            after = with_restored(store, state, restored).with_corrections(corrections)
    return Change(note, state, after, corrections=corrections, restored=restored)


def _sorted_out(
    store: Store, state: Snapshot, events: Sequence[Actual]
) -> tuple[list[Actual], list[ArchivedOrder], list[str]]:
    """The rows that count, the archived orders that they contradict, and the names of those left out.

    A log that is sent again in full still has last week's rows, even of names that are in use again.
    """
    base, known = (
        state.base,
        {*state.plant.order_named, *(row.order for row in state.planned.schedule.operations)},
    )
    archived = {
        each.name: each for each in reversed(store.archive.orders(base, {one.order for one in events}))
    }
    contradicted = [
        order
        for name, order in archived.items()
        if name not in known
        and _contradicts(store, state, order, [one for one in events if one.order == name])
    ]
    for order in contradicted:
        del archived[order.name]

    def is_archived(event: Actual) -> bool:
        order = archived.get(event.order)
        return order is not None and (event.order not in known or event.start_ticks < order.end_ticks)

    left_out = sorted({event.order for event in events if is_archived(event)})
    return [event for event in events if not is_archived(event)], contradicted, left_out


def _contradicts(store: Store, state: Snapshot, order: ArchivedOrder, events: Sequence[Actual]) -> bool:
    """Whether the rows correct a report on which the order was archived, or show that it was not finished."""
    if earliest_start(store.archive.operations(state.base, order.id)) < 0:
        return False
    records = store.actuals.load(state.base.timeline_id, order.id)
    for event in events:
        news = Record.of(event, state.base)
        alike = [
            each
            for each in records
            if each.stage == event.stage
            and event.batch in (None, each.batch)
            and event.step in (None, each.step)
        ]
        if alike and not any(each.is_confirmed_by(each.updated(news)) for each in alike):
            return True
        if not alike and state.base.ticks(news.latest_ms) > order.end_ticks:
            return True
    return False


def _note(news: Sequence[Actual], corrections: Sequence[Correction]) -> str:
    wrong = sum(
        each.before is not None and not each.before.is_confirmed_by(each.after) for each in corrections
    )
    what = f"{news[0].order} on {news[0].machine}" if len(news) == 1 else counted(len(news), "run")
    return f"Reported {what}" + (f", correcting {counted(wrong, 'earlier report')}" if wrong else "")
