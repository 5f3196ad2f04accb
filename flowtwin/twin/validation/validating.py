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
from flowtwin.twin.replay.recording import record
from flowtwin.twin.replay.replaying import collector_paused, run
from flowtwin.twin.validation.delays import delay_problems, off_plan
from flowtwin.twin.validation.history import history_problems
from flowtwin.twin.validation.holding import held_replay
from flowtwin.twin.validation.limits import limit_problems
from flowtwin.twin.validation.permutation import permutation_problems
from flowtwin.twin.validation.resources import ResourceAudit
from flowtwin.twin.validation.result import Validation
from flowtwin.twin.validation.timetable import timetable_problems

# The earliest makespan is only a remark, so less is spent on it than on a schedule that has no times.
_FORESIGHT_FOR_EARLIEST = 20_000
_MOST_OPERATIONS_WITH_FORESIGHT = 5000


def validate(plant: Plant, schedule: Schedule, *, with_earliest: bool = True) -> Validation:
    """Replay any schedule, and list all that is wrong with it. The earliest makespan costs more replays."""
    with collector_paused():
        decisions = decisions_of(plant, schedule)
        floor = held_replay(decisions)
        held, late = record(decisions, floor), off_plan(decisions)
        problems = [*decisions.problems, *permutation_problems(decisions), *history_problems(decisions)]
        problems += limit_problems(decisions)
        problems += _timetable_problems(decisions, on_plan=not late and decisions.all_done(), known=problems)
        problems += held.deadlocks
        problems += delay_problems(decisions, late, floor.resources.waits, problems)
        problems += _makespan_problems(schedule, held, any(not problem.warning for problem in problems))
        earliest = _earliest_makespan(decisions, held) if with_earliest else None
    if schedule.plant is not None and schedule.plant != plant.fingerprint:
        message = "The schedule was made for a different version of the plant."
        problems.append(Problem("different_plant", message, warning=True))
    problems.sort(key=lambda problem: (problem.warning, problem.time_ticks is not None, problem.time_ticks))
    return Validation(tuple(problems), held, schedule.makespan_ticks, earliest)


def _timetable_problems(decisions: Decisions, on_plan: bool, known: list[Problem]) -> list[Problem]:
    sharing = [first for machine in decisions.machines for first in machine.loads if first.demands]
    if on_plan or not sharing:
        ends = {(first, False): first.end for first in sharing}
        ends |= {(first, True): first.setup_end for first in sharing}
        return list(timetable_problems(decisions, ends))
    audit = ResourceAudit(decisions.plant, sharing, decisions.now_ticks)
    problems = list(timetable_problems(decisions, audit.ends))
    # Work that is in another's place on its own machine is bound to want that one's people too.
    named = {each.row for each in [*known, *problems] if each.kind in ("downtime", "overlap", "load")}
    return problems + [each for each in audit.problems.values() if each.row not in named]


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
    """The makespan with nothing held back, or the held one where haste costs time or deadlocks."""
    makespans = [held.makespan_ticks] if held.complete else []
    operations = list(decisions.operations())
    too_large = len(operations) > _MOST_OPERATIONS_WITH_FORESIGHT and decisions.needs_foresight
    is_held = any(operation.run_held or operation.setup_held for operation in operations)
    if is_held and not decisions.unfinished and not too_large:
        run(decisions, hold=False, foresight=_FORESIGHT_FOR_EARLIEST)
        if decisions.all_done() and all(each.warning for each in limit_problems(decisions, as_stated=False)):
            makespans.append(max(0, *(last.end for lot in decisions.lots for last in lot.lasts)))
    return min(makespans, default=None)
