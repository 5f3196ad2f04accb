"""Stated times that the held replay did not meet, traced back so that only the first of a chain is named."""

from collections.abc import Iterable, Mapping
from functools import partial

from flowtwin.model.wording import moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.problems import Kind, Problem
from flowtwin.twin.simulation.entities import SimOperation, through_blocking
from flowtwin.twin.simulation.shared_work import Wait


def off_plan(decisions: Decisions) -> list[SimOperation]:
    """The operations that missed a stated time in the held replay, which must be the last one played."""
    return [each for each in decisions.operations() if each.timed and _is_off_plan(each)]


def delay_problems(
    decisions: Decisions, late: list[SimOperation], waits: Iterable[Wait], known: Iterable[Problem]
) -> list[Problem]:
    if not late:
        return []
    errors = [problem for problem in known if not problem.warning]
    named = {problem.row for problem in errors}
    explained = {
        member
        for each in decisions.operations()
        if each.row in named or not each.is_measurable or each.machine.stage in decisions.left_out
        for member in each.load
    }
    spoilt = dict.fromkeys([*late, *explained], True)
    lacked = {wait.operation: wait for wait in waits}
    by_load = {each.load[0]: each for each in reversed(late) if each not in explained}
    first = [each for each in reversed(by_load.values()) if not _follows_from(each, spoilt)]
    if decisions.unfinished or any(problem.kind == "duplicate" for problem in errors):
        # With lots missing, others take places in the buffers that the schedule never meant them to.
        first = [each for each in first if not _blocker(each)]
    if errors:
        # Likewise, any delay upsets who gets a resource or a material. The stated times have been checked.
        first = [
            each for each in first if not (each.load[0] in lacked or each.load[0].lacked) or _blocker(each)
        ]
    elif not first:
        first = [min(late, key=lambda each: each.start)]
    return [_described(decisions, each, lacked) for each in first]


def _setup_is_late(operation: SimOperation) -> bool:
    return bool(operation.setup_ticks) and operation.planned_setup_start not in (None, operation.setup_start)


def _is_off_plan(operation: SimOperation) -> bool:
    return operation.begun != "run" and (
        operation.planned_start not in (None, operation.start)
        or operation.stated.end_ticks not in (None, operation.end)
        or _setup_is_late(operation)
    )


def _cause(operation: SimOperation) -> SimOperation | None:
    """The operation that this one waited for. An anticipatory setup that is late waited for the machine."""
    if operation.machine.attached or not _setup_is_late(operation):
        return operation.waited_for()
    return through_blocking(operation.last_to_leave_before())


def _follows_from(operation: SimOperation, spoilt: dict[SimOperation, bool]) -> bool:
    """Whether the delay comes from a spoilt operation. Those without times on the way are noted there."""
    untimed: dict[SimOperation, None] = {}
    cause = _cause(operation)
    while cause and cause not in spoilt and cause not in untimed and cause.planned_start is None:
        untimed[cause] = None
        cause = cause.waited_for()
    verdict = cause is not None and spoilt.get(cause, False)
    spoilt.update(dict.fromkeys(untimed, verdict))
    return verdict


def _awaited_lot(operation: SimOperation) -> SimOperation | None:
    """The last lot of the load to arrive, if the machine was kept waiting by that."""
    last = max(operation.load, key=lambda each: each.arrival)
    in_need = operation.machine.attached or not _setup_is_late(operation)
    taken_in_late = operation.machine.staffed_intake and last.before_in_route and last.arrival == last.call
    return last if in_need and (last.arrival > last.call or taken_in_late) else None


def _blocker(operation: SimOperation) -> SimOperation | None:
    """The operation just before this one, on its machine or in its route, if that one could not leave."""
    awaited = _awaited_lot(operation)
    if awaited and awaited.awaits:
        return None
    before = awaited.before_in_route if awaited else operation.last_to_leave_before()
    return before if before and before.leave > before.end else None


