"""A workspace's file from Python. Each method only puts a command or a job together, and hands it over."""

import getpass
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from flowtwin.api.files import ColumnMap, PathLike, Source, as_plant, warn
from flowtwin.api.outcomes import Outcome, SavedQuote
from flowtwin.dashboards.exports import EXPORTS, Version
from flowtwin.files.writing.output import check_output
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.editing.moves import Move, operation_of
from flowtwin.planning.explaining import Explanation, explain
from flowtwin.planning.updates import edited_plant
from flowtwin.scenarios.studies import Study
from flowtwin.twin.risk import InvalidScheduleError
from flowtwin.workspace import commands, readings
from flowtwin.workspace.commands import Command, Effects
from flowtwin.workspace.commands.jumps import Moment
from flowtwin.workspace.commands.materials import read_delivery
from flowtwin.workspace.commands.schedules import FaultyScheduleError
from flowtwin.workspace.jobs import calibration, quote, risk, search, study
from flowtwin.workspace.workspace import Workspace as SharedWorkspace

Confirm: TypeAlias = bool | Effects
Settings: TypeAlias = Mapping[str, Any] | None


def open_workspace(path: PathLike, author: str | None = None) -> "Workspace":
    """The workspace in a file, which a dashboard and other programs may be using at the same time.

    The history names `author`, by default the user who is logged in. A file that does not exist yet is
    created by `open_plant`, and by nothing else.
    """
    return Workspace(path, author)


