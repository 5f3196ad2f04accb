"""The replay that holds work to its stated times, and finds room for the setups that have none."""

from flowtwin.model.calendars import FOREVER
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay.replaying import play, run
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.floor import Floor
from flowtwin.twin.validation.delays import off_plan

Starts = dict[SimOperation, int]


def held_replay(decisions: Decisions) -> Floor:
    """Replay to the stated times. Untimed setups compete for people and tools, so three ways are tried."""
    floor = run(decisions, hold=True)
    runs = {
        first: first.planned_start
        for first in decisions.operations()
        if first.demands
        and first.setup_ticks
        and first.planned_setup_start is None
        and first.planned_start is not None
    }
    if not runs or _is_on_plan(decisions):
        return floor
    for setup_starts in _just_in_time, _early_and_in_turn:
        for first, start in setup_starts(decisions, runs).items():
            first.planned_setup_start = start
        floor = run(decisions, hold=True)
        if _is_on_plan(decisions):
            return floor
        for first in runs:
            first.planned_setup_start = first.stated_setup_start = None
    return run(decisions, hold=True)


def _is_on_plan(decisions: Decisions) -> bool:
    return decisions.all_done() and not off_plan(decisions)


def _just_in_time(decisions: Decisions, runs: Starts) -> Starts:
    return {first: first.latest_setup_start(start) for first, start in runs.items()}


def _early_and_in_turn(decisions: Decisions, runs: Starts) -> Starts:
    """Setup starts as early as can be. A tool then goes from machine to machine in the order of the runs."""
    for first, start in runs.items():
        first.stated_setup_start, first.setup_not_before = start - first.setup_ticks, -FOREVER
    play(decisions, hold=True, clear_jams=True)
    return {first: first.setup_start for first in runs if first.timed}
