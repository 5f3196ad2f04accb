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
FORESIGHT = 400_000
_MOST_REPLAYS = 160
_EFFORT_WITH_RESOURCES = 4


def replay(plant: Plant, schedule: Schedule, hold: bool = False) -> Replay:
    """Time the schedule's decisions: as early as possible, or with `hold`, no sooner than it states.

    This judges nothing. Of a faulty schedule it runs what it can; `validate` says what is wrong.
    """
    with collector_paused():
        decisions = decisions_of(plant, schedule)
        return record(decisions, run(decisions, hold))


def run(decisions: Decisions, hold: bool, foresight: int = FORESIGHT) -> Floor:
    """Replay the decisions, as often as it takes to find what to put off. The operations keep the times."""
    if not decisions.needs_foresight:
        return play(decisions, hold)
    postponer = Postponer(decisions, hold)
    effort = sum(_EFFORT_WITH_RESOURCES if first.demands else 1 for first in postponer.loads)
    replays = max(2, min(_MOST_REPLAYS, foresight // (effort or 1)))
    # The last replays are kept for a fresh start without the waits that could not be kept.
    fresh_start = replays // 4
    postponer.start_over()
    floor = _play_with_care(decisions, hold)
    for replays_left in reversed(range(1, replays)):
        given_up = len(postponer.hopeless)
        if not decisions.all_done():
            break
        if replays_left == fresh_start:
            postponer.give_up()
        mended = postponer.postpone()
        if len(postponer.hopeless) > given_up:
            postponer.start_over()
        elif not mended:
            break
        floor = _play_with_care(decisions, hold)
    if decisions.all_done() and postponer.forgo_overlaps():
        floor = _play_with_care(decisions, hold)
    return floor


def play(decisions: Decisions, hold: bool, clear_jams: bool = False, late_tools: bool = False) -> Floor:
    floor = Floor(decisions.now_ticks, hold, clear_jams, late_tools)
    floor.play(decisions.lots, decisions.machines, decisions.supplies)
    return floor


def _play_with_care(decisions: Decisions, hold: bool) -> Floor:
    """Play the decisions, again with late tools if an early setup held one that its lot needed first."""
    floor = play(decisions, hold)
    if decisions.all_done() or not any(operation.holds_tools for operation in decisions.operations()):
        return floor
    floor = play(decisions, hold, late_tools=True)
    return floor if decisions.all_done() else play(decisions, hold)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, for which a replay's many lasting objects only cost time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
