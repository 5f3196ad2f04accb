"""What the store says: a count of the stock, and deliveries that are added or come at another time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Delivery
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import amount, did_you_mean, listed, when
from flowtwin.planning.merging import ConflictError
from flowtwin.planning.stock import counted, on_hand
from flowtwin.planning.updates import read_counts, with_rows
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import refuse_a_misfit, with_deliveries_of
from flowtwin.workspace.commands.jumps import Moment, about_stated_now, now_in
from flowtwin.workspace.commands.sources import Source
from flowtwin.workspace.state.forecast import carried_on
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store


@dataclass(frozen=True)
class CountStock(Command):
    """Rows of `material` and `stock` say what is there now. The opening stock is worked out from them."""

    kind = "count"
    source: Source
    now: Moment = None  # for a floor that does not report: the plan counts as done up to then

    def work_out(self, store: Store, state: Snapshot) -> Change:
        remarks: list = []
        counts = self.source.read(
            lambda rows, notify, **_: read_counts(state.plant, rows, notify=notify), remarks
        )
        stated, present = now_in(state, self.now), state
        if stated is not None and state.forecast:
            present = state.with_schedule(
                carried_on(state.plant, state.fitted, stated, state.facts.only_actuals)
            )
        now = max(present.now_ticks, stated or 0)
        remarks += _on_counts(present, counts, now)
        after = _timed_anew(present, counted(state.plant, counts, present.runs, now))
        note = f"Counted the stock of {listed(counts)}"
        return Change(note, state, after, remarks, about_stated_now(state, stated))


@dataclass(frozen=True)
class AddDelivery(Command):
    """A further delivery. It adds to one of the same material and date."""

    kind = "delivery"
    material: str
    quantity: Any  # this and the date as a planner types them
    date: Moment

    def work_out(self, store: Store, state: Snapshot) -> Change:
        plant, delivery = state.plant, read_delivery(state.plant, self.material, self.quantity, self.date)
        note = f"Expecting {_in_words(plant, delivery)}"
        return Change(note, state, _timed_anew(state, _with_delivery(plant, delivery)))


@dataclass(frozen=True)
class MoveDelivery(Command):
    """The delivery of a material that was due at `date_ticks` comes at another time."""

    kind = "delivery"
    material: str
    date_ticks: int
    to: Moment

    def work_out(self, store: Store, state: Snapshot) -> Change:
        plant = state.plant
        moving = [
            row
            for row in plant.deliveries
            if (row.material, row.date_ticks) == (self.material, self.date_ticks)
        ]
        if not moving:
            raise ConflictError(f"No delivery of {self.material} is due at {when(plant, self.date_ticks)}.")
        delivery = read_delivery(plant, self.material, 1, self.to)._replace(
            quantity=sum((row.quantity for row in moving), Fraction(0))
        )
        note = f"Moved a delivery of {self.material} to {when(plant, delivery.date_ticks)}"
        if delivery.date_ticks == self.date_ticks:
            return Change(note, state, state)
        others = replace(plant, deliveries=tuple(row for row in plant.deliveries if row not in moving))
        plant = _with_delivery(others, delivery)
        return Change(
            note, state, _timed_anew(state, plant, with_deliveries_of(state, plant) if state.plan else None)
        )


def read_delivery(plant: Plant, material: str, quantity: Any, date: Moment) -> Delivery:
    row = {"material": material, "quantity": quantity, "date": date}
    [delivery] = with_rows(replace(plant, deliveries=()), "deliveries", [row]).deliveries
    if delivery.material not in plant.material_named:
        raise InputError(f'There is no material "{material}".{did_you_mean(material, plant.material_named)}')
    return delivery


def _in_words(plant: Plant, delivery: Delivery) -> str:
    return f"{amount(delivery.quantity)} of {delivery.material} at {when(plant, delivery.date_ticks)}"


def _with_delivery(plant: Plant, delivery: Delivery) -> Plant:
    rows = list(plant.deliveries)
    for at, row in enumerate(rows):
        if (row.material, row.date_ticks) == (delivery.material, delivery.date_ticks):
            rows[at] = row._replace(quantity=row.quantity + delivery.quantity)
            return replace(plant, deliveries=tuple(rows))
    return replace(plant, deliveries=(*rows, delivery))


def _timed_anew(state: Snapshot, plant: Plant, schedule: Schedule | None = None) -> Snapshot:
    """The same decisions, each as early as its materials now allow. What has begun stays as it is."""
    after = state.with_plant(plant)
    if after is state or state.forecast is None:
        return after
    after = after.with_schedule(
        carried_on(plant, schedule or state.fitted, state.now_ticks, only_actuals=True)
    )
    refuse_a_misfit(state, after)
    return after


def _on_counts(state: Snapshot, counts: Mapping[str, Fraction], now: int) -> list[str]:
    plant, expected = state.plant, on_hand(state.plant, state.runs, now)
    remarks = [
        f"{name}: {amount(count)} counted at {when(plant, now)}, and {amount(expected[name])} expected."
        for name, count in counts.items()
        if count != expected[name]
    ]
    due = [row for row in plant.deliveries if row.material in counts and row.date_ticks <= now]
    if due:
        named = listed(_in_words(plant, row) for row in due)
        remarks.append(
            f"The count replaces the deliveries that were due: {named}. Add any that is yet to come."
        )
    return remarks
