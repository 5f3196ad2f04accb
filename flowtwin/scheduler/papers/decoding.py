"""From a sequence of lots to a makespan: the decoder that all these searches share.

Stage by stage, each lot goes to the machine that would finish it first. On identical machines without
setups, taking lots as they arrive, that gives the very times of the first-available-machine rule.
"""

from flowtwin.scheduler.data.calendars import fit
from flowtwin.scheduler.fast.grid.line import setup_time
from flowtwin.scheduler.fast.grid.sequences import run_start
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.papers.operators import sort_by
from flowtwin.scheduler.papers.shop import Shop
from flowtwin.scheduler.papers.taillard import fill_heads


@tight_kernel
def decode(shop: Shop, sequence: Ints, length: int) -> int:
    """The makespan of the first `length` lots. The decisions are left in `shop.queue` and `shop.chosen`."""
    line, through, makespan = shop.line, shop.through, 0
    for machine in range(len(line.ready)):
        shop.free[machine], shop.made[machine] = line.ready[machine], line.initial_product[machine]
    for position in range(length):
        through[position] = shop.dispatched[sequence[position]]
    for stage in range(len(line.attached)):
        queue, waiting, attached = shop.queue[stage], 0, line.attached[stage]
        for position in range(length):
            queue[waiting] = position
            waiting += shop.visits[sequence[position], stage]
        queue[waiting] = NONE
        if stage and shop.overtaking:
            sort_by(through, queue[:waiting])
        for turn in range(waiting):
            position = queue[turn]
            lot, arrival = sequence[position], through[position] + line.transport[stage]
            product, chosen, earliest, latest_free = shop.product[lot], 0, 2 * NEVER, 0
            for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
                run, free = shop.run[lot, machine], shop.free[machine]
                if run == NONE:
                    continue
                setup = setup_time(line, machine, shop.made[machine], product)
                if shop.has_calendars:
                    set_up = fit(shop.calendars, machine, max(free, arrival) if attached else free, setup)[1]
                    end = fit(shop.calendars, machine, max(set_up, arrival), run)[1]
                else:
                    end = run_start(attached, free, arrival, setup) + run
                # Of two that tie, the one that is free sooner is kept for a lot that may need it.
                if (end < earliest) | ((end == earliest) & (free > latest_free)):
                    chosen, earliest, latest_free = machine, end, free
            shop.chosen[stage, position], shop.made[chosen] = chosen, product
            shop.free[chosen] = through[position] = earliest
            makespan = max(makespan, earliest)
    return makespan


@step
def evaluate(shop: Shop, sequence: Ints, length: int) -> int:
    """The makespan of a sequence that makes every order."""
    makespan = fill_heads(shop, sequence, length) if shop.is_flow_shop else decode(shop, sequence, length)
    keep_if_best(shop, sequence, length, makespan)
    return makespan


@inlined
def keep_if_best(shop: Shop, sequence: Ints, length: int, makespan: int) -> None:
    status = shop.status
    if makespan < status.makespan:
        for position in range(length):
            shop.best[position] = sequence[position]
        status.makespan, status.length = makespan, length
        if makespan <= status.bound:
            status.halted = True
