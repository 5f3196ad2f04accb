"""The rules for lots: their sizes, routes, waits and pins, and the orders that they wait for."""

from collections import defaultdict
from itertools import groupby, pairwise

from flowtwin.scheduler.exact.cp.problem import Operation, Pool
from flowtwin.scheduler.exact.cp.variables import Variables


def lots_make_up_their_order(v: Variables) -> None:
    pinned = {pin.order for pin in v.problem.plant.pins}
    for order, group in groupby(v.problem.lots, lambda lot: lot.order):
        lots = list(group)
        v.require(sum(v.quantity[lot] for lot in lots) == order.quantity)
        for earlier, lot in pairwise(lots):
            made = v.made[lot]
            v.model.add_implication(made, v.made[earlier])
            if order.name not in pinned:
                # An order's lots could swap numbers, so they are numbered as they start.
                v.require(v.timing[earlier.operations[0]].start <= v.timing[lot.operations[0]].start, made)
            if lot.optional:
                v.require(v.quantity[lot] > 0, made)
                v.require(v.quantity[lot] == 0, ~made)
                v.require(v.timing[lot.operations[-1]].end <= v.timing[earlier.operations[-1]].end, ~made)


def lots_follow_their_route(v: Variables) -> None:
    """A lot that is not made follows it too: it takes no machine, so it can shadow one that is made."""
    for operation in v.problem.operations:
        ways = {(pool.attached, pool.transport, v.problem.waits(operation, pool)) for pool in operation.runs}
        if len(ways) == 1:
            _arrives(v, operation, next(iter(operation.runs)))
        else:
            for pool in operation.runs:
                _arrives(v, operation, pool, v.on[operation, pool])
        if operation.previous:
            v.require(v.timing[operation].start >= v.timing[operation.previous].end)
            v.in_turn(operation.previous, operation)
        if operation.pinned_start is not None:
            v.require(v.timing[operation].start == operation.pinned_start)
    for lot in v.problem.lots:
        v.require(v.makespan >= v.timing[lot.operations[-1]].end)


def orders_wait_for_their_parts(v: Variables) -> None:
    last_operations = defaultdict(list)
    for lot in v.problem.lots:
        last_operations[lot.order.name].append(lot.operations[-1])
    for lot in v.problem.lots:
        first = lot.operations[0]
        for part in (last for name in lot.order.after for last in last_operations[name]):
            v.require(v.timing[first].start >= v.timing[part].end)
            v.in_turn(part, first)
            for pool in (pool for pool in first.runs if pool.attached):
                v.require(v.timing[first].setup_start >= v.timing[part].end, v.on[first, pool])


def _arrives(v: Variables, operation: Operation, pool: Pool, *when: object) -> None:
    timing = v.timing[operation]
    arrival = operation.lot.order.release_ticks // v.problem.grain
    if operation.previous:
        before = v.timing[operation.previous]
        arrival = before.left + pool.transport
        least, most = v.problem.waits(operation, pool)
        if least:
            v.require(timing.start >= before.end + least, *when)
        if most is not None:
            v.require(timing.start <= before.end + most, *when)
    v.require((timing.setup_start if pool.attached else timing.start) >= arrival, *when)
