"""A study as a background job. The workspace keeps the latest one of each plant."""

from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.scenarios.studies import Result, Study, study
from flowtwin.scenarios.studies.outcome import StudyRecord
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.plants import edited
from flowtwin.workspace.job_runner import Job
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.workspace import Workspace

KIND = "study"
VERSION = 1
MAX_SECONDS = 3600

_RECORD = TypeAdapter(StudyRecord)


def start(workspace: Workspace, author: str, seconds: float | None = None, **options: Any) -> Job:
    """Compares scenarios by the workspace's aim. `options` are those of `study`."""
    if seconds is not None and not 0 < seconds <= MAX_SECONDS:
        raise InputError(f"Give each scenario up to {MAX_SECONDS:,} seconds, or leave the field blank.")
    state = workspace.current()
    checked, plant = state.forecast, _aiming(state.plant, state.objective)
    schedule = checked.replay.to_schedule() if checked and checked.validation.valid else None

    def work(job: Job) -> Study:
        found = study(
            plant,
            time_limit=seconds,
            start=schedule,
            cancelled=job.cancelled,
            progress=job.report,
            notify=lambda message: job.report(job.share, message),
            **options,
        )
        stored = {"version": VERSION, "record": _RECORD.dump_python(found.record, mode="json")}
        workspace.results.save(KIND, plant.fingerprint, stored | {"objective": state.objective})
        return found

    return workspace.jobs.start(KIND, "Studying", author, work)


def latest(store: Store, plant: Plant) -> Study | None:
    """The study of this version of the open plant, or else of any other. `Study.plant` says which."""
    results, versions = store.results, store.versions
    stored = results.load(KIND, plant.fingerprint)
    if stored is None:
        timeline_id = store.current().base.timeline_id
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
    plant = _aiming(plant, stored["objective"]) if "objective" in stored else plant
    return Study(plant, _RECORD.validate_python(stored["record"]))


def scenario_named(store: Store, plant: Plant, name: str) -> tuple[Study, Result]:
    found = latest(store, plant)
    if found is None:
        raise InputError("This plant has no study yet.")
    return found, found.result(name)


def _aiming(plant: Plant, objective: str) -> Plant:
    return replace(plant, settings=plant.settings._replace(objective=objective))


@dataclass(frozen=True)
class AdoptScenario(Command):
    """Makes the changes of a scenario from the latest study in the open plant."""

    kind = "adopt"
    name: str

    def work_out(self, store: Store, state: Snapshot) -> Change:
        found, result = scenario_named(store, state.plant, self.name)
        if found.plant.machine_named.keys() != state.plant.machine_named.keys():
            raise InputError("The line has other machines than when this study was made. Run a new study.")
        plant, note = result.plant_from(state.plant), f"From a study: {self.name}"
        if state.has_history or found.plant.fingerprint != state.plant.fingerprint:
            # The study planned its own orders from time 0, and what has begun on the floor is never dropped.
            cause = "Work has begun" if state.has_history else "The plant has changed since the study"
            return edited(state, plant, note, [f"{cause}, so the sequences stay until you re-optimise."])
        after = state.with_plant(plant).with_schedule(result.schedule)
        return Change(
            note, state, after, ["It comes with its schedule."], answers_for_all=True, rearranges=True
        )
