"""All that a workspace's file keeps, and the snapshots that are read from it."""

from pathlib import Path

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.planning.subsets import without_orders
from flowtwin.workspace.state.checks import Checks
from flowtwin.workspace.state.forecast import UNSAVED, Facts, SavedSchedule
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.storage.actuals import Actuals
from flowtwin.workspace.storage.archive import Archive
from flowtwin.workspace.storage.database import Database
from flowtwin.workspace.storage.history import History
from flowtwin.workspace.storage.migrations import MIGRATIONS
from flowtwin.workspace.storage.results import Results
from flowtwin.workspace.storage.time_base import TimeBase, converted, first_zero_ms, tick_ms
from flowtwin.workspace.storage.timelines import Timelines
from flowtwin.workspace.storage.versions import Versions

NO_PLANT = "The workspace has no plant yet. Open one first."


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = database = Database(path, MIGRATIONS)
        self.versions = Versions(database)
        self.actuals = Actuals(database)
        self.timelines = Timelines(database)
        self.archive = Archive(database)
        self.history = History(database)
        self.results = Results(database)
        self.checks = Checks()
        self._latest: Snapshot | None = None

    def current(self) -> Snapshot:
        if (state := self.current_if_any()) is None:
            raise InputError(NO_PLANT)
        return state

    def current_if_any(self) -> Snapshot | None:
        with self.database.transaction(writing=False):
            head, latest = self.versions.head(), self._latest
            if head.plant_id is not None and (latest is None or latest.revision != head.revision):
                latest = self._latest = self.snapshot(head.plant_id, head.schedule_id, head.proposal_id)
            return latest

    def snapshot(self, plant_id: int, schedule_id: int | None, proposal_id: int | None = None) -> Snapshot:
        """How things would stand if this plant and this schedule were open."""
        with self.database.transaction(writing=False):
            base = self.versions.time_base(plant_id)
            timeline = self.timelines.get(base.timeline_id)
            release = self.versions.latest_release(timeline.id)
            facts = Facts(
                base,
                self.actuals.load(timeline.id),
                timeline.only_actuals,
                self.saved_on(plant_id, release.schedule_id) if release and release.schedule_id else None,
                self.actuals.last_archived_ms(timeline.id),
            )
            saved = None if schedule_id is None else self.saved_on(plant_id, schedule_id)
            plant, revision = self.versions.plant(plant_id), self.versions.head().revision
        return Snapshot(revision, plant_id, plant, saved, facts, proposal_id, self.checks)

    def last_of(self, timeline_id: int) -> Snapshot:
        """What is open on a timeline, or was when another plant was opened."""
        if (current := self.current()).base.timeline_id == timeline_id:
            return current
        timeline = self.timelines.get(timeline_id)
        return self.snapshot(timeline.plant_id, timeline.schedule_id)

    def fresh(self, plant: Plant) -> Snapshot:
        """The plant on a timeline of its own, on which nothing has happened yet."""
        base = TimeBase(UNSAVED, first_zero_ms(plant), tick_ms(plant.settings.time_unit))
        return Snapshot(self.versions.head().revision, UNSAVED, plant, None, Facts(base), None, self.checks)

    def saved_on(self, plant_id: int, schedule_id: int) -> SavedSchedule:
        """A saved schedule in the ticks of any version of the plant, without what was archived in between."""
        versions, own_id = self.versions, self.versions.schedule_entry(schedule_id).plant_id
        saved = SavedSchedule(schedule_id, versions.schedule(schedule_id), versions.basis(schedule_id))
        return self.brought_to(plant_id, saved, own_id)

    def brought_to(self, plant_id: int, saved: SavedSchedule, own_plant_id: int) -> SavedSchedule:
        if own_plant_id == plant_id:
            return saved
        versions, base = self.versions, self.versions.time_base(plant_id)
        rest = without_orders(
            saved.schedule, self.archive.left_between(base.timeline_id, own_plant_id, plant_id)
        )
        return saved._replace(
            schedule=converted(rest, versions.time_base(own_plant_id), base, versions.plant(plant_id))
        )
