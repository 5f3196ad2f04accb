"""The main job: find a schedule, then prove it in the twin."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from flowtwin.files.writing.output import atomic_path
from flowtwin.model.complete import AnySchedule, CompleteSchedule
from flowtwin.model.history import with_stand_ins, without_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.evaluate.timetable import repair
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import Validation, validate


class Plan(NamedTuple):
    schedule: CompleteSchedule
    validation: Validation


def plan(plant: Plant, method: str = "auto", params: SolveParams | None = None) -> Plan:
    schedule = solve(plant, method, params or SolveParams())
    return Plan(schedule, validate(plant, schedule))


def retimed(plant: Plant, decisions: Schedule, *, keeps_limits: bool = False) -> CompleteSchedule:
    """The same lots, machines and sequences as far as the rules allow, and each as early as they allow."""
    wider, renamed = with_stand_ins(plant, decisions)
    timed = repair(wider, renamed.operations, decisions.now_ticks, keeps_limits=keeps_limits)
    return signed(plant, without_stand_ins(timed, renamed, decisions))


def signed(plant: Plant, schedule: AnySchedule) -> AnySchedule:
    """The schedule with its plant's fingerprint, and with the clock that gives its times their dates."""
    settings = plant.settings
    return replace(
        schedule,
        plant=plant.fingerprint,
        start=settings.start,
        timezone=settings.timezone,
        time_unit=settings.time_unit,
    )


def export_mps(plant: Plant, method: str, path: Path) -> None:
    from flowtwin.scheduler.exact.mps import mps_text

    if method.startswith("milp-"):
        entry_for(plant, method, SolveParams(objective="makespan"))  # refuses what the model cannot hold
    with atomic_path(path) as draft:
        draft.write_text(mps_text(plant, method), encoding="ascii")
