"""A study as a background job. The workspace keeps the latest one of each plant."""

from typing import Any

from pydantic import TypeAdapter

from flowtwin.dashboards.desk import Desk
from flowtwin.dashboards.jobs import Job
from flowtwin.scenarios.studies import Result, Study, study
from flowtwin.scenarios.studies.outcome import Record
from flowtwin.twin.errors import InputError
from flowtwin.twin.plant import Plant

KIND = "study"
VERSION = 1
MAX_SECONDS = 3600

_RECORD = TypeAdapter(Record)


def start(desk: Desk, seen: int, seconds: float | None, **wishes: Any) -> Job:
    """`wishes` are those of `study`."""
    if seconds is not None and not 0 < seconds <= MAX_SECONDS:
        raise InputError(f"Give each scenario up to {MAX_SECONDS:,} seconds, or leave the field blank.")
    current = desk.current(seen)
    showing = current.showing
    schedule = showing.replay.to_schedule() if showing and showing.validation.valid else None

    def work(job: Job) -> None:
        found = study(
            current.plant,
            time_limit=seconds,
            start=schedule,
            cancelled=job.cancelled,
            progress=job.report,
            notify=lambda message: job.report(job.share, message),
            **wishes,
        )
        stored = {"version": VERSION, "record": _RECORD.dump_python(found.record, mode="json")}
        desk.workspace.results.save(KIND, current.plant.fingerprint, stored)

    return desk.jobs.start(KIND, "Studying", work)


def latest(desk: Desk, plant: Plant) -> Study | None:
    stored = desk.workspace.results.load(KIND, plant.fingerprint)
    if stored is None:
        return None
    if stored["version"] > VERSION:
        raise InputError("This plant's study was saved by a newer flowtwin. Upgrade to see it.")
    return Study(plant, _RECORD.validate_python(stored["record"]))


def scenario_named(desk: Desk, plant: Plant, name: str) -> tuple[Study, Result]:
    found = latest(desk, plant)
    if found is None:
        raise InputError("This plant has no study yet.")
    return found, found.result(name)


def adopt(desk: Desk, seen: int, name: str) -> str:
    """Make the scenario's plant the open one, and say what became of the schedule."""
    current = desk.current(seen)
    _, result = scenario_named(desk, current.plant, name)
    plant, note = result.plant_from(current.plant), f"From a study: {name}"
    if current.showing and current.showing.schedule.now_ticks is not None:
        # The study planned from time 0, and what has begun on the floor is never dropped.
        desk.adopt(seen, plant, current.showing.schedule, note)
        return f"“{name}” is now the plant. Work has begun, so the schedule stays until you re-optimise."
    desk.adopt(seen, plant, result.schedule, note)
    return f"“{name}” is now the plant, with its schedule. The earlier one is in the history under Release."
