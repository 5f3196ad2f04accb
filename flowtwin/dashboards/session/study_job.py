"""A study as a background job. The workspace keeps the latest one of each plant."""

from typing import Any

from pydantic import TypeAdapter

from flowtwin.dashboards.session.jobs import Job
from flowtwin.dashboards.session.session import Session
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.scenarios.studies import Result, Study, study
from flowtwin.scenarios.studies.outcome import StudyRecord

KIND = "study"
VERSION = 1
MAX_SECONDS = 3600

_RECORD = TypeAdapter(StudyRecord)


def start(session: Session, seen: int, seconds: float | None, **options: Any) -> Job:
    """`options` are those of `study`."""
    if seconds is not None and not 0 < seconds <= MAX_SECONDS:
        raise InputError(f"Give each scenario up to {MAX_SECONDS:,} seconds, or leave the field blank.")
    current = session.current(seen)
    view_model = current.view_model
    schedule = view_model.replay.to_schedule() if view_model and view_model.validation.valid else None

    def work(job: Job) -> None:
        found = study(
            current.plant,
            time_limit=seconds,
            start=schedule,
            cancelled=job.cancelled,
            progress=job.report,
            notify=lambda message: job.report(job.share, message),
            **options,
        )
        stored = {"version": VERSION, "record": _RECORD.dump_python(found.record, mode="json")}
        session.workspace.results.save(KIND, current.plant.fingerprint, stored)

    return session.jobs.start(KIND, "Studying", work)


def latest(session: Session, plant: Plant) -> Study | None:
    """Of this version of the open plant, or else of any other. `Study.plant` says which."""
    results, versions = session.workspace.results, session.versions
    stored = results.load(KIND, plant.fingerprint)
    if stored is None:
        timeline_id = session.current().base.timeline_id
        studied = (versions.plant_with(timeline_id, fingerprint) for fingerprint in results.subjects(KIND))
        plant_id = next(filter(None, studied), None)
        if plant_id is None:
            return None
        plant = versions.plant(plant_id)
        stored = results.load(KIND, plant.fingerprint)
    if stored is None:
        return None
    if stored["version"] > VERSION:
        raise InputError("This plant's study was saved by a newer flowtwin. Upgrade to see it.")
    return Study(plant, _RECORD.validate_python(stored["record"]))


def scenario_named(session: Session, plant: Plant, name: str) -> tuple[Study, Result]:
    found = latest(session, plant)
    if found is None:
        raise InputError("This plant has no study yet.")
    return found, found.result(name)


def adopt(session: Session, seen: int, name: str) -> str:
    """Make the scenario's plant the open one, and say what became of the schedule."""
    current = session.current(seen)
    found, result = scenario_named(session, current.plant, name)
    if found.plant.machine_named.keys() != current.plant.machine_named.keys():
        raise InputError("The line has other machines than when this study was made. Run a new study.")
    plant, note = result.plant_from(current.plant), f"From a study: {name}"
    if current.has_history or found.plant.fingerprint != current.plant.fingerprint:
        # The study planned its own orders from time 0, and what has begun on the floor is never dropped.
        session.adopt(seen, plant, current.plan, note)
        cause = "Work has begun" if current.has_history else "The plant has changed since the study"
        return f"“{name}” is now the plant. {cause}, so the schedule stays until you re-optimise."
    session.adopt(seen, plant, result.schedule, note)
    return f"“{name}” is now the plant, with its schedule. The earlier one is in the history under Release."
