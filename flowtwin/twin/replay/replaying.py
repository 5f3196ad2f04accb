"""Run a schedule on the twin's floor, and write down what happened."""

import gc
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from operator import attrgetter

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.decisions.preparing import Decisions, decisions_of
from flowtwin.twin.replay.deadlocks import deadlocks
from flowtwin.twin.replay.postponing import Postponer
from flowtwin.twin.replay.records import ResourceUse, ResourceWait, TimedOperation
from flowtwin.twin.replay.result import Replay
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.floor import Floor

# How many operations may be replayed in all, and in how many replays at most, to find what to put off.
FORESIGHT = 300_000
_MOST_REPLAYS = 100
_FRESH_STARTS = 3


def replay(plant: Plant, schedule: Schedule, hold: bool = False) -> Replay:
    """Time the schedule's decisions: as early as possible, or with `hold`, no sooner than it states.

    This judges nothing. Of a faulty schedule it runs what it can; `validate` says what is wrong.
    """
    with collector_paused():
        decisions = decisions_of(plant, schedule)
        return record(decisions, run(decisions, hold))


def run(decisions: Decisions, hold: bool, foresight: int = FORESIGHT) -> Floor:
    """Leaves the times on the operations."""
    if not decisions.needs_foresight:
        return play(decisions, hold)
    postponer = Postponer(decisions, hold)
    replays = min(_MOST_REPLAYS, foresight // (len(postponer.loads) or 1))
    for _ in range(_FRESH_STARTS if replays >= _FRESH_STARTS else 1):
        postponer.start_over()
        given_up = len(postponer.hopeless)
        for replays_left in reversed(range(max(2, replays // _FRESH_STARTS))):
            floor = _play_with_care(decisions, hold)
            if not decisions.all_done():
                return floor
            if not replays_left:
                postponer.give_up()
            if not postponer.postpone() and len(postponer.hopeless) == given_up:
                return floor
            if len(postponer.hopeless) > given_up:
                break
    postponer.start_over()
    return _play_with_care(decisions, hold)


def play(decisions: Decisions, hold: bool, clear_jams: bool = False, late_tools: bool = False) -> Floor:
    floor = Floor(decisions.now_ticks, hold, clear_jams, late_tools)
    floor.play(decisions.lots, decisions.machines)
    return floor


def _play_with_care(decisions: Decisions, hold: bool) -> Floor:
    """A machine that sets up early may hold the very tool that its lot needs on the way there."""
    floor = play(decisions, hold)
    if decisions.all_done() or not any(operation.holds_tools for operation in decisions.operations()):
        return floor
    floor = play(decisions, hold, late_tools=True)
    return floor if decisions.all_done() else play(decisions, hold)


def record(decisions: Decisions, floor: Floor) -> Replay:
    circles = deadlocks(decisions.plant, decisions.machines, floor)
    done = [operation for operation in decisions.operations() if operation.timed]
    stranded = {lot.order.name for lot in decisions.lots if not lot.route[-1].left}
    path = critical_path(done)
    makespan = max(0, path[-1].end) if path else 0
    index_of = dict(zip(done, itertools.count()))
    uses = (
        ResourceUse(capacity.name, start, end, Fraction(amount, capacity.parts), index_of[first], during)
        for first, (capacity, amount, during), start, end in floor.resources.uses
        if first.timed and start < end
    )
    waits = (
        ResourceWait(resource, start, end, index_of[first])
        for first, resource, start, end in floor.resources.waits
        if first.timed and start < end
    )
    return Replay(
        decisions.plant,
        tuple([_timed(operation, makespan) for operation in done]),
        makespan,
        tuple(index_of[operation] for operation in path),
        decisions.unfinished | stranded,
        circles,
        decisions.now_ticks,
        resource_uses=tuple(sorted(uses, key=attrgetter("start_ticks", "operation"))),
        resource_waits=tuple(waits),
    )


def critical_path(done: Sequence[SimOperation]) -> list[SimOperation]:
    """The chain of operations that ends at the makespan, each of which waited for the one before."""
    path: dict[SimOperation, None] = {}
    operation = max(reversed(done), key=attrgetter("end"), default=None)
    while operation and operation.timed and operation not in path:
        path[operation] = None
        operation = operation.waited_for()
    return list(reversed(path))


def _timed(operation: SimOperation, standstill: int) -> TimedOperation:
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
    )


@contextmanager
def collector_paused() -> Iterator[None]:
    """A replay makes many objects and frees few, so looking for garbage among them only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
