"""Learning the floor's real times as a background job. Each change waits until the planner accepts it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flowtwin.files.log_files import read_log
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.keys import key_of
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.wording import counted
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.clocks import (
    Conversion,
    held_back,
)
from flowtwin.workspace.commands.command import Change, Command
from flowtwin.workspace.commands.plants import edited, with_changes
from flowtwin.workspace.commands.sources import Source
from flowtwin.workspace.job_runner import Job
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.state.store import Store
from flowtwin.workspace.workspace import Workspace

KIND = "calibration"


class Learnt(NamedTuple):
    """The latest calibration, with the changes that are still on offer."""

    plant_id: int  # the version that it was made for
    calibration: Calibration


def start(workspace: Workspace, author: str, source: Source | None = None) -> Job:
    """Learns from a log, which is not stored, or else from all that the floor has ever reported."""
    state, remarks = workspace.current(), list[Fault]()
    log: Sequence[LogEntry | Actual]
    if source is None:
        plant, reported = floor_log(workspace, state)
        if not reported:
            raise InputError("No actuals are stored yet. Report some, or give a log.")
        log = _with_planned_staff(state, reported, remarks)
    else:
        entries = source.read(read_log, remarks, plant=state.plant)
        plant, log = (
            state.plant,
            [each._replace(place=replace(each.place, file=str(source))) for each in entries],
        )

    def work(job: Job) -> None:
        from flowtwin.planning.calibration.calibrating import calibrate

        job.report(0.3, f"Going through {counted(len(log), 'row')}")
        found = calibrate(plant, log).to_json()
        if not job.cancelled.is_set():
            found["remarks"] = [*map(str, remarks), *found["remarks"]]
            workspace.results.save(KIND, _subject(state.plant_id), found)

    return workspace.jobs.start(KIND, "Learning from the floor", author, work)


def latest(store: Store, state: Snapshot) -> Learnt | None:
    for subject in store.results.subjects(KIND):
        plant_id = int(subject.split()[1])
        if store.versions.time_base(plant_id).timeline_id == state.base.timeline_id:
            stored = store.results.load(KIND, subject) or {}
            return Learnt(plant_id, Calibration.from_json(store.versions.plant(plant_id), stored))
    return None


@dataclass(frozen=True)
class AcceptCalibration(Command):
    """Makes some changes of the latest calibration, which are numbered from 1. The others stay on offer."""

    kind = "calibrate"
    numbers: frozenset[int]

    def work_out(self, store: Store, state: Snapshot) -> Change:
        learnt = latest(store, state)
        if learnt is None or not self.numbers:
            raise InputError("Choose the changes that you want, from those that a calibration has found.")
        plant_id, found = learnt
        note = f"Calibrated: {counted(len(self.numbers), 'change')} from {counted(found.runs, 'run')}"
        change = edited(state, with_changes(store, state, plant_id, found.accept(self.numbers)), note, [])
        others = tuple(each for number, each in enumerate(found.changes, 1) if number not in self.numbers)
        return replace(change, results={(KIND, _subject(plant_id)): replace(found, changes=others).to_json()})


def floor_log(store: Store, state: Snapshot) -> tuple[Plant, tuple[Actual, ...]]:
    """All that was ever reported, with quantities, and the plant with the archived orders back in it.

    The plant starts early enough for all of them. An archived order is named "A-17 (archive 3)".
    """
    plant, base = state.plant, state.base
    made = {row.product for row in plant.times}
    orders = {
        each.id: Order(f"{each.name} (archive {each.id})", each.product, each.quantity)
        for each in store.archive.orders(base)
        if each.product in made
    }
    archived = store.actuals.archived(base.timeline_id)
    records = [each._replace(order=orders[number].name) for number, each in archived if number in orders]
    records += [each for each in state.facts.records if each.order in plant.order_named]
    log = [
        each._replace(quantity=each.quantity or each.lot_size).actual(base)
        for each in records
        if each.machine in plant.machine_named
    ]
    plant = replace(plant, orders=(*plant.orders, *orders.values()))
    early = held_back(plant, min((each.start_ticks for each in log), default=0))
    return early, Conversion.of_start(plant.clock, early.clock).runs(log)


def _with_planned_staff(state: Snapshot, reported: Sequence[Actual], remarks: list[Fault]) -> list[LogEntry]:
    """The reports as a log. Those that do not say who did the work get the plan's staff for that machine."""
    rows = state.planned.operations if state.plant.skills and state.forecast else ()
    planned, log, assumed = {(row.key, row.machine): row.staff for row in rows}, [], 0
    for actual in reported:
        entry = LogEntry(**actual._asdict())
        if not entry.staff and (staff := planned.get((key_of(actual), actual.machine))):
            entry, assumed = entry._replace(staff=staff), assumed + (actual.end_ticks is not None)
        log.append(entry)
    if assumed:
        remarks.append(
            Fault(f"The floor did not say who did {counted(assumed, 'run')}, so the plan's staff counts.")
        )
    return log


def _subject(plant_id: int) -> str:
    return f"plant {plant_id}"
