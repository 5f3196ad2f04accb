"""Which rows of an order belong to one lot, where the schedule does not say."""

import itertools
from collections import Counter, defaultdict, deque

from flowtwin.model.rows import Order
from flowtwin.twin.simulation.entities import SimOperation

ByPosition = dict[int, SimOperation]  # the operations of one lot


def number_lots(
    order: Order, steps: int, operations: list[SimOperation]
) -> tuple[dict[int, ByPosition], list[SimOperation]]:
    """The lots by batch number, and the rows that are left over because they double another."""
    lots: dict[int, ByPosition] = {}
    unnumbered: defaultdict[int, list[SimOperation]] = defaultdict(list)
    doubled = []
    for operation in operations:
        batch = operation.stated.batch
        if batch is None:
            unnumbered[operation.position].append(operation)
        elif batch not in lots:
            lots[batch] = {operation.position: operation}
        elif lots[batch].setdefault(operation.position, operation) is not operation:
            doubled.append(operation)
    if unnumbered:
        unused = (batch for batch in itertools.count(1) if batch not in lots)
        lots |= {
            batch: {} for batch in itertools.islice(unused, max(0, _lot_count(order, operations) - len(lots)))
        }
        for position in range(steps):
            doubled += _match(unnumbered[position], [lot for lot in lots.values() if position not in lot])
    return {batch: found for batch, found in lots.items() if found}, doubled


def _lot_count(order: Order, operations: list[SimOperation]) -> int:
    """The number of the order's lots. Where the steps disagree, one whose rows make the order is believed."""
    at_position: defaultdict[int, list[int]] = defaultdict(list)
    for operation in operations:
        at_position[operation.position].append(operation.stated.quantity or 0)
    votes, allowed = Counter(map(len, at_position.values())), order.lot_counts
    adds_up, *_, count = max(
        (sum(sizes) == order.quantity, len(sizes) in allowed, votes[len(sizes)], len(sizes))
        for sizes in at_position.values()
    )
    return count if adds_up or not allowed else min(count, allowed[-1])


def _match(operations: list[SimOperation], lots: list[ByPosition]) -> list[SimOperation]:
    """Give lots their rows, first come first served within a size, and return the rows that are left over."""
    if len(operations) == len(lots) == 1:
        lots[0][operations[0].position] = operations[0]
        return []
    if all(operation.planned_start is not None for operation in operations):
        # A row that repeats another to the letter goes last, so that it is the one left over.
        first = {operation.stated: operation for operation in reversed(operations)}
        repeats = len(operations) > len(lots)
        operations.sort(
            key=lambda operation: (
                repeats and first[operation.stated] is not operation,
                operation.planned_start,
            )
        )
        lots.sort(key=_last_end)
    of_size: defaultdict[int | None, deque[ByPosition]] = defaultdict(deque)
    for lot in lots:
        of_size[next((each.stated.quantity for each in lot.values() if each.stated.quantity), None)].append(
            lot
        )
    unmatched = []
    for operation in operations:
        if fitting := of_size[operation.stated.quantity] or of_size[None]:
            fitting.popleft()[operation.position] = operation
        else:
            unmatched.append(operation)
    vacant = list(itertools.chain.from_iterable(of_size.values()))
    for lot, operation in zip(vacant, unmatched, strict=False):
        lot[operation.position] = operation
    return unmatched[len(vacant) :]


def _last_end(lot: ByPosition) -> int:
    return max((each.stated.end_ticks or each.planned_start or 0 for each in lot.values()), default=0)