def _described(decisions: Decisions, operation: SimOperation, lacked: Mapping[SimOperation, Wait]) -> Problem:
    what, planned, actual = operation.lot.name, operation.planned_start, operation.start
    if _setup_is_late(operation):
        what, planned, actual = f"the setup for {what}", operation.planned_setup_start, operation.setup_start
    assert planned is not None
    at, wait = partial(moment, decisions.plant), lacked.get(operation.load[0])
    opening = f"{what} is planned on {operation.machine.name} at {at(planned)}"
    if actual == planned and operation.served_after and operation.overlaps_with(operation.served_after):
        message = f"{opening}, but runs out of pieces, and ends at {at(operation.end)}."
        return operation.problem("transfer", message, planned)
    if actual == planned:
        pause = f"pauses for {wait.resource} and " if wait else ""
        message = f"{opening}, but {pause}ends at {at(operation.end)}, not as stated."
        return operation.problem("resource" if wait else "duration", message, planned, wait and wait.resource)
    kind, reason = _reason(decisions, operation, planned, wait)
    message = f"{opening}, but cannot start until {at(actual)}: {reason}."
    return operation.problem(kind, message, planned, wait.resource if wait and kind == "resource" else None)


def _reason(
    decisions: Decisions, operation: SimOperation, planned: int, wait: Wait | None
) -> tuple[Kind, str]:
    at, machine = partial(moment, decisions.plant), operation.machine
    before, awaited = operation.last_to_leave_before(), _awaited_lot(operation)
    if (
        (blocker := _blocker(operation))
        and blocker.next_in_route
        and (awaited or blocker.leave > planned or not wait)
    ):
        ahead = blocker.next_in_route.machine
        closed = ", which takes lots in only while it is staffed" if ahead.staffed_intake else ""
        return "blocked", (
            f"{blocker.lot.name} blocks {blocker.machine.name} until {at(blocker.leave)}, "
            f"with no place to go at {ahead.stage}{closed}"
        )
    if awaited and awaited.arrival > planned:
        if awaited.awaits and not awaited.sources:
            return "after", f"order {awaited.awaits.lot.order.name} ends at {at(awaited.arrival)}"
        kind: Kind = "before_arrival" if awaited.sources else "before_release"
        return (
            kind,
            f"{'the lot' if awaited is operation else awaited.lot.name} arrives at {at(awaited.arrival)}",
        )
    if before and before.leave > planned:
        return "overlap", f"{before.lot.name} is there until {at(before.leave)}"
    if (lack := operation.load[0].lacked) and lack.until > planned and not _setup_is_late(operation):
        return "material", f"it waits for {lack.material} until {at(lack.until)}"
    setup_in_the_way = operation.setup_ticks and not _setup_is_late(operation)
    if wait and (wait.end > planned or (setup_in_the_way and operation.setup_end > planned)):
        whose = "its setup" if setup_in_the_way and wait.end <= operation.setup_end else "it"
        return "resource", f"{whose} waits for {wait.resource} until {at(wait.end)}"
    resting = max(operation.load, key=lambda each: each.ready)
    if resting.overlaps and resting.awaits and resting.ready > planned and not _setup_is_late(operation):
        return "transfer", f"its pieces from {resting.awaits.machine.name} do not come soon enough"
    if resting.arcs.min_wait and resting.ready > planned and not _setup_is_late(operation):
        return "min_wait", f"{resting.lot.name} must wait until {at(resting.ready)} (min_wait)"
    if setup_in_the_way:
        return "setup", f"its setup lasts until {at(operation.setup_end)}"
    if decisions.now_ticks is not None and planned < decisions.now_ticks:
        return "before_now", "it had not begun by the time of the replan"
    if machine.hours is None or planned < machine.spec.ready_ticks:
        return "before_ready", "the machine is not ready"
    if machine.hours.staffed.next_staffed(planned) > planned:
        return "off_shift", "the machine is off shift"
    return "downtime", "it would run into downtime"
