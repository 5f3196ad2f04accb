"""The main job: find a schedule, then prove it in the twin."""

from typing import NamedTuple

from flowtwin.scheduler.search import Search
from flowtwin.scheduler.solve import solve
from flowtwin.twin.plant import Plant
from flowtwin.twin.schedule import Schedule
from flowtwin.twin.validation import Validation, validate


class Plan(NamedTuple):
    schedule: Schedule
    validation: Validation


def plan(plant: Plant, method: str = "auto", search: Search | None = None) -> Plan:
    schedule = solve(plant, method, search or Search())
    return Plan(schedule, validate(plant, schedule))
