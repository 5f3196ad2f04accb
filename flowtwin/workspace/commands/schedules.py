"""A planner's own decisions: a move, a pin, new times, or a whole schedule from elsewhere."""

from contextlib import suppress
from dataclasses import dataclass, replace

from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.errors import FlowtwinError, InputError
from flowtwin.model.keys import OperationKey
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import counted
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing import moves
from flowtwin.planning.editing.judging import as_written
from flowtwin.planning.editing.moves import Move, index_of
from flowtwin.planning.editing.pins import keeping_pin, with_pin
from flowtwin.planning.replanning.moves import moved_operations
from flowtwin.planning.replanning.old_plan import old_plan_of
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.fitting import following, refuse_a_misfit
from flowtwin.workspace.commands.jumps import about_stated_now
from flowtwin.workspace.commands.sources import Source
from flowtwin.workspace.state.forecast import UNSAVED, SavedSchedule, carried_on
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store


class FaultyScheduleError(InputError):
    """An uploaded schedule has not been opened. `checked` has it as it was written, with its problems."""

    def __init__(self, checked: CheckedSchedule) -> None:
        errors = checked.validation.errors
        super().__init__(
            f"The schedule was not opened, because the twin finds {counted(len(errors), 'problem')} in it. "
            f"{errors[0].message}"
        )
        self.checked = checked


@dataclass(frozen=True)
class MoveOperation(Command):
    """Puts an operation on a machine, in front of another one or else last."""

    kind = "move"
    move: Move

    def work_out(self, store: Store, state: Snapshot) -> Change:
        schedule, order = moves.moved(state.planned, self.move), self.move.key.order
        if schedule is None:
            return Change(f"{order} stays where it is", state, state)
        return Change(
            f"Moved {order} on {self.move.machine}", state, state.with_schedule(schedule), rearranges=True
        )


@dataclass(frozen=True)
class PinOperation(Command):
    """Pins an operation's planned machine or start (True), or unpins it (False). `start` may be a time."""

    kind = "pin"
    key: OperationKey
    machine: bool | None = None
    start: bool | str | None = None

    def work_out(self, store: Store, state: Snapshot) -> Change:
        wishes = {name: wish for name in ("machine", "start") if (wish := getattr(self, name)) is not None}
        if not wishes:
            raise InputError("Say whether to pin the machine, the start, or both.")
        deeds = (f"{'pinned' if wish else 'unpinned'} the {name}" for name, wish in wishes.items())
        stage = state.planned.replay.operations[index_of(state.planned.replay, self.key)].stage
        note = f"{' and '.join(deeds).capitalize()} of {self.key.order} at {stage}"
        after = state.with_plant(with_pin(state.planned, self.key, **wishes))
        if after is state:
            return Change(note, state, state)
        schedule = keeping_pin(state.planned, after.plant, self.key)
        if state.planned.is_sound and not state.checks.check(after.plant, schedule).is_sound:
            with suppress(FlowtwinError):  # it takes a search, and until then the twin names the missed pin
                schedule = carried_on(after.plant, schedule, state.now_ticks, only_actuals=True)
        is_moved = schedule.operations != state.planned.schedule.operations
        return Change(note, state, after.with_schedule(schedule), rearranges=is_moved)


@dataclass(frozen=True)
class Retime(Command):
    """Keeps the open schedule's lots, machines and sequences, each as early as the plant now allows."""

    kind = "retime"

    def work_out(self, store: Store, state: Snapshot) -> Change:
        return Change("Corrected the times", state, state.with_schedule(moves.retimed(state.planned)))


@dataclass(frozen=True)
class UploadSchedule(Command):
    """Opens a schedule if the twin passes it as it was written, and raises FaultyScheduleError if not.

    With `repair`, a faulty one is timed anew after what has happened, and what it lacks is added.
    """

    kind = "upload"
    source: Source
    repair: bool = False

    def work_out(self, store: Store, state: Snapshot) -> Change:
        remarks: list = []
        written = self.source.content
        if not isinstance(written, Schedule):
            written = self.source.read(read_schedule, remarks, plant=state.plant)
        present = state.forecast if state.now_ticks or state.facts else None
        checked = as_written(state.plant, written, present, state.facts.actuals)
        note = f"Schedule from {self.source}"
        if checked.validation.valid:
            after = state.with_schedule(checked.validation.completed(checked.schedule))
        elif self.repair:
            after, note = _repaired(state, checked, remarks), f"{note}, repaired"
        else:
            raise FaultyScheduleError(state.checks.keep(checked))
        refuse_a_misfit(state, after)
        questions = about_stated_now(state, written.now_ticks)
        return Change(note, state, after, remarks, questions, answers_for_all=True, rearranges=True)


def _repaired(state: Snapshot, faulty: CheckedSchedule, remarks: list) -> Snapshot:
    plant, old = state.plant, old_plan_of(state.plant, replace(faulty.schedule, now_ticks=None))
    rows = tuple(old.operations.values())
    decisions = Schedule(rows, method=faulty.schedule.method)
    after = following(state, state, SavedSchedule(UNSAVED, decisions, state.basis_of(decisions)), [])
    if errors := after.planned.validation.errors:
        raise InputError(f"The schedule cannot be repaired. {errors[0].message}")
    moved = moved_operations(old, after.planned.schedule)
    added = len(after.planned.schedule.operations) - sum(row.order in plant.order_named for row in rows)
    changes = [f"{counted(moved, 'operation')} moved"] * bool(moved)
    changes += [f"{counted(abs(added), 'operation')} {'added' if added > 0 else 'left out'}"] * bool(added)
    remarks.append(
        f"{counted(len(faulty.validation.errors), 'problem')} repaired: times and quantities follow the plant"
        f"{''.join(f', {change}' for change in changes)}."
    )
    return after
