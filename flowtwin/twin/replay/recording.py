"""Write down what happened on the floor."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from operator import attrgetter

from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay.deadlocks import deadlocks
from flowtwin.twin.replay.records import MaterialWait, ResourceUse, ResourceWait, TimedOperation
from flowtwin.twin.replay.result import Replay
from flowtwin.twin.simulation.entities import Demand, SimOperation
from flowtwin.twin.simulation.floor import Floor


def record(decisions: Decisions, floor: Floor) -> Replay:
    circles = deadlocks(decisions.plant, decisions.machines, floor)
    done = [operation for operation in decisions.operations() if operation.timed]
    stranded = {lot.order.name for lot in decisions.lots for last in lot.lasts if not last.left}
    path = critical_path(done)
    makespan = max(0, path[-1].end) if path else 0
    index_of = dict(zip(done, itertools.count()))
    uses = (
        _use(demand, start, end, index_of[first])
        for first, demand, start, end in floor.resources.uses
        if first.timed and start < end
    )
    waits = (
        ResourceWait(resource, start, end, index_of[first])
        for first, resource, start, end in floor.resources.waits
        if first.timed and start < end
    )
    has_yields = any(row.good_share for row in decisions.plant.times)
    played = Replay(
        decisions.plant,
        tuple([_timed(operation, makespan, has_yields) for operation in done]),
        makespan,
        tuple(index_of[operation] for operation in path),
        decisions.unfinished | stranded,
        circles,
        decisions.now_ticks,
        resource_waits=tuple(waits),
        supplies=decisions.supplies,
        takers=tuple(index_of[each] for first in floor.stores.claims for each in first.load if each.timed),
        critical_waits=tuple(
            MaterialWait(lack.material, each.arrival, lack.until, index_of[each])
            for each in path
            if (lack := each.load[0].lacked)
        ),
    )
    if not decisions.plant.needs:
        return played
    every_use = [*_past_uses(played, done), *uses]
    return replace(played, resource_uses=tuple(sorted(every_use, key=attrgetter("start_ticks", "operation"))))


def _use(demand: Demand, start: int, end: int, operation: int) -> ResourceUse:
    capacity, amount, during = demand
    return ResourceUse(capacity.name, start, end, Fraction(amount, capacity.parts), operation, during)


def _past_uses(played: Replay, done: Sequence[SimOperation]) -> Iterator[ResourceUse]:
    """The people and tools that work before a replan had, which the floor does not check."""
    now = played.now_ticks or 0
    for intervals in [*played.intervals.values(), *played.outside_intervals.values()] if now > 0 else ():
        for state, start, end, index, _ in intervals:
            if start < now and index is not None and state in ("setup", "busy"):
                for demand in done[index].demands:
                    if demand.during == ("setup" if state == "setup" else "run"):
                        yield _use(demand, start, min(end, now), index)
    for index, first in enumerate(done):
        if first.begun and first is first.load[0]:
            start, end = max(0, first.setup_start), min(first.end, now)
            for demand in first.demands:
                if demand.during == "both" and start < end:
                    yield _use(demand, start, end, index)


def critical_path(done: Sequence[SimOperation]) -> list[SimOperation]:
    """The chain of operations that ends at the makespan, each of which waited for the one before."""
    path: dict[SimOperation, None] = {}
    operation = max(reversed(done), key=attrgetter("end"), default=None)
    while operation and operation.timed and operation not in path:
        path[operation] = None
        operation = operation.waited_for()
    return list(reversed(path))


def _timed(operation: SimOperation, standstill: int, has_yields: bool) -> TimedOperation:
    lot, machine = operation.lot, operation.machine
    return TimedOperation(
        lot.order.name,
        lot.batch,
        lot.quantity,
        lot.order.product,
        machine.stage,
        machine.name,
        operation.arrival,
        operation.setup_start if machine.attached else operation.start,
        operation.setup_start,
        operation.setup_end,
        operation.start,
        operation.end,
        operation.leave if operation.left else standstill,
        operation.setup_ticks if operation.load[0] is operation else 0,
        operation.begun,
        operation.row,
        operation.step,
        operation.load_number,
        operation.position,
        operation.staff,
        operation.processed if has_yields else lot.quantity,
        None if operation.first_batch_ticks is None else operation.transferred,
    )
