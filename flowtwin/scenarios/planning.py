"""The main job: find a schedule, then prove it in the twin."""

from pathlib import Path
from typing import NamedTuple

from flowtwin.files.writing.output import atomic_path
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import Validation, validate


class Plan(NamedTuple):
    schedule: Schedule
    validation: Validation


def plan(plant: Plant, method: str = "auto", search: SolveParams | None = None) -> Plan:
    schedule = solve(plant, method, search or SolveParams())
    return Plan(schedule, validate(plant, schedule))


def export_mps(plant: Plant, method: str, path: Path) -> None:
    from flowtwin.scheduler.exact.mps import mps_text

    with atomic_path(path) as draft:
        draft.write_text(mps_text(plant, method), encoding="ascii")
