"""The stock of each material over a replay, and which run got which supply."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from flowtwin.model.keys import LotKey
from flowtwin.model.plant import Plant
from flowtwin.twin.replay.records import MaterialWait, Peg, StockMove, TimedOperation
from flowtwin.twin.simulation.stores import Supply

_NONE = Fraction(0)


def stock_moves(
    plant: Plant, operations: Sequence[TimedOperation], supplies: Iterable[Supply], takers: Iterable[int]
) -> dict[str, tuple[StockMove, ...]]:
    """Each material's moves by time. The `takers` are the runs in the order in which they were served."""
    came: dict[str, list[StockMove]] = {material: [] for material in plant.material_named}
    taken: defaultdict[str, list[StockMove]] = defaultdict(list)
    opening = min([0, *(each.start_ticks for each in operations)]) if came else 0
    for material, ticks, quantity, cause in supplies:
        came[material].append(StockMove(max(opening, ticks), quantity, _NONE, cause))
    for index in _lots_made(plant, operations) if came else ():
        last = operations[index]
        came[last.product].append(StockMove(last.end_ticks, Fraction(last.quantity), _NONE, "lot", index))
    for index in takers:
        run = operations[index]
        for material, quantity in plant.network.route(run.product)[run.position].takes(run.quantity):
            taken[material].append(StockMove(run.start_ticks, -quantity, _NONE, "run", index))
    return {
        material: tuple(_with_levels([*_pegged(moves, taken[material], operations), *taken[material]]))
        for material, moves in came.items()
    }


def _lots_made(plant: Plant, operations: Sequence[TimedOperation]) -> Iterator[int]:
    """The last operation of each finished lot of a product that is also a material."""
    lots: defaultdict[LotKey, list[int]] = defaultdict(list)
    for index, each in enumerate(operations):
        if each.product in plant.material_named:
            lots[each.order, each.batch].append(index)
    for (order, _), own in lots.items():
        if len(own) == len(plant.network.route_of(order)):
            yield max(own, key=lambda index: (operations[index].end_ticks, operations[index].position))


def _pegged(
    came: Iterable[StockMove], taken: Iterable[StockMove], operations: Sequence[TimedOperation]
) -> Iterator[StockMove]:
    """The supplies by time, each with the runs that got it: what came first goes first."""
    wanted = deque((move.operation or 0, -move.quantity) for move in taken if move.quantity < 0)
    for supply in sorted(came, key=lambda move: move.ticks):
        pegs, left = [], supply.quantity
        while wanted and left > 0:
            index, quantity = wanted.popleft()
            pegs.append(Peg(index, operations[index].order, min(quantity, left)))
            if quantity > left:
                wanted.appendleft((index, quantity - left))
            left -= quantity
        yield supply._replace(pegs=tuple(pegs))


def _with_levels(moves: list[StockMove]) -> Iterator[StockMove]:
    level = _NONE
    for move in sorted(moves, key=lambda move: move.ticks):
        level += move.quantity
        yield move._replace(level=level)


def material_waits(
    stock: dict[str, tuple[StockMove, ...]], operations: Sequence[TimedOperation]
) -> dict[int, MaterialWait]:
    """The runs that got a supply which came after their lot, each with the last of those."""
    waits: dict[int, MaterialWait] = {}
    for material, moves in stock.items():
        for move in moves:
            for index, _, _ in move.pegs:
                run = operations[index]
                since = waits[index].end_ticks if index in waits else run.arrival_ticks
                if since < move.ticks <= run.start_ticks:
                    waits[index] = MaterialWait(material, run.arrival_ticks, move.ticks, index)
    return dict(sorted(waits.items()))
