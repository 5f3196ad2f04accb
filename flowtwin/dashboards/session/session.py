"""What is open, the ways to change that, and the work going on. All views share one session."""

import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from flowtwin.dashboards.session.jobs import Jobs
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.dashboards.workspace import Workspace
from flowtwin.dashboards.workspace.versions import Entry, StaleError
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.validation import Validation, validate

_VIEW_MODELS_KEPT = 12


@dataclass(frozen=True)
class Snapshot:
    revision: int
    plant_id: int
    plant: Plant
    run_id: int | None
    view_model: ViewModel | None  # the open schedule against the open plant, whichever plant it was made for
    proposal_id: int | None

    @property
    def planned(self) -> ViewModel:
        if self.view_model is None:
            raise InputError("This plant has no schedule yet. Plan it first.")
        return self.view_model


class Session:
    """`seen` is the revision that a page was drawn from. A change from a stale page raises StaleError."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.versions = workspace.versions
        self.jobs = Jobs()
        self._view_models: deque[ViewModel] = deque(maxlen=_VIEW_MODELS_KEPT)
        self._lock = threading.Lock()

    def current(self, seen: int | None = None) -> Snapshot:
        revision, plant_id, run_id, proposal_id = self.versions.head()
        if seen is not None and seen != revision:
            raise StaleError
        if plant_id is None:
            raise InputError("The workspace has no plant yet.")
        view_model = None if run_id is None else self.show_run(run_id, plant_id)
        return Snapshot(revision, plant_id, self.versions.plant(plant_id), run_id, view_model, proposal_id)

    def show(self, plant: Plant, schedule: Schedule, validation: Validation | None = None) -> ViewModel:
        """Any schedule, saved or not, ready for the `gantt` and `playback` components."""
        with self._lock:
            for known in self._view_models:
                if (known.schedule, known.plant) == (schedule, plant):
                    self._view_models.remove(known)
                    self._view_models.append(known)
                    return known
        view_model = ViewModel(plant, schedule, validation or validate(plant, schedule))
        with self._lock:
            self._view_models.append(view_model)
        return view_model

    def show_run(self, run_id: int, plant_id: int | None = None) -> ViewModel:
        """By default, against the plant that the run was saved with."""
        plant = self.versions.plant(plant_id or self.versions.run(run_id).plant_id)
        return self.show(plant, self.versions.schedule(run_id))

    def view_model_with_key(self, key: str) -> ViewModel | None:
        with self._lock:
            return next((view_model for view_model in self._view_models if view_model.key == key), None)

    def adopt(self, seen: int, plant: Plant, schedule: Schedule | None, note: str) -> None:
        """Save a plant and a schedule, as far as they are new, and open them."""
        if seen != self.versions.head().revision:
            raise StaleError
        self.versions.open(seen, *self._save(plant, schedule, note))

    def propose(self, seen: int, plant: Plant, schedule: Schedule, note: str) -> int:
        """Save them, to be compared with what is open under Re-optimise, and kept or discarded there."""
        _, run_id = self._save(plant, schedule, note, always=True)
        assert run_id is not None
        with suppress(StaleError):
            self.versions.propose(seen, run_id)
            return run_id
        raise InputError(
            "The plant or the schedule was changed in the meantime, so the result has not replaced anything. "
            f"It is schedule {run_id} in the history under Release."
        )

    def release(self, seen: int, note: str) -> int:
        errors = self.current(seen).planned.validation.errors
        if errors:
            raise InputError(f"Only a schedule that the twin passes can be released. {errors[0].message}")
        return self.versions.release(seen, note)

    def release_of(self, current: Snapshot) -> Entry | None:
        """The latest release of exactly what is open."""
        opened = current.plant_id, current.run_id
        return next(
            (each for each in self.versions.releases() if (each.plant_id, each.run_id) == opened), None
        )

    def _save(
        self, plant: Plant, schedule: Schedule | None, note: str, always: bool = False
    ) -> tuple[int, int | None]:
        versions = self.versions
        _, plant_id, run_id, _ = versions.head()
        parent_id = run_id
        if plant_id is None or versions.plant(plant_id) != plant:
            plant_id, parent_id = versions.add_plant(plant, note), None
        if schedule is None:
            return plant_id, None
        if always or run_id is None or versions.schedule(run_id) != schedule:
            makespan_ticks = self.show(plant, schedule).validation.makespan_ticks
            run_id = versions.add_run(plant_id, schedule, note, makespan_ticks, parent_id)
        return plant_id, run_id
