"""Join each operation to those that it waits for: steps of its own lot, and the orders it comes `after`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise

from flowtwin.model.network import Arc, Step
from flowtwin.model.network.arcs import Since, transport_to
from flowtwin.model.plant import Plant
from flowtwin.twin.simulation.entities import Join, Lot, SimOperation


def add_arcs(plant: Plant, lots: Sequence[Lot]) -> None:
    """Give the operations their sources and lags. A run that has begun is held to no wait any more."""
    for lot in lots:
        if lot.steps.is_chain:
            _join_chain(plant, lot)
        else:
            _join_branches(plant, lot)
    if between_orders := plant.network.arcs_between_orders:
        lots_of = lots_by_order(lots)

        @cache
        def joins(arcs: tuple[Arc, ...]) -> tuple[Join, ...]:
            parts = (
                lot for order in dict.fromkeys(arc.order for arc in arcs) for lot in lots_of[order or ""]
            )
            return tuple(Join(last) for lot in parts for last in lot.lasts if not last.feeds)

        for lot in lots:
            for first in lot.firsts:
                if first.begun != "run" and not first.sources:
                    first.joins = joins(between_orders.get(lot.order.name, ()))


def lots_by_order(lots: Sequence[Lot]) -> defaultdict[str, list[Lot]]:
    lots_of = defaultdict(list)
    for lot in lots:
        lots_of[lot.order.name].append(lot)
    return lots_of


def _join_chain(plant: Plant, lot: Lot) -> None:
    first, last = lot.route[0], lot.route[-1]
    first.before_in_route = last.next_in_route = None
    lot.firsts, lot.lasts = (first,), (last,)
    for before, operation in pairwise(lot.route):
        before.next_in_route = operation
        operation.before_in_route = before
        if operation.mode and operation.begun != "run" and before.position == operation.position - 1:
            operation.arcs = operation.mode.arcs
        else:
            _set_arcs(plant, operation, before.position == operation.position - 1)


def _join_branches(plant: Plant, lot: Lot) -> None:
    at = {operation.position: operation for operation in lot.route}
    for operation in lot.route:
        operation.before_in_route = operation.next_in_route = None
        operation.feeds = ()
        step, joins = lot.steps[operation.position], []
        for source, since in dict(_sources(lot, step, at)).items():
            if since == "leave":
                source.next_in_route, operation.before_in_route = operation, source
            else:
                source.feeds += (operation,)
                joins.append(_overlap(source, operation) if since == "transfer" else Join(source))
        operation.joins = tuple(joins)
        operation.overlaps = tuple(join for join in joins if join.tail_ticks is not None)
        if operation.sources:
            _set_arcs(plant, operation, all(position in at for position in step.predecessors))
    lot.firsts = tuple(each for each in lot.route if each.before_in_route is None)
    lot.lasts = tuple(each for each in lot.route if each.next_in_route is None)


def _sources(lot: Lot, step: Step, at: Mapping[int, SimOperation]) -> Iterator[tuple[SimOperation, Since]]:
    """The operations that the step waits for. Those before a step that the schedule omits stand in for it."""
    sources, passed = list(step.sources), set(step.predecessors)
    for position, since in sources:
        if position in at:
            yield at[position], since
            continue
        for earlier, handover in lot.steps[position].sources:
            if earlier not in passed:
                passed.add(earlier)
                sources.append((earlier, "transfer" if handover == "transfer" else "end"))


def _overlap(source: SimOperation, target: SimOperation) -> Join:
    """A run on a machine that may not do it is given the pace of one that may."""
    if source.machine.spec.max_load or target.machine.spec.max_load:
        return Join(source)
    quantity, steps = source.lot.quantity, source.lot.steps
    sending, taking = (each.mode or steps[each.position].modes[0] for each in (source, target))
    source.first_batch_ticks = min(sending.first_batch_ticks(quantity), source.run_ticks) if quantity else 0
    return Join(source, min(taking.tail_ticks(sending, quantity), target.run_ticks) if quantity else 0)


def _set_arcs(plant: Plant, operation: SimOperation, has_its_sources: bool) -> None:
    machine, position = operation.machine, operation.position
    if operation.begun == "run" or not has_its_sources:
        operation.arcs = transport_to(position, plant.stage_named[machine.stage])
    else:
        mode = operation.mode
        operation.arcs = mode.arcs if mode else operation.lot.steps[position].arcs_on(machine.spec)
