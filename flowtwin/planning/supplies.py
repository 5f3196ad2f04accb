"""The supplies that an order depends on in a replay: deliveries, purchases, and the lots of other orders."""

from collections import defaultdict
from typing import Any, NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.wording import when
from flowtwin.planning.delays import time_and_date
from flowtwin.twin.replay import Replay


class Awaited(NamedTuple):
    """A material that came after the lot that needed it."""

    material: str
    wanted_ticks: int  # when the lot was there
    arrives_ticks: int
    source: str  # "delivery", "purchase" or "lot"
    maker: str | None  # the order of that lot

    def in_words(self, plant: Plant) -> str:
        """What follows "waiting for", such as "Board, due on Wed 10 Mar 10:00"."""
        date = on_or_at(plant, self.arrives_ticks)
        if self.source == "purchase":
            return f"{self.material}, which has to be bought and is due {date}"
        if self.maker:  # "due" would read as that order's due date
            return f"{self.material} from order {self.maker}, ready {date}"
        return f"{self.material}, due {date}"

    def to_json(self, plant: Plant) -> dict[str, Any]:
        return {
            "material": self.material,
            **time_and_date(plant, "wanted", self.wanted_ticks),
            **time_and_date(plant, "arrives", self.arrives_ticks),
            "source": self.source,
            "order": self.maker,
        }


def on_or_at(plant: Plant, ticks: int) -> str:
    return f"{'on' if plant.clock else 'at'} {when(plant, ticks)}"


def awaited_by(replay: Replay, order: str) -> tuple[Awaited, ...]:
    """The materials that held the order up, on the way of its lot that ends last."""
    found: dict[tuple[str, int], Awaited] = {}
    for material, wanted, arrives, operation in replay.material_waits_of(order):
        moves = (move for move in replay.stock[material] if move.ticks == arrives)
        supply = next(move for move in moves if any(peg.operation == operation for peg in move.pegs))
        maker = None if supply.operation is None else replay.operations[supply.operation].order
        found.setdefault((material, arrives), Awaited(material, wanted, arrives, supply.cause, maker))
    return tuple(found.values())


def suppliers_in(replay: Replay) -> dict[str, list[str]]:
    """For each order that takes the lots of others, those whose last run has yet to begin."""
    suppliers: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for moves in replay.stock.values():
        for move in moves:
            if move.operation is not None and (last := replay.operations[move.operation]).begun != "run":
                for peg in move.pegs:
                    suppliers[peg.order][last.order] = None
    return {order: list(names) for order, names in suppliers.items()}
