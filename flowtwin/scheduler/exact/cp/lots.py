"""The rules for lots: their sizes, their pins, and the arcs that lead into their operations."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import groupby, pairwise, product

from ortools.sat.python.cp_model import IntVar, LinearExprT

from flowtwin.model.network import Arc
from flowtwin.scheduler.exact.cp.shop import Lot, Operation, Pool, lags_before
from flowtwin.scheduler.exact.cp.variables import Variables


def lots_make_up_their_order(v: Variables) -> None:
    pinned = {pin.order for pin in v.shop.plant.pins}
    for order, group in groupby(v.shop.lots, lambda lot: lot.order):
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
                for own, other in zip(lot.last_operations, earlier.last_operations, strict=True):
                    v.require(v.timing[own].end <= v.timing[other].end, ~made)


def lots_follow_their_route(v: Variables) -> None:
    """Even a lot that is not made follows its route: it takes no machine, so it can shadow one that is."""
    for operation in v.shop.operations:
        timing, ways = v.timing[operation], list(operation.modes.items())
        alike = len({(pool.attached, lags_before(v.shop.plant, mode)) for pool, mode in ways}) == 1
        for pool, mode in ways[:1] if alike else ways:
            when = [] if alike else [v.on[operation, pool]]
            for arc in reversed(mode.arcs):
                _keep_lags(v, arc, operation.lot.operations[arc.source], operation, pool, *when)
            if not mode.arcs:
                v.require(timing.arrived_by(pool) >= operation.lot.order.release_ticks // v.shop.grain, *when)
        for source in operation.sources:
            if source.step.transfer:
                _overlap(v, source, operation)
            else:
                _start_after(v, source, operation)
        if operation.pinned_start is not None:
            v.require(timing.start == operation.pinned_start)
    for lot in v.shop.lots:
        for last in lot.last_operations:
            v.require(v.makespan >= v.timing[last].end)


def orders_wait_for_their_parts(v: Variables) -> None:
    lots_of: defaultdict[str | None, list[Lot]] = defaultdict(list)
    for lot in v.shop.lots:
        lots_of[lot.order.name].append(lot)
    for first in (operation for operation in v.shop.operations if not operation.sources):
        for arc in v.shop.plant.network.arcs_between_orders.get(first.lot.order.name, ()):
            for source in (part.operations[arc.source] for part in lots_of[arc.order]):
                _start_after(v, source, first)
                for pool in first.modes:
                    _keep_lags(v, arc, source, first, pool, v.on[first, pool])


def _start_after(v: Variables, source: Operation, target: Operation) -> None:
    """A run starts after the end of its source, whichever pool does it, unless they overlap."""
    v.require(v.timing[target].start >= v.timing[source].end)
    v.in_turn(source, target)


def _overlap(v: Variables, source: Operation, target: Operation) -> None:
    """The run ends no sooner than it can have worked through the last units. No calendar stretches it."""
    v.require(v.timing[target].start >= v.sent[source])
    v.in_turn(source, target)
    for (sender, sends), (taker, takes) in product(v.ways(source), v.ways(target)):
        tail = _in_grains(v, target.lot, partial(taker.tail_ticks, sender))
        lag = taker.arcs.least_lag // v.shop.grain
        v.require(v.timing[target].end >= v.timing[source].end + lag + tail, sends, takes)


def first_batches_go_ahead(v: Variables) -> None:
    for operation, sent in v.sent.items():
        for mode, chosen in v.ways(operation):
            v.require(
                sent == v.timing[operation].start + _in_grains(v, operation.lot, mode.first_batch_ticks),
                chosen,
            )


def _in_grains(v: Variables, lot: Lot, ticks: Callable[[int], int]) -> LinearExprT:
    return v.by_size(lot, lambda size: ticks(size) // v.shop.grain)


def _keep_lags(
    v: Variables, arc: Arc, source: Operation, target: Operation, pool: Pool, *when: IntVar
) -> None:
    """Require `since + least <= until <= since + longest` of an arc whose target is done by the pool."""
    earlier, later = v.timing[source], v.timing[target]
    moments = {"start": earlier.start, "end": earlier.end, "leave": earlier.left}
    since = v.sent[source] if arc.since == "transfer" else moments[arc.since]
    until = {"arrival": later.arrived_by(pool), "start": later.start, "end": later.end}[arc.until]
    holds_back_the_setup = arc.until == "arrival" and pool.attached
    if arc.least > 0 or arc.travels or holds_back_the_setup:  # Otherwise `_start_after` says as much.
        v.require(until >= since + arc.least // v.shop.grain, *when)
    if arc.longest is not None:
        v.require(until <= since + arc.longest // v.shop.grain, *when)
