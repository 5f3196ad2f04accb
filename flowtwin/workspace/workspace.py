"""The workspace that every front end shares. It is read as snapshots, and changed only by commands."""

from pathlib import Path
from typing import NamedTuple

from flowtwin.files.assembly.checks import check_plant
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.effects import ConfirmationError, Effects, effects_of
from flowtwin.workspace.commands.saving import changes_anything, save
from flowtwin.workspace.job_runner import Jobs
from flowtwin.workspace.state.forecast import UNSAVED
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.storage.versions import Entry


class Outcome(NamedTuple):
    """What a command has done or, in a preview, would do."""

    note: str
    effects: Effects
    after: Snapshot  # how things stand then; in a preview, what is not saved yet has the id 0
    command_id: int | None = None  # its number in the history; None in a preview, and if nothing changed
    subject: str | None = None


class Workspace(Store):
    """A plant's life in one file, which any number of threads and processes may have open."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.jobs = Jobs(self.results, path)

    def preview(self, command: Command) -> Outcome:
        """What `carry_out` would do at this moment. Nothing is saved."""
        _, change, effects = self._worked_out(command)
        return Outcome(change.note, effects, change.after, None, change.subject)

    def carry_out(
        self, command: Command, author: str, shown: Effects | None = None, confirmed: bool = False
    ) -> Outcome:
        """Works the command out against the plant and the floor as they are, and saves it, all or nothing.

        It raises ConfirmationError instead if its effects are worse than those `shown`, or than those that
        its quote or proposal promised, or if it has a question that was not shown. `confirmed` accepts any.
        """
        state, change, effects = self._worked_out(command)  # first without holding anybody up
        with self.database.transaction():
            if self.versions.head().revision != (state.revision if state else 0):
                state, change, effects = self._worked_out(command)
            if shown is None and change.promised is not None:
                shown = Effects.from_json(change.promised)
            if not confirmed and (effects.is_worse_than(shown) if shown else effects.questions):
                raise ConfirmationError(effects)
            if not changes_anything(change, state):
                return Outcome(change.note, effects, change.after, None, change.subject)
            command_id = save(self, state, change, effects, command.kind, author)
        return Outcome(change.note, effects, self.current(), command_id, change.subject)

    def release_of(self, state: Snapshot) -> Entry | None:
        """The release of exactly what is open, if there is one."""
        return self.versions.release_of(state.plant_id, state.schedule_id)

    def as_saved(self, schedule_id: int, plant_id: int | None = None) -> CheckedSchedule:
        """A schedule as it was saved, by default against the plant that it was saved with."""
        plant_id = plant_id or self.versions.schedule_entry(schedule_id).plant_id
        return self.checks.check(self.versions.plant(plant_id), self.saved_on(plant_id, schedule_id).schedule)

    def for_files(self, schedule_id: int, plant_id: int) -> CheckedSchedule:
        """The schedule to export: a release as it was issued, and any other open one brought up to date."""
        state = self.current()
        is_open = (state.plant_id, state.schedule_id) == (plant_id, schedule_id)
        return (
            state.planned if is_open and not self.release_of(state) else self.as_saved(schedule_id, plant_id)
        )

    def _worked_out(self, command: Command) -> tuple[Snapshot | None, Change, Effects]:
        state = self.current_if_any()
        change = command.work_out(self, state) if state else command.work_out_first(self)
        if change.after.plant_id == UNSAVED:
            check_plant(change.after.plant)  # one that could not be read back would lock everybody out
        return state, change, effects_of(change)
