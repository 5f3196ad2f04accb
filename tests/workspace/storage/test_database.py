"""The file: those of every version open whole, and others are left alone."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.wording import iso_date
from flowtwin.workspace.commands import Keep, Reopen, Undo
from flowtwin.workspace.commands.proposals import choices_of
from flowtwin.workspace.jobs import study
from flowtwin.workspace.storage.database import Database
from flowtwin.workspace.storage.migrations import MIGRATIONS
from flowtwin.workspace.workspace import Workspace
from tests.plants import tiny_plant
from tests.workspace.small_line import (
    HISTORY,
    at,
    do,
    ends,
    history,
    replanned,
)


def copy_of(sample, folder):
    return shutil.copy(Path(__file__).with_name(sample), folder / "old.sqlite")


def test_a_workspace_of_version_1_still_opens(tmp_path):
    workspace = Workspace(copy_of("version_1.sqlite", tmp_path))
    current = workspace.current()
    assert (current.plant, current.planned.validation.makespan) == (tiny_plant({"A": [3, 1], "B": [1, 3]}), 7)
    assert workspace.release_of(current).note == "Week 12"
    assert workspace.as_saved(current.proposal_id).validation.makespan == 5
    assert [actual[:6] for actual in current.facts.actuals] == [("A", 1, "s1", "m1a", 0, 3000)]
    assert workspace.results.load("note", "sample") == {"kept": True}
    assert do(workspace, Keep()).after.planned.validation.makespan == 8  # A has run, and now waits for B


def test_the_weeks_of_a_version_1_workspace_keep_their_own_actuals_and_dates(tmp_path):
    def reports():
        current = workspace.current()
        times = ((each.start_ticks, each.end_ticks) for each in current.facts.actuals)
        return [[iso_date(current.plant, ticks) for ticks in pair] for pair in times]

    workspace = Workspace(copy_of("version_1_two_weeks.sqlite", tmp_path))
    assert reports() == [["2026-01-12T01:00:00", None]]
    assert (
        workspace.release_of(workspace.current()).note,
        workspace.current().planned.validation.makespan,
    ) == (
        "Week 3",
        7,
    )
    do(workspace, Reopen(1))
    assert reports() == [
        ["2026-01-05T00:00:00", "2026-01-05T02:30:00"],
        ["2026-01-05T02:30:00", "2026-01-05T03:30:00"],
    ]


def test_a_migration_that_fails_leaves_the_file_as_it_was(tmp_path):
    def fail(connection):
        raise sqlite3.OperationalError("disk full")

    path = copy_of("version_1.sqlite", tmp_path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="disk full"):
        Database(path, (*MIGRATIONS, fail))
    assert path.read_bytes() == before


def test_a_workspace_of_version_2_opens_with_its_archive(tmp_path):
    workspace = Workspace(copy_of("version_2.sqlite", tmp_path))
    current = workspace.current()
    (archived,) = workspace.archive.orders(current.base)
    assert (archived.name, iso_date(current.plant, archived.end_ticks)) == ("A", "2026-01-05T04:00:00")
    assert [(each.order, iso_date(current.plant, each.start_ticks)) for each in current.facts.actuals] == [
        ("B", "2026-01-05T03:00:00")
    ]
    assert current.unplanned == ["D"]
    assert [each.note for each in workspace.versions.releases()] == ["Week 2"]
    assert (len(workspace.archive.operations(current.base)), len(workspace.actuals.archived(1))) == (2, 2)
    assert history(replanned(workspace)) == {("B", "m1a", at(3), at(6))}


@pytest.mark.parametrize("sample", ["version_2_waiting.sqlite", "version_3.sqlite"])
def test_a_waiting_proposal_with_its_choices_and_a_study_outlast_an_upgrade(tmp_path, sample):
    """Both hold `in_mid_week`, a study of faster machines, and a replan in which m2a is down from 4 to 8."""
    workspace = Workspace(copy_of(sample, tmp_path))
    state = workspace.current()
    assert history(state.planned) == HISTORY
    assert [each.moved for each in choices_of(workspace, state.proposal_id)] == [None, 0]
    assert study.latest(workspace, state.plant).result("faster").schedule.makespan == 3.5
    assert len(do(workspace, Keep()).after.plant.downtime) == 1
    assert ends(workspace) == {"A": 4, "B": 9, "C": 13}


def test_the_commands_in_a_workspace_of_version_3_can_still_be_undone(tmp_path):
    workspace = Workspace(copy_of("version_3.sqlite", tmp_path))
    assert [each.kind for each in workspace.history.latest()] == [
        "propose",
        "report",
        "release",
        "upload",
        "open",
    ]
    do(workspace, Undo(4))
    assert ends(workspace) == {"A": 3, "B": 6, "C": 10}


@pytest.mark.parametrize(
    ("pragma", "cause"), [("user_version = 4", "version 4"), ("application_id = 7", "not a")]
)
def test_a_newer_or_foreign_database_is_refused_untouched(workspace, pragma, cause):
    path = workspace.path
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA {pragma}")
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Workspace(path)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "plant.csv").write_text("order,product\n" * 20)
    with pytest.raises(InputError, match="cannot be opened as a workspace"):
        Workspace(tmp_path / "plant.csv")


def test_many_may_open_a_new_workspace_at_once(tmp_path):
    """Each has a connection of its own, and SQLite locks those as it locks processes."""
    together = threading.Barrier(6)

    def revision(path):
        together.wait(30)
        return Workspace(path).versions.head().revision

    with ThreadPoolExecutor(6) as pool:
        for attempt in range(10):
            assert list(pool.map(revision, [tmp_path / f"{attempt}.sqlite"] * 6)) == [0] * 6


def test_a_commit_is_synced_with_its_folder(tmp_path):
    assert Database(tmp_path / "work.sqlite", ()).rows("PRAGMA synchronous") == [(3,)]  # EXTRA
