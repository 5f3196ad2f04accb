"""Run a schedule on the twin's floor, and write down what happened."""

import gc
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.decisions.preparing import Decisions, decisions_of
from flowtwin.twin.replay.records import TimedOperation
from flowtwin.twin.replay.result import Replay
from flowtwin.twin.simulation.deadlock import deadlocks, is_blocking
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.floor import Floor


def replay(plant: Plant, schedule: Schedule, hold: bool = False) -> Replay:
    """Time the schedule's decisions: as early as possible, or with `hold`, no sooner than it states.

    This judges nothing. Of a faulty schedule it runs what it can; `validate` says what is wrong.
    """
    with collector_paused():
        decisions = decisions_of(plant, schedule)
        return record(decisions, run(decisions, hold))


def run(decisions: Decisions, hold: bool, clear_jams: bool = False) -> Floor:
    """Leaves the times on the visits."""
    floor = Floor(decisions.now_ticks, hold, clear_jams)
    floor.play(decisions.lots, decisions.stations)
    return floor


def record(decisions: Decisions, floor: Floor) -> Replay:
    circles = deadlocks(decisions.plant, decisions.stations, floor.buffers.waits_for)
    done = [visit for visit in decisions.visits() if visit.left or is_blocking(visit)]
    stranded = {lot.order.name for lot in decisions.lots if not lot.route[-1].left}
    path = critical_path(done)
    makespan = max(0, path[-1].end) if path else 0
    index_of = dict(zip(done, itertools.count()))
    return Replay(
        decisions.plant,
        tuple([_timed(visit, makespan) for visit in done]),
        makespan,
        tuple(index_of[visit] for visit in path),
        decisions.unfinished | stranded,
        circles,
        decisions.now_ticks,
    )


def critical_path(done: Sequence[SimOperation]) -> list[SimOperation]:
    """The chain of visits that ends at the makespan, each of which waited for the one before."""
    path: dict[SimOperation, None] = {}
    visit = max(reversed(done), key=attrgetter("end"), default=None)
    while visit and visit not in path:
        path[visit] = None
        visit = visit.waited_for()
    return list(reversed(path))


def _timed(visit: SimOperation, standstill: int) -> TimedOperation:
    lot, station = visit.lot, visit.station
    return TimedOperation(
        lot.order.name,
        lot.batch,
        lot.quantity,
        lot.order.product,
        station.stage,
        station.machine.name,
        visit.arrival,
        visit.setup_start if station.attached else visit.start,
        visit.setup_start,
        visit.setup_end,
        visit.start,
        visit.end,
        visit.leave if visit.left else standstill,
        visit.setup_ticks,
        visit.begun,
        visit.row,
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
