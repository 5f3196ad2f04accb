"""What has already happened is not judged by the plant's rules, but it must be possible."""

from collections.abc import Iterator

from flowtwin.model.plant import Plant
from flowtwin.model.wording import moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay import Problem
from flowtwin.twin.simulation.entities import SimOperation


def history_problems(decisions: Decisions) -> Iterator[Problem]:
    if decisions.now_ticks is not None:
        for operation in decisions.operations():
            if operation.begun and (flaw := _flaw(decisions.plant, operation, decisions.now_ticks)):
                yield operation.problem(
                    "history", f"{operation.lot.name} has begun on {operation.machine.name}, but {flaw}."
                )


def _flaw(plant: Plant, operation: SimOperation, now: int) -> str | None:
    setup_start, start, end = (
        operation.planned_setup_start or 0,
        operation.planned_start or 0,
        _end(operation),
    )
    running = operation.begun == "run"
    if running and not setup_start <= start <= end:
        return "its setup_start, start and end are not in that order"
    if (began := start if running else setup_start) > now:
        return f"{moment(plant, began)} is after the replan at {moment(plant, now)}"
    if operation.before_on_machine:
        other = max(operation.before_on_machine.load, key=_end)
        if other.begun != "run":
            return f"the machine is still being set up for {other.lot.name}"
        if _end(other) > setup_start:
            return f"{other.lot.name} ran there until {moment(plant, _end(other))}"
    for earlier in operation.sources if running or operation.machine.attached else ():
        if earlier.begun != "run":
            return f"its run at {earlier.machine.stage} has not"
        if not operation.overlaps_with(earlier):
            if running and _end(earlier) > start:
                return f"it ran on {earlier.machine.name} until {moment(plant, _end(earlier))}"
        elif running and (began := earlier.planned_start or 0) > start:
            return f"its run on {earlier.machine.name} began only at {moment(plant, began)}"
    return None


def _end(operation: SimOperation) -> int:
    return operation.stated.end_ticks or 0
