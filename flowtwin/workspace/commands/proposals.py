"""Answers that were worked out earlier, by a search or a quote, and are now taken or left."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.rows import Order
from flowtwin.model.wording import when
from flowtwin.planning.merging import ConflictError
from flowtwin.planning.orders import OrderChanges
from flowtwin.planning.quoting import quote
from flowtwin.workspace.commands.command import Change, Command, Proposal
from flowtwin.workspace.commands.effects import Effects, effects_of, plant_differences, seconds_late
from flowtwin.workspace.commands.fitting import following, refuse_a_misfit
from flowtwin.workspace.commands.jumps import about_stated_now
from flowtwin.workspace.commands.plants import with_changes
from flowtwin.workspace.state.forecast import UNSAVED, SavedSchedule, revised
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.time_base import converted
from flowtwin.workspace.storage.versions import Basis

CHOICES, QUOTES = "choices", "quote"  # kinds of stored results
OFFERS = "standard", "rush", "safe"


class Choice(NamedTuple):
    """One of the saved schedules of a proposal."""

    schedule_id: int
    moved: int | None  # None for carrying on, and where nothing was planned before


@dataclass(frozen=True)
class Propose(Command):
    """Saves what a search has found, to be kept or discarded. A plant's first schedule is opened at once."""

    kind = "propose"
    proposal: Proposal

    def work_out(self, store: Store, state: Snapshot) -> Change:
        asked, plant, candidates, _ = self.proposal
        schedule, note, _ = candidates[-1]
        if asked.saved or state.saved or asked.base.timeline_id != state.base.timeline_id:
            return Change(note, state, state, proposal=self.proposal)
        remarks: list = []
        after = state.with_plant(with_changes(store, state, asked.plant_id, plant))
        found = SavedSchedule(UNSAVED, converted(schedule, asked.base, after.base, after.plant), Basis())
        after = following(state, after, found, remarks, schedule.objective)
        return Change(note, state, after, remarks, rearranges=True)


@dataclass(frozen=True)
class Keep(Command):
    """Opens a schedule of the waiting proposal, by default the best, for the plant and the floor of today."""

    kind = "keep"
    schedule_id: int | None = None

    def work_out(self, store: Store, state: Snapshot) -> Change:
        if state.proposal_id is None:
            raise ConflictError("No schedule is waiting to be kept.")
        number = state.proposal_id if self.schedule_id is None else self.schedule_id
        if number not in (choice.schedule_id for choice in choices_of(store, state.proposal_id)):
            raise InputError(f"Schedule {number} is not among the choices that are waiting.")
        stored = store.results.load(CHOICES, str(state.proposal_id)) or {}
        entry, asked_id = store.versions.schedule_entry(number), stored.get("plant", state.plant_id)
        plant, remarks = store.versions.plant(entry.plant_id), list[object]()
        after = state.with_plant(with_changes(store, state, asked_id, plant))
        if after.plant == plant and asked_id == state.plant_id:
            after = replace(after, plant_id=entry.plant_id)
        other = store.brought_to(state.plant_id, store.saved_on(entry.plant_id, number), asked_id)
        after = following(state, after, other, remarks, other.schedule.objective)
        refuse_a_misfit(state, after)
        since = store.history.since(stored.get("revision", state.revision), state.base.timeline_id)
        as_found = store.checks.check(plant, store.versions.schedule(number))
        dropped, changed = plant_differences(store.versions.plant(asked_id), plant)
        warnings = tuple(each.message for each in as_found.validation.warnings)
        change = Change(
            f"Kept: {entry.note}",
            state,
            replace(after, proposal_id=None),
            remarks,
            about_stated_now(state, other.schedule.now_ticks),
            answers_for_all=True,
            rearranges=True,
            overridden=[each for each in since if each.rearranges and each.kind != AcceptQuote.kind],
        )
        shown = Effects(seconds_late(as_found), dropped=dropped, changed=changed, warnings=warnings)
        return _promising(change, shown)


@dataclass(frozen=True)
class Discard(Command):
    """The waiting proposal is no longer offered. Its schedules stay in the history."""

    kind = "discard"
    proposal_id: int | None = None  # the one that the planner means, in case another has come since

    def work_out(self, store: Store, state: Snapshot) -> Change:
        is_meant = self.proposal_id in (None, state.proposal_id)
        return Change(
            "Discarded the proposal", state, replace(state, proposal_id=None) if is_meant else state
        )


