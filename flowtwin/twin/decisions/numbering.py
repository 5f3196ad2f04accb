"""Which rows of an order belong to one lot, where the schedule does not say."""

import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from flowtwin.model.rows import Order
from flowtwin.twin.simulation.entities import SimOperation

Stops = dict[str, SimOperation]  # of one lot, by stage


def number_lots(
    order: Order, route: Sequence[str], visits: list[SimOperation]
) -> tuple[dict[int, Stops], list[SimOperation]]:
    """The lots by batch number, and the rows that are left over because they double another."""
    lots: dict[int, Stops] = {}
    unnumbered: defaultdict[str, list[SimOperation]] = defaultdict(list)
    doubled = []
    for visit in visits:
        batch = visit.stated.batch
        if batch is None:
            unnumbered[visit.station.stage].append(visit)
        elif batch not in lots:
            lots[batch] = {visit.station.stage: visit}
        elif lots[batch].setdefault(visit.station.stage, visit) is not visit:
            doubled.append(visit)
    if unnumbered:
        unused = (batch for batch in itertools.count(1) if batch not in lots)
        lots |= {
            batch: {} for batch in itertools.islice(unused, max(0, _lot_count(order, visits) - len(lots)))
        }
        for stage in route:
            doubled += _match(unnumbered[stage], [lot for lot in lots.values() if stage not in lot])
    return {batch: stops for batch, stops in lots.items() if stops}, doubled


def _lot_count(order: Order, visits: list[SimOperation]) -> int:
    """Stages disagree if a row is missing or doubled. Believe one whose rows can make the order."""
    at_stage: defaultdict[str, list[int]] = defaultdict(list)
    for visit in visits:
        at_stage[visit.station.stage].append(visit.stated.quantity or 0)
    votes, allowed = Counter(map(len, at_stage.values())), order.lot_counts
    adds_up, *_, count = max(
        (sum(sizes) == order.quantity, len(sizes) in allowed, votes[len(sizes)], len(sizes))
        for sizes in at_stage.values()
    )
    return count if adds_up or not allowed else min(count, allowed[-1])


def _match(visits: list[SimOperation], lots: list[Stops]) -> list[SimOperation]:
    """First come, first served among lots of one size. Returns the visits for which no lot is left."""
    if len(visits) == len(lots) == 1:
        lots[0][visits[0].station.stage] = visits[0]
        return []
    if all(visit.planned_start is not None for visit in visits):
        # A row that repeats another to the letter goes last, so that it is the one left over.
        first = {visit.stated: visit for visit in reversed(visits)}
        repeats = len(visits) > len(lots)
        visits.sort(key=lambda visit: (repeats and first[visit.stated] is not visit, visit.planned_start))
        lots.sort(key=_last_end)
    of_size: defaultdict[int | None, deque[Stops]] = defaultdict(deque)
    for lot in lots:
        of_size[next((stop.stated.quantity for stop in lot.values() if stop.stated.quantity), None)].append(
            lot
        )
    unmatched = []
    for visit in visits:
        if fitting := of_size[visit.stated.quantity] or of_size[None]:
            fitting.popleft()[visit.station.stage] = visit
        else:
            unmatched.append(visit)
    vacant = list(itertools.chain.from_iterable(of_size.values()))
    for lot, visit in zip(vacant, unmatched, strict=False):
        lot[visit.station.stage] = visit
    return unmatched[len(vacant) :]


def _last_end(lot: Stops) -> int:
    return max((stop.stated.end_ticks or stop.planned_start or 0 for stop in lot.values()), default=0)
