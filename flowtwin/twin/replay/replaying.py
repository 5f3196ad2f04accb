"""Run a schedule on the twin's floor."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.decisions.preparing import Decisions, decisions_of
from flowtwin.twin.replay.postponing import Postponer
from flowtwin.twin.replay.recording import record
from flowtwin.twin.replay.result import Replay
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
