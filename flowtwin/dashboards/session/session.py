"""What is open, the ways to change that, and the work going on. All views share one session."""

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from flowtwin.dashboards.session.drafts import Drafts
from flowtwin.dashboards.session.forecast import Facts, forecast, has_history
from flowtwin.dashboards.session.jobs import Jobs
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.dashboards.workspace import Workspace
from flowtwin.dashboards.workspace.time_base import TimeBase, converted
from flowtwin.dashboards.workspace.versions import Entry, OnOpening, StaleError
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.problems import Problem
from flowtwin.twin.validation import Validation, validate

_VIEW_MODELS_KEPT = 16


@dataclass(frozen=True)
class Snapshot:
    revision: int
    plant_id: int
    plant: Plant
    base: TimeBase
    run_id: int | None
    plan: Schedule | None  # the open schedule as it was saved, in the ticks of the open plant
    facts: Facts
    view_model: ViewModel | None  # the plan brought up to date with the facts
    proposal_id: int | None

    @property
    def planned(self) -> ViewModel:
        if self.view_model is None:
            raise InputError("This plant has no schedule yet. Plan it first.")
        return self.view_model

    @property
    def has_history(self) -> bool:
        return bool(self.facts) or has_history(self.plan)

    @property
    def has_moved_on(self) -> bool:
        """Whether things have happened that the saved schedule does not know."""
        return self.plan is not None and self.planned.schedule.operations != self.plan.operations

    @property
    def unplanned(self) -> list[str]:
        return self.view_model.missing_orders if self.view_model else list(self.plant.order_named)


class Issue(NamedTuple):
    """What the dispatch sheets say about a release."""

    number: int
    issued: datetime
    note: str
    previous: Schedule | None  # of the release before, in the ticks of this one's plant
    previous_number: int | None


