"""The files that a workspace gives out. The routes, Python and the command line all write them here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flowtwin.files.plant_files import write_plant
from flowtwin.files.schedule_files import write_schedule
from flowtwin.files.writing.erp import write_erp_dates
from flowtwin.files.writing.plants import PLANT_ENDINGS
from flowtwin.model.errors import InputError
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.workspace.commands.releases import issue_of
from flowtwin.workspace.jobs import risk, study
from flowtwin.workspace.state.order_status import order_statuses
from flowtwin.workspace.workspace import Workspace


@dataclass(frozen=True)
class Version:
    """A saved plant, and perhaps a saved schedule on it."""

    workspace: Workspace
    plant_id: int
    schedule_id: int | None = None

    @cached_property
    def checked(self) -> CheckedSchedule:
        if self.schedule_id is None:
            raise InputError("This plant has no schedule yet. Plan it first.")
        return self.workspace.for_files(self.schedule_id, self.plant_id)

    def passed(self, wanted: str) -> CheckedSchedule:
        if not self.checked.validation.valid:
            raise InputError(f"There are no {wanted} for a schedule that the twin does not pass.")
        return self.checked


class Export(NamedTuple):
    """A kind of file. The writers import their reports themselves, since most scripts need no Dash."""

    write: Callable[[Version, Path], None]
    endings: tuple[str, ...]
    is_versioned: bool = True  # False if it always tells of today


def _plant(version: Version, path: Path) -> None:
    write_plant(version.workspace.versions.plant(version.plant_id), path)


def _schedule(version: Version, path: Path) -> None:
    checked = version.checked
    write_schedule(checked.schedule, path, checked.plant, checked.validation)


def _dates(version: Version, path: Path) -> None:
    checked = version.passed("dates")
    verdict = checked.validation
    write_erp_dates(verdict.completed(checked.schedule), path, checked.plant, verdict.shortages_to_json())


def _report(version: Version, path: Path) -> None:
    from flowtwin.dashboards.reports.schedule_report import write_report

    checked = version.checked
    write_report(path, checked.plant, checked.schedule, checked.validation)


def _dispatch(version: Version, path: Path) -> None:
    from flowtwin.dashboards.reports.dispatch_lists import dispatch_lists, finished_in
    from flowtwin.dashboards.reports.dispatch_sheets import write_dispatch_sheets
    from flowtwin.dashboards.reports.dispatch_workbook import write_dispatch_workbook

    workspace, checked = version.workspace, version.passed("dispatch lists")
    state, issue = workspace.current(), issue_of(workspace, version.plant_id, version.schedule_id or 0)
    is_same_floor = state.base.timeline_id == workspace.versions.time_base(version.plant_id).timeline_id
    finished = finished_in(state.forecast.replay) if is_same_floor and state.forecast else ()
    if issue:
        lists = dispatch_lists(checked.replay, issue.previous, finished, issue.previous_plant)
        issued = f"{issue.issued:%a} {issue.issued.day} {issue.issued:%b %Y %H:%M}"
        heading = f"Release {issue.number}, issued {issued}"
    else:
        lists = dispatch_lists(checked.replay, None, finished)
        heading = f"Schedule {version.schedule_id}, not released"
    if path.suffix.lower() == ".html":
        write_dispatch_sheets(path, checked.plant, lists, heading, issue.previous_number if issue else None)
    else:
        write_dispatch_workbook(path, checked.plant, lists, issue.number if issue else None, heading)


def _orders(version: Version, path: Path) -> None:
    from flowtwin.dashboards.reports.order_lists import write_order_list

    state = version.workspace.current()
    write_order_list(path, state.plant, order_statuses(state, risk.chances(version.workspace, state)))


def _archive(version: Version, path: Path) -> None:
    from flowtwin.dashboards.reports.order_lists import write_archive

    state, archive = version.workspace.current(), version.workspace.archive
    write_archive(path, state.plant, archive.orders(state.base), archive.operations(state.base))


def _study(version: Version, path: Path) -> None:
    from flowtwin.dashboards.reports.study_report import write_study_report

    found = study.latest(version.workspace, version.workspace.versions.plant(version.plant_id))
    if found is None:
        raise InputError("This plant has no study yet.")
    if path.suffix.lower() == ".html":
        write_study_report(path, found)
    else:
        found.write(path)


EXPORTS = {
    "plant": Export(_plant, tuple(PLANT_ENDINGS)),
    "schedule": Export(_schedule, (".xlsx", ".csv", ".json")),
    "dates": Export(_dates, (".xlsx", ".csv")),
    "dispatch": Export(_dispatch, (".xlsx", ".html")),
    "report": Export(_report, (".html",)),
    "study": Export(_study, (".xlsx", ".html")),
    "orders": Export(_orders, (".xlsx", ".csv"), is_versioned=False),
    "archive": Export(_archive, (".xlsx",), is_versioned=False),
}