@dataclass(frozen=True)
class AcceptQuote(Command):
    """The order joins the plant, due at the quoted date, with a schedule that keeps that date if one can."""

    kind = "accept"
    quote_id: str
    offer: str = "standard"

    def work_out(self, store: Store, state: Snapshot) -> Change:
        stored, offer = self._stored(store)
        asked = store.versions.plant(stored["plant"])
        order = Order(*stored["order"])._replace(due_ticks=offer["end"])
        remarks: list = []
        if order.name in state.plant.order_named and not stored["is_named"]:
            order = order._replace(name=unused_name(store, state))
            remarks.append(
                f"{stored['order'][0]} has been taken meanwhile, so the order is called {order.name}."
            )
        elif order.name in state.plant.order_named:
            raise ConflictError(f'There is an order "{order.name}" already. Ask again, with another name.')
        after = state.with_plant(
            with_changes(store, state, stored["plant"], replace(asked, orders=(*asked.orders, order)))
        )
        order = after.plant.order_named[order.name]
        note = f"Accepted {order.name}, promised for {when(state.plant, order.due_ticks or 0)}"
        shown = Effects(offer["late"], warnings=tuple(offer["warnings"]))

        def keeping(other: SavedSchedule) -> Change:
            said = [*remarks]
            kept = following(state, after, other, said)
            refuse_a_misfit(state, kept)
            questions = about_stated_now(state, other.schedule.now_ticks)
            change = Change(note, state, kept, said, questions, rearranges=True, subject=self.quote_id)
            return _promising(replace(change, orders=OrderChanges(new=(order.name,))), shown)

        schedule = read_schedule(stored["schedules"][offer["schedule"]])
        quoted = SavedSchedule(UNSAVED, schedule, Basis.from_json(stored["basis"]))
        quoted = store.brought_to(state.plant_id, quoted, stored["plant"])
        changes = []
        # The quoted schedule would take back whatever else has been planned since, or use another name.
        since = store.history.since(stored["revision"], state.base.timeline_id)
        if not remarks and not any(each.rearranges for each in since):
            changes.append(keeping(quoted))
            if not effects_of(changes[0]).is_worse_than(Effects.from_json(changes[0].promised or {})):
                return changes[0]
        now = max(state.now_ticks, revised(state.plant, quoted, state.facts).now_ticks or 0)
        limits = {"only_actuals": state.facts.only_actuals, **stored["limits"]}
        limits["release_ticks"] = order.release_ticks
        again = quote(
            state.plant, state.fitted, order.product, order.quantity, now, name=order.name, **limits
        )
        for found in (again.rush, again.standard) if self.offer == "rush" else (again.standard,):
            changes.append(keeping(SavedSchedule(UNSAVED, found.schedule, state.basis_of(found.schedule))))
        return min(changes, key=lambda change: _harm(change, shown))

    def _stored(self, store: Store) -> tuple[dict[str, Any], dict[str, Any]]:
        if self.offer not in OFFERS:
            raise InputError(f'There is no offer "{self.offer}". Choose standard, rush or safe.')
        if (stored := store.results.load(QUOTES, self.quote_id)) is None:
            raise FlowtwinError("This quote is unknown, or too old to be kept. Ask again.")
        if accepted := store.history.about(self.kind, self.quote_id):
            raise ConflictError(f"This quote has been accepted already, by {accepted}.")
        if self.offer not in stored["offers"]:
            raise InputError(
                f"This quote has no {self.offer} date, because the plant has no spread or breakdowns."
            )
        return stored, stored["offers"][self.offer]


def choices_of(store: Store, proposal_id: int) -> list[Choice]:
    """The schedules that a proposal offers: carrying on first, if it was a replan, and the best last."""
    stored = store.results.load(CHOICES, str(proposal_id))
    return [Choice(*pair) for pair in stored["choices"]] if stored else [Choice(proposal_id, None)]


def findings_of(store: Store, proposal_id: int) -> dict[str, list[str]]:
    """What a replan had to assume, with all the names that the schedule's notes cut short."""
    return (store.results.load(CHOICES, str(proposal_id)) or {}).get("findings", {})


def unused_name(store: Store, state: Snapshot) -> str:
    """A name for a quoted order that neither the plant nor the archive has."""
    number = state.plant_id
    while (name := f"Q-{number}") in state.plant.order_named or store.archive.orders(state.base, [name]):
        number += 1
    return name


def _promising(change: Change, shown: Effects) -> Change:
    """What follows from the stated time, and from the lots that were shown, is no surprise."""
    effects = effects_of(change)
    return replace(
        change, promised=replace(shown, assumed=effects.assumed, shortages=effects.shortages).to_json()
    )


def _harm(change: Change, shown: Effects) -> tuple[bool, int, float]:
    late = effects_of(change).late
    return Effects(late).is_worse_than(shown), len(late), sum(late.values())