class Workspace:
    """A plant with its schedules, releases and actuals, and the history of who changed what.

    A method that changes something returns an `Outcome`, and has two further arguments. With `preview=True`
    it saves nothing. It raises `ConfirmationError`, and saves nothing, if it has a question or would do more
    harm than was promised: call it again with `confirm=error.effects` to accept those effects and no worse,
    or with `confirm=True` to accept any. A preview's `effects` can be passed in the same way.
    """

    def __init__(self, path: PathLike, author: str | None = None) -> None:
        self.path = Path(path).expanduser().absolute()
        self.author = author or _login_name()
        self._plant_read: int | None = None
        if self.path.exists():
            _ = self._shared  # a file that is no workspace is refused at once

    def __repr__(self) -> str:
        return f"<Workspace {self.path}, as {self.author}>"

    # Readings

    def status(self) -> dict[str, Any]:
        """What is open, what time it is, how many orders are late, and which jobs are running."""
        return readings.status(self._shared, self._shared.current())

    def orders(self) -> list[dict[str, Any]]:
        """Each order's state, dates and slack, given all that the floor has reported."""
        return readings.orders(self._shared, self._shared.current())

    def plant(self) -> Plant:
        """The open plant."""
        state = self._shared.current()
        self._plant_read = state.plant_id
        return state.plant

    def schedule(self) -> Schedule | None:
        """The open schedule, brought up to date with the floor, or None before the first plan."""
        checked = self._shared.current().forecast
        return checked.schedule if checked else None

    def choices(self) -> list[dict[str, Any]]:
        """The schedules that wait to be kept, the best last, each as it stands against today's floor."""
        return readings.choices(self._shared, self._shared.current().proposal_id)

    def history(self, limit: int | None = None) -> list[dict[str, Any]]:
        """The commands that have been carried out, the latest first."""
        return readings.history(self._shared, limit)

    def versions(self) -> dict[str, list[dict[str, Any]]]:
        """The saved `plants`, `schedules` and `releases`, the latest first."""
        return readings.versions(self._shared)

    def explain(self, order: str | None = None) -> Explanation:
        """Where the time of each order or of one goes, and which remedies would bring it forward."""
        state = self._shared.current()
        return explain(state.plant, state.planned.schedule, order)

    # The plant and its orders

    def open_plant(
        self,
        source: "Plant | Source",
        *,
        settings: Settings = None,
        column_map: ColumnMap = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Open a plant, or read new exports such as a routing on top of the open one.

        What the files do not mention stays, and work in progress carries over.
        """
        if isinstance(source, Plant) and (settings or column_map):
            raise InputError(
                "`settings` and `column_map` say how to read files, and a Plant is read already."
            )
        given = source if isinstance(source, Plant) else commands.Source(source, settings, column_map)
        command = commands.OpenPlant(given)
        if not self.path.exists():
            with self._copy() as empty:  # so that a faulty plant leaves no file behind
                outcome = empty._carry_out(command, True, confirm)
            if preview:
                return outcome
            SharedWorkspace(self.path)
        return self._carry_out(command, preview, confirm)

    def edit_plant(
        self,
        edited: "Plant | Source",
        *,
        version: int | None = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Save an edited copy of the whole plant. A row that it lacks is removed.

        Only its differences from the `version` that was copied count, so others' changes since then stay.
        By default that is the one which `plant()` last returned, or else the open one.
        """
        if version is None:
            version = self._plant_read or self._shared.current().plant_id
        if isinstance(edited, Mapping):
            edited = edited_plant(self._shared.versions.plant(version), edited, notify=warn)
        return self._carry_out(commands.EditPlant(version, as_plant(edited)), preview, confirm)

    def change_rows(
        self,
        table: str,
        rows: Source,
        *,
        remove: bool = False,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Add or change rows of any table or, with `remove`, take them out. They are found by their keys."""
        return self._carry_out(commands.ChangeRows(table, commands.Source(rows), remove), preview, confirm)

    def take_orders(
        self,
        orders: Source,
        *,
        replace: bool = False,
        now: Moment = None,
        move_start: bool = False,
        settings: Settings = None,
        column_map: ColumnMap = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Add and change orders. With `replace` these are all the open ones: others are gone unless begun.

        `now` is for a floor that does not report: the plan counts as done up to then. `move_start` lets the
        plant's start follow the archive, which changes the meaning of times that are given as numbers.
        """
        source = commands.Source(orders, settings, column_map)
        return self._carry_out(commands.TakeOrders(source, replace, now, move_start), preview, confirm)

    def start_afresh(self, *, preview: bool = False, confirm: Confirm = False) -> Outcome:
        """Begin again with the same plant and orders, as if nothing had been made."""
        return self._carry_out(commands.StartAfresh(), preview, confirm)

    # The floor

    def report_actuals(
        self,
        actuals: Source,
        *,
        settings: Settings = None,
        column_map: ColumnMap = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Store runs that have started or ended. A row with other times corrects the earlier report."""
        source = commands.Source(actuals, settings, column_map)
        return self._carry_out(commands.Report(source), preview, confirm)

    def count_stock(
        self, counts: Source, *, now: Moment = None, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Say what is in store now, in rows of `material` and `stock`. Report the runs up to now first."""
        return self._carry_out(commands.CountStock(commands.Source(counts), now), preview, confirm)

    def add_delivery(
        self,
        material: str,
        quantity: float | str,
        date: Moment,
        *,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Expect a further delivery, and time the schedule anew."""
        return self._carry_out(commands.AddDelivery(material, quantity, date), preview, confirm)

    def move_delivery(
        self, material: str, date: Moment, to: Moment, *, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Say that the delivery which is due at `date` comes at another time, and time the schedule anew."""
        ticks = read_delivery(self._shared.current().plant, material, 1, date).date_ticks
        return self._carry_out(commands.MoveDelivery(material, ticks, to), preview, confirm)

    def clear_actuals(self, *, preview: bool = False, confirm: Confirm = False) -> Outcome:
        """Take back all that the floor has reported about the orders in the plant."""
        return self._carry_out(commands.ClearReports(), preview, confirm)

    def set_only_actuals(
        self, only_actuals: bool, *, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Say whether a run that was due and is not reported has not begun (True), or went as planned."""
        return self._carry_out(commands.SetUnreported(bool(only_actuals)), preview, confirm)

    # The schedule

    def replan(
        self,
        *,
        keep: bool = False,
        now: Moment = None,
        objective: str | None = None,
        method: str = "auto",
        time_limit: float = 5,
        iterations: int | None = None,
        seed: int | None = None,
        freeze_hours: float = 0,
        max_moves: int | None = None,
        breakdown: tuple[str, float] | None = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Plan all that has not begun. The outcome has the effects of the best schedule found.

        That waits among the `choices()`, unless it is the plant's first or `keep` opens it at once.
        `breakdown` is a machine or resource that is down from now, and for how many hours.
        """
        down = search.Breakdown(*breakdown) if breakdown else None
        options = search.SearchOptions(
            method, objective, time_limit, now, freeze_hours, max_moves, down, iterations, seed
        )
        if not preview:
            return self._searched(options, keep, confirm)
        _ = self._shared
        with self._copy() as copy:
            return replace(copy._searched(options, keep=False, confirm=False), command=None)

    def propose_remedy(
        self, order: str, kind: str, *, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Put one of the remedies that `explain(order)` names among the `choices()`, and say what it does."""
        command = search.remedy(self._shared.current(), order, kind)
        if not preview:
            return self._with_effects_of_keeping(self._carry_out(command, False, confirm))
        with self._copy() as copy:
            return replace(copy._with_effects_of_keeping(copy._carry_out(command, False, True)), command=None)

    def keep(
        self, schedule: int | None = None, *, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Open one of the `choices()`, by default the best."""
        return self._carry_out(commands.Keep(schedule), preview, confirm)

    def discard(self, *, preview: bool = False, confirm: Confirm = False) -> Outcome:
        """Keep none of the `choices()`."""
        return self._carry_out(commands.Discard(), preview, confirm)

    def open_schedule(
        self,
        source: "Schedule | Source",
        *,
        repair: bool = False,
        settings: Settings = None,
        column_map: ColumnMap = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Open anyone's schedule if the twin passes it as written, and raise `InvalidScheduleError` if not.

        With `repair`, a faulty one is timed anew after what has happened, and what it lacks is added.
        """
        command = commands.UploadSchedule(commands.Source(source, settings, column_map), repair)
        try:
            return self._carry_out(command, preview, confirm)
        except FaultyScheduleError as error:
            raise InvalidScheduleError(error.checked.validation) from None

    def move(
        self,
        order: str,
        stage: str,
        machine: str,
        *,
        position: int | None = None,
        batch: int | None = None,
        step: int | None = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Put an operation on a machine, after `position` of its other runs, or by default last."""
        timed = self._shared.current().planned.replay
        key = operation_of(timed, order, stage, batch, step)
        move = Move(key, machine) if position is None else Move.to_position(timed, key, machine, position)
        return self._carry_out(commands.MoveOperation(move), preview, confirm)

    def pin(
        self,
        order: str,
        stage: str,
        *,
        machine: bool | None = None,
        start: bool | Moment = None,
        batch: int | None = None,
        step: int | None = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Pin an operation's planned `machine` or `start` (True), or unpin it. `start` may also be a time."""
        key = operation_of(self._shared.current().planned.replay, order, stage, batch, step)
        wish = start if start is None or isinstance(start, bool) else str(start)
        return self._carry_out(commands.PinOperation(key, machine, wish), preview, confirm)

    def retime(self, *, preview: bool = False, confirm: Confirm = False) -> Outcome:
        """Keep the schedule's lots, machines and sequences, each as early as the plant now allows."""
        return self._carry_out(commands.Retime(), preview, confirm)

    def release(
        self, note: str = "", *, again: int | None = None, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Give the open schedule to the floor, or the release with the number `again` once more."""
        return self._carry_out(commands.Release(note, again), preview, confirm)

    # Going back

    def reopen(
        self,
        schedule: int | None = None,
        *,
        plant: int | None = None,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Go back to a schedule or a plant among the `versions()`. What has happened stays so."""
        return self._carry_out(commands.Reopen(schedule, plant), preview, confirm)

    def undo(self, command: int | None = None, *, preview: bool = False, confirm: Confirm = False) -> Outcome:
        """Take back a command of the `history()`, by default this author's latest."""
        if command is None:
            if (latest := self._shared.history.last_by(self.author)) is None:
                raise InputError(f"{self.author} has nothing to undo. Give the number of a command.")
            command = latest.id
        return self._carry_out(commands.Undo(command), preview, confirm)

    # Questions whose answers are saved, and can be accepted

    def quote(
        self,
        product: str,
        quantity: int,
        *,
        name: str | None = None,
        now: Moment = None,
        release: Moment = None,
        freeze_hours: float = 0,
        max_moves: int | None = None,
    ) -> SavedQuote:
        """The dates that a further order could be promised. The plant and the schedule stay as they are."""
        enquiry = quote.Enquiry(product, quantity, name, now, freeze_hours, max_moves, release)
        found = quote.ask(self._shared, enquiry)
        parts = {name: getattr(found.quote, name) for name in found.quote.__dataclass_fields__}
        return SavedQuote(**parts, id=found.id)

    def accept_quote(
        self,
        quote: SavedQuote | str,
        offer: str = "standard",
        *,
        preview: bool = False,
        confirm: Confirm = False,
    ) -> Outcome:
        """Add the order of a quote or its id, due at the "standard", "rush" or "safe" date, and plan it."""
        quote_id = quote.id if isinstance(quote, SavedQuote) else quote
        return self._carry_out(commands.AcceptQuote(quote_id, offer), preview, confirm)

    def simulate(self, replications: int = 1000, *, cv: float | None = None) -> dict[str, Any]:
        """A risk run of the open schedule, as JSON. `orders()` then has the chances of being on time."""
        return _unless_stopped(risk.start(self._shared, self.author, replications, cv).result())

    def study(
        self,
        *,
        add_machines: int | None = None,
        budget: float | None = None,
        scenarios: PathLike | Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        replications: int = 200,
        cv: float | None = None,
        workers: int | None = None,
    ) -> Study:
        """Compare changed plants by the workspace's aim, as `flowtwin.study` does."""
        options = {"add_machines": add_machines, "budget": budget, "scenarios": scenarios, "workers": workers}
        options |= {"iterations": iterations, "seed": seed, "replications": replications, "cv": cv}
        return study.start(self._shared, self.author, time_limit, **options).result()

    def adopt_scenario(self, name: str, *, preview: bool = False, confirm: Confirm = False) -> Outcome:
        """Make the changes of a scenario from the latest study in the open plant."""
        return self._carry_out(study.AdoptScenario(name), preview, confirm)

    def calibrate(
        self, log: "Source | None" = None, *, settings: Settings = None, column_map: ColumnMap = None
    ) -> Calibration:
        """Learn the real times from a log, or else from all that the floor has reported."""
        source = None if log is None else commands.Source(log, settings, column_map)
        calibration.start(self._shared, self.author, source).result()
        return _unless_stopped(calibration.latest(self._shared, self._shared.current())).calibration

    def accept_calibration(
        self, numbers: Iterable[int] | None = None, *, preview: bool = False, confirm: Confirm = False
    ) -> Outcome:
        """Make the changes of the latest calibration that are still on offer, or some, counted from 1."""
        if numbers is None:
            learnt = calibration.latest(self._shared, self._shared.current())
            numbers = range(1, len(learnt.calibration.changes) + 1) if learnt else ()
        return self._carry_out(calibration.AcceptCalibration(frozenset(numbers)), preview, confirm)

    # Files

    def export(self, what: str, path: PathLike, *, release: int | None = None) -> None:
        """Write "dates", "dispatch", "schedule", "report", "plant", "orders", "archive" or "study".

        The path's ending gives the format. The file is of what is open, or of a `release` as it was issued.
        """
        if what not in EXPORTS:
            raise InputError(f'There is no export "{what}". Choose from {", ".join(EXPORTS)}.')
        export, state = EXPORTS[what], self._shared.current()
        version = Version(self._shared, state.plant_id, state.schedule_id)
        if release is not None:
            if not export.is_versioned:
                raise InputError(f'"{what}" is always written as it stands today, and not for a release.')
            entry = self._shared.versions.release_entry(release)
            version = Version(self._shared, entry.plant_id, entry.schedule_id)
        check_output(path, [self.path], export.endings)
        export.write(version, Path(path))

    def backup(self, path: PathLike) -> None:
        """Write a whole copy of the workspace, whatever others are saving meanwhile."""
        self._shared.database.back_up(Path(path))

    @cached_property
    def _shared(self) -> SharedWorkspace:
        if not self.path.exists():
            raise InputError(
                f"There is no workspace {self.path}. Check the name, or open a plant to create it."
            )
        return SharedWorkspace(self.path)

    @contextmanager
    def _copy(self) -> Iterator["Workspace"]:
        """A workspace to throw away, for previews of what takes more than one command."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "preview.sqlite")
            self.backup(path) if self.path.exists() else path.touch()
            yield Workspace(path, self.author)

    def _carry_out(self, command: Command, preview: bool, confirm: Confirm) -> Outcome:
        if not isinstance(confirm, bool | Effects):
            raise InputError("`confirm` takes True, False, or the effects of a preview or of a refusal.")
        if preview:
            done = self._shared.preview(command)
        else:
            shown = confirm if isinstance(confirm, Effects) else None
            done = self._shared.carry_out(command, self.author, shown, confirm is True)
        return Outcome(done.note, done.effects, done.command_id)

    def _searched(self, options: search.SearchOptions, keep: bool, confirm: Confirm) -> Outcome:
        job = search.start(self._shared, options, self.author)
        proposal_id, history = job.result(), self._shared.history
        if keep and proposal_id is not None:
            if confirm is False:
                # Nobody has seen the search's own figures, so an order that came in meanwhile breaks no
                # promise. Only a question, or the loss of somebody's change, needs a person.
                confirm = replace(self.keep(proposal_id, preview=True).effects, questions=(), dropped=())
            return self.keep(proposal_id, confirm=confirm)
        past = next(each for each in history.latest(1000, with_reports=False) if each.kind == "propose")
        outcome = Outcome(past.note, Effects.from_json(history.effects(past.id)), past.id)
        return outcome if proposal_id is None else self._with_effects_of_keeping(outcome)

    def _with_effects_of_keeping(self, proposed: Outcome) -> Outcome:
        return replace(proposed, note=f"Proposed: {proposed.note}", effects=self.keep(preview=True).effects)


def _unless_stopped(result: Any) -> Any:
    """A job's result, unless Ctrl-C has stopped the job and so left it without one."""
    if result is None:
        raise KeyboardInterrupt
    return result


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # a container's user may have no name
        return "program"
