"""What has already happened is not judged by the plant's rules, but it must be possible."""

from collections.abc import Iterator

from flowtwin.model.plant import Plant
from flowtwin.model.wording import moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.replay import Problem
from flowtwin.twin.simulation.entities import SimOperation


def history_problems(decisions: Decisions) -> Iterator[Problem]:
    if decisions.now_ticks is not None:
        for visit in decisions.visits():
            if visit.begun and (flaw := _flaw(decisions.plant, visit, decisions.now_ticks)):
                yield visit.problem(
                    "history", f"{visit.lot.name} has begun on {visit.station.machine.name}, but {flaw}."
                )


def _flaw(plant: Plant, visit: SimOperation, now: int) -> str | None:
    setup_start, start, end = visit.planned_setup_start or 0, visit.planned_start or 0, _end(visit)
    running = visit.begun == "run"
    if running and not setup_start <= start <= end:
        return "its setup_start, start and end are not in that order"
    if (began := start if running else setup_start) > now:
        return f"{moment(plant, began)} is after the replan at {moment(plant, now)}"
    if other := visit.before_on_machine:
        if other.begun != "run":
            return f"the machine is still being set up for {other.lot.name}"
        if _end(other) > setup_start:
            return f"{other.lot.name} ran there until {moment(plant, _end(other))}"
    earlier = visit.before_in_route
    if earlier and (running or visit.station.attached):
        if earlier.begun != "run":
            return f"its run at {earlier.station.stage} has not"
        if running and _end(earlier) > start:
            return f"it ran on {earlier.station.machine.name} until {moment(plant, _end(earlier))}"
    return None


def _end(visit: SimOperation) -> int:
    return visit.stated.end_ticks or 0