class Session:
    """`seen` is the revision that a page was drawn from. A change from a stale page raises StaleError."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.versions = workspace.versions
        self.jobs = Jobs(workspace.results)
        self.drafts = Drafts()
        self._view_models: deque[ViewModel] = deque(maxlen=_VIEW_MODELS_KEPT)
        self._forecast: tuple[tuple[Plant, Schedule, Facts], ViewModel] | None = None
        self._lock, self._forecasting = threading.Lock(), threading.Lock()

    def current(self, seen: int | None = None) -> Snapshot:
        revision, plant_id, run_id, proposal_id = self.versions.head()
        if seen is not None and seen != revision:
            raise StaleError
        if plant_id is None:
            raise InputError("The workspace has no plant yet.")
        return self.snapshot(revision, plant_id, run_id, proposal_id)

    def snapshot(
        self, revision: int, plant_id: int, run_id: int | None, proposal_id: int | None = None
    ) -> Snapshot:
        """As things would stand if this plant and this schedule were open."""
        plant, base = self.versions.plant(plant_id), self.versions.time_base(plant_id)
        facts = self.facts(plant_id)
        plan = None if run_id is None else self.schedule_on(plant_id, run_id)
        view_model = None if plan is None else self.up_to_date(plant, plan, facts)
        return Snapshot(revision, plant_id, plant, base, run_id, plan, facts, view_model, proposal_id)

    def facts(self, plant_id: int) -> Facts:
        base, workspace = self.versions.time_base(plant_id), self.workspace
        release = self.versions.latest_release(base.timeline_id)
        return Facts(
            workspace.actuals.load(base),
            workspace.actuals.lot_sizes(base),
            self.schedule_on(plant_id, release.run_id) if release and release.run_id else None,
            workspace.timelines.get(base.timeline_id).only_actuals,
        )

    def schedule_on(self, plant_id: int, run_id: int) -> Schedule:
        """A saved schedule in the ticks of any version of the plant, without what was archived in between."""
        versions, own_id = self.versions, self.versions.run(run_id).plant_id
        schedule = versions.schedule(run_id)
        if own_id == plant_id:
            return schedule
        base = versions.time_base(plant_id)
        if left := self.workspace.archive.left_between(base.timeline_id, own_id, plant_id):
            rest = tuple(row for row in schedule.operations if row.order not in left)
            schedule = replace(schedule, operations=rest, makespan_ticks=None)
        return converted(schedule, versions.time_base(own_id), base, versions.plant(plant_id))

    def show(self, plant: Plant, schedule: Schedule, validation: Validation | None = None) -> ViewModel:
        """Any schedule, saved or not, ready for the `gantt` and `playback` components."""
        with self._lock:
            kept = [each for each in self._view_models if not each.misfit]
        known = next((each for each in kept if (each.schedule, each.plant) == (schedule, plant)), None)
        return self._keep(known or ViewModel(plant, schedule, validation or validate(plant, schedule)))

    def show_run(self, run_id: int, plant_id: int | None = None) -> ViewModel:
        """As it was saved. By default, against the plant that it was saved with."""
        plant_id = plant_id or self.versions.run(run_id).plant_id
        return self.show(self.versions.plant(plant_id), self.schedule_on(plant_id, run_id))

    def show_for_files(self, run_id: int, plant_id: int) -> ViewModel:
        """A release stays as it was issued. Any other open schedule is as the views show it."""
        current = self.current()
        is_open = (current.plant_id, current.run_id) == (plant_id, run_id)
        return (
            current.planned if is_open and not self.release_of(current) else self.show_run(run_id, plant_id)
        )

    def view_model_with_key(self, key: str) -> ViewModel | None:
        with self._lock:
            return next((view_model for view_model in self._view_models if view_model.key == key), None)

    def adopt(
        self, seen: int, plant: Plant, schedule: Schedule | None, note: str, also: OnOpening | None = None
    ) -> None:
        """Save and open a version of the plant and a schedule in its ticks, as far as they are new.

        For a plant that a planner has edited or uploaded, see `plant_changes`.
        """
        if seen != self.versions.head().revision:
            raise StaleError
        self.versions.open(seen, *self._save(plant, schedule, note), also)

    def save_beside(
        self, current: Snapshot, plant: Plant, schedules: Sequence[tuple[Schedule, str]]
    ) -> list[int]:
        """Save schedules with their notes, and open none of them."""
        plant_id, parent_id = current.plant_id, current.run_id
        if plant != current.plant:
            plant_id, parent_id = self.versions.add_plant(plant, schedules[-1][1], plant_id), None
        return [self._add_run(plant_id, schedule, note, parent_id) for schedule, note in schedules]

    def propose(self, seen: int, run_id: int) -> int:
        """A saved schedule now waits under Re-optimise, to be kept or discarded."""
        with suppress(StaleError):
            self.versions.propose(seen, run_id)
            return run_id
        raise InputError(
            "The plant or the schedule was changed in the meantime, so the result has not replaced anything. "
            f"It is schedule {run_id} in the history under Release."
        )

    def release(self, seen: int, note: str) -> int:
        """What is released knows all that has happened, so it may be a new schedule."""
        current = self.current(seen)
        if errors := current.planned.validation.errors:
            raise InputError(f"Only a schedule that the twin passes can be released. {errors[0].message}")
        run_id = current.run_id
        if current.has_moved_on:
            schedule, about = current.planned.schedule, "Brought up to date with the floor"
            run_id = self._add_run(current.plant_id, schedule, about, run_id)
        return self.versions.release(seen, run_id, note)

    def release_of(self, current: Snapshot) -> Entry | None:
        """The latest release of exactly what is open."""
        return self.versions.release_of(current.plant_id, current.run_id)

    def issue_of(self, plant_id: int, run_id: int) -> Issue | None:
        release = self.versions.release_of(plant_id, run_id)
        if release is None:
            return None
        before = self.versions.latest_release(self.versions.time_base(plant_id).timeline_id, release.id)
        previous = self.schedule_on(plant_id, before.run_id) if before and before.run_id else None
        issued = datetime.fromisoformat(release.saved).astimezone()
        return Issue(release.id, issued, release.note, previous, before.id if before else None)

    def up_to_date(self, plant: Plant, plan: Schedule, facts: Facts) -> ViewModel:
        if not facts:
            return self.show(plant, plan)
        with self._forecasting:
            if self._forecast is None or self._forecast[0] != (plant, plan, facts):
                self._forecast = (plant, plan, facts), self._new_forecast(plant, plan, facts)
            return self._keep(self._forecast[1])

    def _keep(self, view_model: ViewModel) -> ViewModel:
        with self._lock:
            with suppress(ValueError):
                self._view_models.remove(view_model)
            self._view_models.append(view_model)
        return view_model

    def _new_forecast(self, plant: Plant, plan: Schedule, facts: Facts) -> ViewModel:
        """A plan that the facts do not fit fails the twin, so that it cannot be released."""
        try:
            return self.show(plant, forecast(plant, plan, facts))
        except FlowtwinError as error:
            message = f"What the floor has reported does not fit this plant and schedule. {error}"
        validation = validate(plant, plan)
        failed = replace(validation, problems=(Problem("history", message), *validation.problems))
        return ViewModel(plant, plan, failed, misfit=message)

    def _save(self, plant: Plant, schedule: Schedule | None, note: str) -> tuple[int, int | None]:
        versions = self.versions
        _, plant_id, run_id, _ = versions.head()
        if plant_id is None:
            plant_id = versions.add_plant(plant, note, None)
            return plant_id, self._add_run(plant_id, schedule, note, None) if schedule else None
        current, parent_id = self.current(), run_id
        if current.plant != plant:
            plant_id, parent_id = versions.add_plant(plant, note, plant_id), None
        if schedule is None:
            return plant_id, run_id if current.has_history else None
        if current.plan and schedule in (current.plan, current.planned.schedule):
            return plant_id, run_id
        if current.plan and schedule.objective is None:  # a move by hand changes nothing about the aim
            schedule = replace(schedule, objective=current.plan.objective)
        return plant_id, self._add_run(plant_id, schedule, note, parent_id)

    def _add_run(self, plant_id: int, schedule: Schedule, note: str, parent_id: int | None) -> int:
        makespan_ticks = self.show(self.versions.plant(plant_id), schedule).validation.makespan_ticks
        return self.versions.add_run(plant_id, schedule, note, makespan_ticks, parent_id)
