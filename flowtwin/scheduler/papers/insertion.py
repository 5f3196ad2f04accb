"""Put a lot where it does least harm, and build a sequence that way (Nawaz, Enscore and Ham, 1983)."""

from flowtwin.scheduler.kernels.arrays import NEVER, Ints
from flowtwin.scheduler.kernels.compiling import step
from flowtwin.scheduler.papers.decoding import decode, evaluate
from flowtwin.scheduler.papers.operators import move, swap
from flowtwin.scheduler.papers.shop import Shop
from flowtwin.scheduler.papers.taillard import best_position


@step
def insert_last(shop: Shop, sequence: Ints, length: int) -> int:
    """Move the last of the first `length` lots to its earliest best position, and give their makespan."""
    last = length - 1
    if shop.is_flow_shop:
        best_at, best = best_position(shop, sequence, length)
        move(sequence, last, best_at)
        return best
    best_at, best, position = last, NEVER, last
    while True:
        makespan = decode(shop, sequence, length)
        if makespan <= best:
            best_at, best = position, makespan
        if position == 0 or shop.status.halted:
            break
        swap(sequence, position, position - 1)
        position -= 1
    move(sequence, position, best_at)
    return best


@step
def insert_all(shop: Shop, sequence: Ints) -> int:
    """Insert the lots in the order given. If the search is halted, the rest stay as they are."""
    for length in range(2, len(sequence) + 1):
        if shop.status.halted:
            break
        insert_last(shop, sequence, length)
    return evaluate(shop, sequence, len(sequence))
