"""What a buyer asks of a schedule: what is short, what each delivery feeds, and whom a late one hurts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.plant import Plant
from flowtwin.model.wording import amount_to_buy, did_you_mean, listed, when
from flowtwin.twin.replay import Replay, Shortage, StockMove, replay


class Balance(NamedTuple):
    """A material's account from now on. What is there, comes, is made and is bought covers what is taken."""

    material: str
    in_stock: Fraction
    delivered: Fraction
    made: Fraction
    bought: Fraction
    taken: Fraction
    waiting: tuple[str, ...]  # orders with a run that is still to start, and whose lot is there before it

    @property
    def left(self) -> Fraction:
        return self.in_stock + self.delivered + self.made + self.bought - self.taken


class Receipt(NamedTuple):
    """A delivery, or the purchase that covers a shortage."""

    material: str
    quantity: Fraction
    date_ticks: int
    is_purchase: bool
    feeds: dict[str, Fraction]  # how much each order gets, in the order in which they take it
    needed_ticks: int | None  # when the stock would run out without it; None if it never would


class Setback(NamedTuple):
    """An order that ends later because a receipt does."""

    order: str
    end_ticks: int | None  # None if the same decisions could no longer finish it
    by_ticks: int
    tardiness_ticks: int  # by which it then misses its due date
    was_late: bool


def shortage_in_words(plant: Plant, shortage: Shortage) -> str:
    dates = f"wanted {when(plant, shortage.date_ticks)}, arrives {when(plant, shortage.arrives_ticks)}"
    orders = f"; for {listed(shortage.orders)}" if shortage.orders else ""
    is_ours = bool(plant.network.route(shortage.material))
    hint = ". The plant can make it, so an order for it might be sooner." if is_ours else ""
    return f"Buy {amount_to_buy(shortage.quantity)} {shortage.material}: {dates}{orders}{hint}"


def moves_of(played: Replay, material: str) -> tuple[StockMove, ...]:
    """The moves of a material that a user has named."""
    if material not in played.stock:
        raise InputError(f'There is no material "{material}".{did_you_mean(material, played.stock)}')
    return played.stock[material]


def balances(played: Replay) -> list[Balance]:
    """Each material's account. What has come and gone by a replan's `now` counts as its stock."""
    now, runs = played.now_ticks or 0, played.operations
    waiting = defaultdict[str, dict[str, None]](dict)
    for wait in sorted(played.material_waits.values(), key=lambda wait: runs[wait.operation].start_ticks):
        if wait.end_ticks > now:
            waiting[wait.material][runs[wait.operation].order] = None

    def balance(material: str, moves: Sequence[StockMove]) -> Balance:
        sums = defaultdict[str, Fraction](Fraction)
        for move in moves:
            if move.cause == "run":
                is_past = runs[move.operation or 0].begun == "run"
            else:
                is_past = move.ticks <= now and move.cause != "purchase"
            sums["stock" if is_past else move.cause] += move.quantity
        supplies = sums["stock"], sums["delivery"], sums["lot"], sums["purchase"]
        return Balance(material, *supplies, -sums["run"], tuple(waiting[material]))

    return [balance(material, moves) for material, moves in played.stock.items()]


def receipts_of(played: Replay, material: str) -> list[Receipt]:
    """The material's deliveries and its purchase, by date."""
    moves = moves_of(played, material)

    def receipt(at: int, move: StockMove) -> Receipt:
        feeds = defaultdict[str, Fraction](Fraction)
        for peg in move.pegs:
            feeds[peg.order] += peg.quantity
        short = (each.ticks for each in moves[at:] if each.cause == "run" and each.level < move.quantity)
        is_purchase = move.cause == "purchase"
        return Receipt(material, move.quantity, move.ticks, is_purchase, dict(feeds), next(short, None))

    return [receipt(at, move) for at, move in enumerate(moves) if move.cause in ("delivery", "purchase")]


def setbacks_if_late(played: Replay, receipt: Receipt, by_ticks: int) -> list[Setback]:
    """Replays the same decisions with the receipt that much later. Those that become late come first."""
    if receipt.needed_ticks is None or receipt.date_ticks + by_ticks <= receipt.needed_ticks:
        return []
    later = replay(_with_later(played.plant, receipt, by_ticks), played.to_schedule(), hold=True)
    return sorted(
        _setbacks(played, later),
        key=lambda each: (
            each.end_ticks is not None,
            not each.tardiness_ticks,
            each.was_late,
            -each.tardiness_ticks,
            -each.by_ticks,
        ),
    )


def _with_later(plant: Plant, receipt: Receipt, by_ticks: int) -> Plant:
    name = receipt.material
    if receipt.is_purchase:
        slower = plant.material_named[name]._replace(lead_time_ticks=lead_time_ticks(plant, name) + by_ticks)
        return replace(plant, materials=(*(row for row in plant.materials if row.name != name), slower))
    # A delivery from before the plant's start is shown at that start.
    alike = (row for row in plant.deliveries if (row.material, row.quantity) == (name, receipt.quantity))
    own = min(alike, key=lambda row: abs(row.date_ticks - receipt.date_ticks))
    rows = list(plant.deliveries)
    rows[rows.index(own)] = own._replace(date_ticks=receipt.date_ticks + by_ticks)
    return replace(plant, deliveries=tuple(rows))


def _setbacks(before: Replay, after: Replay) -> Iterator[Setback]:
    for was, then in zip(before.orders, after.orders, strict=True):
        if was.end_ticks is not None and (then.end_ticks is None or then.end_ticks > was.end_ticks):
            by_ticks = 0 if then.end_ticks is None else then.end_ticks - was.end_ticks
            late = then.tardiness_ticks or 0
            yield Setback(was.order, then.end_ticks, by_ticks, late, bool(was.tardiness_ticks))
