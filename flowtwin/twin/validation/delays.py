"""Stated times that the held replay did not meet, traced back so that only the first of a chain is named."""

from collections.abc import Iterable
from functools import partial

from flowtwin.model.wording import moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.problems import Kind
from flowtwin.twin.replay import Problem
from flowtwin.twin.simulation.deadlock import is_blocking
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.validation.timetable import is_measurable


def delay_problems(decisions: Decisions, known: Iterable[Problem]) -> list[Problem]:
    """To be asked right after the held replay, whose times are still on the visits."""
    late = [visit for visit in decisions.visits() if _took_place(visit) and _is_off_plan(visit)]
    errors = [problem for problem in known if not problem.warning]
    named = {problem.row for problem in errors}

    def is_explained(visit: SimOperation) -> bool:
        return visit.row in named or not is_measurable(visit) or visit.station.stage in decisions.left_out

    spoilt = dict.fromkeys(late, True) | {visit: True for visit in decisions.visits() if is_explained(visit)}
    first = [visit for visit in late if not is_explained(visit) and not _follows_from(visit, spoilt)]
    if decisions.unfinished or any(problem.kind == "duplicate" for problem in errors):
        # With lots missing, others take places in the buffers that the schedule never meant them to.
        first = [visit for visit in first if not _blocker(visit)]
    if late and not first and not errors:
        first = [min(late, key=lambda visit: visit.start)]
    return [_described(decisions, visit) for visit in first]


def _took_place(visit: SimOperation) -> bool:
    return visit.left or is_blocking(visit)


def _setup_is_late(visit: SimOperation) -> bool:
    return bool(visit.setup_ticks) and visit.planned_setup_start not in (None, visit.setup_start)


def _is_off_plan(visit: SimOperation) -> bool:
    return visit.begun != "run" and (
        visit.planned_start not in (None, visit.start)
        or visit.stated.end_ticks not in (None, visit.end)
        or _setup_is_late(visit)
    )


def _cause(visit: SimOperation) -> SimOperation | None:
    """As `waited_for`, but an anticipatory setup that is late waited for the machine alone."""
    if visit.station.attached or not _setup_is_late(visit):
        return visit.waited_for()
    cause = visit.before_on_machine
    while cause and cause.let_go_by:
        cause = cause.let_go_by.before_on_machine
    return cause


def _follows_from(visit: SimOperation, spoilt: dict[SimOperation, bool]) -> bool:
    """Looks back through operations without times, and notes in `spoilt` what it learns about them."""
    untimed: dict[SimOperation, None] = {}
    cause = _cause(visit)
    while cause and cause not in spoilt and cause not in untimed and cause.planned_start is None:
        untimed[cause] = None
        cause = cause.waited_for()
    verdict = cause is not None and spoilt.get(cause, False)
    spoilt.update(dict.fromkeys(untimed, verdict))
    return verdict


def _waits_for_lot(visit: SimOperation) -> bool:
    return visit.arrival > visit.call and (visit.station.attached or not _setup_is_late(visit))


def _blocker(visit: SimOperation) -> SimOperation | None:
    """The visit just before this one, on its machine or in its route, if that one could not leave."""
    before = visit.before_in_route if _waits_for_lot(visit) else visit.before_on_machine
    return before if before and before.leave > before.end else None


def _described(decisions: Decisions, visit: SimOperation) -> Problem:
    what, planned, actual = visit.lot.name, visit.planned_start, visit.start
    if _setup_is_late(visit):
        what, planned, actual = f"the setup for {what}", visit.planned_setup_start, visit.setup_start
    assert planned is not None
    kind, reason = _reason(decisions, visit, planned)
    message = (
        f"{what} is planned on {visit.station.machine.name} at {moment(decisions.plant, planned)}, "
        f"but cannot start until {moment(decisions.plant, actual)}: {reason}."
    )
    return visit.problem(kind, message, planned)


def _reason(decisions: Decisions, visit: SimOperation, planned: int) -> tuple[Kind, str]:
    at, before, hours = partial(moment, decisions.plant), visit.before_on_machine, visit.station.hours
    if (blocker := _blocker(visit)) and blocker.next_in_route:
        return "blocked", (
            f"{blocker.lot.name} blocks {blocker.station.machine.name} until {at(blocker.leave)}, "
            f"with no place to go at {blocker.next_in_route.station.stage}"
        )
    if _waits_for_lot(visit) and visit.arrival > planned:
        kind: Kind = "before_arrival" if visit.before_in_route else "before_release"
        return kind, f"the lot arrives at {at(visit.arrival)}"
    if before and before.leave > planned:
        return "overlap", f"{before.lot.name} is there until {at(before.leave)}"
    if visit.setup_ticks and not _setup_is_late(visit):
        return "setup", f"its setup lasts until {at(visit.setup_end)}"
    if decisions.now_ticks is not None and planned < decisions.now_ticks:
        return "before_now", "it had not begun by the time of the replan"
    if hours is None or planned < visit.station.machine.ready_ticks:
        return "before_ready", "the machine is not ready"
    if hours.staffed.next_staffed(planned) > planned:
        return "off_shift", "the machine is off shift"
    return "downtime", "it would run into downtime"
