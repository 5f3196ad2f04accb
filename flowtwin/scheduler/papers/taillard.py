"""Taillard's (1990) acceleration with setups: all positions for one lot, at the price of three decodings.

It holds in a plain flow shop, where a stage and its machine have the same number.
"""

from flowtwin.scheduler.fast.grid.line import setup_time
from flowtwin.scheduler.kernels.arrays import NEVER, Ints
from flowtwin.scheduler.kernels.compiling import step
from flowtwin.scheduler.papers.shop import Shop


@step
def fill_heads(shop: Shop, sequence: Ints, length: int) -> int:
    """Fills `heads[position, stage]`: when the machine is done with the lots before that position."""
    line, heads = shop.line, shop.heads
    end = 0
    for stage in range(len(line.ready)):
        heads[0, stage] = line.ready[stage]
    for position in range(length):
        lot, end = sequence[position], 0
        product = shop.product[lot]
        for stage in range(len(line.ready)):
            before = shop.product[sequence[position - 1]] if position else line.initial_product[stage]
            set_up = heads[position, stage] + setup_time(line, stage, before, product)
            end = max(end, set_up) + shop.run[lot, stage]
            heads[position + 1, stage] = end
    return end


@step
def best_position(shop: Shop, sequence: Ints, length: int) -> tuple[int, int]:
    """The earliest best position for the last of the first `length` lots, and the makespan that it gives."""
    line, heads, tails = shop.line, shop.heads, shop.tails
    stages, last = len(line.ready), length - 1
    lot = sequence[last]
    product = shop.product[lot]
    fill_heads(shop, sequence, last)
    best_at, best = last, NEVER
    for position in range(last, -1, -1):
        # `tails[stage]` becomes the time from the start of the run at this position to the end of all.
        after, tail = shop.product[sequence[position]], 0
        for stage in range(stages - 1, -1, -1):
            if position < last - 1:
                following = shop.product[sequence[position + 1]]
                tail = max(tail, setup_time(line, stage, after, following) + tails[stage])
            tail += shop.run[sequence[position], stage]
            tails[stage] = tail
        end, makespan = 0, 0
        for stage in range(stages):
            before = shop.product[sequence[position - 1]] if position else line.initial_product[stage]
            set_up = heads[position, stage] + setup_time(line, stage, before, product)
            end = max(end, set_up) + shop.run[lot, stage]
            rest = setup_time(line, stage, product, after) + tails[stage] if position < last else 0
            makespan = max(makespan, end + rest)
        if makespan <= best:
            best_at, best = position, makespan
    return best_at, best
