"""Put a schedule through every check.

The stated times are first checked against each other, which finds each fault at its own place however many
there are. The replay then has the last word: it finds what only shows in motion, such as a blocked machine.
"""

from collections.abc import Iterator

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import duration
from flowtwin.twin.decisions.preparing import Decisions, decisions_of
from flowtwin.twin.replay import Problem, Replay
from flowtwin.twin.replay.replaying import collector_paused, record, run
from flowtwin.twin.validation.delays import delay_problems
from flowtwin.twin.validation.history import history_problems
from flowtwin.twin.validation.permutation import permutation_problems
from flowtwin.twin.validation.result import Validation
from flowtwin.twin.validation.timetable import timetable_problems


def validate(plant: Plant, schedule: Schedule) -> Validation:
    """Replay any schedule, and list all that is wrong with it."""
    with collector_paused():
        decisions = decisions_of(plant, schedule)
        held = record(decisions, run(decisions, hold=True))
        problems = [*decisions.problems, *permutation_problems(decisions), *history_problems(decisions)]
        problems += timetable_problems(decisions)
        problems += held.deadlocks
        problems += delay_problems(decisions, problems)
        problems += _makespan_problems(schedule, held, any(not problem.warning for problem in problems))
        earliest = _earliest_makespan(decisions, held)
    if schedule.plant is not None and schedule.plant != plant.fingerprint:
        message = "The schedule was made for a different version of the plant."
        problems.append(Problem("different_plant", message, warning=True))
    problems.sort(key=lambda problem: (problem.warning, problem.time_ticks is not None, problem.time_ticks))
    return Validation(tuple(problems), held, schedule.makespan_ticks, earliest)


def _makespan_problems(schedule: Schedule, held: Replay, faulty: bool) -> Iterator[Problem]:
    claimed, actual = schedule.makespan_ticks, held.makespan_ticks
    if claimed is None or (claimed == actual and held.complete):
        return
    if faulty:
        # The twin's figure is spoilt by the other faults, so the schedule can only be held to its own word.
        ends = [row.end_ticks for row in schedule.operations if row.end_ticks is not None]
        actual = max(ends, default=claimed)
        whole = held.complete and len(ends) == len(schedule.operations)
        if claimed == actual or (claimed > actual and not whole):
            return
    given, found = duration(held.plant, claimed), duration(held.plant, actual)
    message = f"The makespan is given as {given}, but the last run ends after {found}."
    yield Problem("makespan", message, time_ticks=actual)


def _earliest_makespan(decisions: Decisions, held: Replay) -> int | None:
    """With finite buffers, haste can cost time or even deadlock. The held replay is then the better one."""
    makespans = [held.makespan_ticks] if held.complete else []
    if not decisions.unfinished and any(visit.run_held or visit.setup_held for visit in decisions.visits()):
        run(decisions, hold=False)
        if all(lot.route[-1].left for lot in decisions.lots):
            makespans.append(max(0, *(lot.route[-1].end for lot in decisions.lots)))
    return min(makespans, default=None)
