import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest

from flowtwin.dashboards.session.plant_changes import open_plant, reopen
from flowtwin.dashboards.startup import open_session
from flowtwin.dashboards.workspace import Workspace
from flowtwin.workspace.storage.database import Database
from flowtwin.workspace.storage.migrations import MIGRATIONS
from flowtwin.workspace.storage.versions import StaleError
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.wording import iso_date
from flowtwin.twin.replay import replay
from tests.dashboards.serving import session_with
from tests.plants import cut_at, sequences, tiny_plant

PLANT = tiny_plant({"A": [3, 1], "B": [1, 3]})
SLOWER = tiny_plant({"A": [4, 1], "B": [1, 3]})
LONG = replay(PLANT, sequences(m1a="A B", m2a="A B")).to_schedule()
SHORT = replay(PLANT, sequences(m1a="B A", m2a="B A")).to_schedule()


@pytest.fixture
def session(tmp_path):
    return session_with(tmp_path / "work.sqlite", PLANT, LONG)


def test_a_workspace_of_version_1_still_opens(tmp_path):
    session = session_with(shutil.copy(Path(__file__).with_name("version_1.sqlite"), tmp_path / "old.sqlite"))
    current = session.current()
    assert (current.plant, current.planned.validation.makespan) == (PLANT, 7)
    assert session.release_of(current).note == "Week 12"
    assert session.show_run(current.proposal_id).validation.makespan == 5
    assert [actual[:6] for actual in current.facts.actuals] == [("A", 1, "s1", "m1a", 0, 3000)]
    assert session.workspace.results.load("note", "sample") == {"kept": True}


def copy_of(sample, folder):
    return shutil.copy(Path(__file__).with_name(sample), folder / "old.sqlite")


def test_the_weeks_of_a_version_1_workspace_keep_their_own_actuals_and_dates(tmp_path):
    def reports():
        current = session.current()
        times = ((each.start_ticks, each.end_ticks) for each in current.facts.actuals)
        return [[iso_date(current.plant, ticks) for ticks in pair] for pair in times]

    session = session_with(copy_of("version_1_two_weeks.sqlite", tmp_path))
    assert reports() == [["2026-01-12T01:00:00", None]]
    assert (session.release_of(session.current()).note, session.current().planned.validation.makespan) == (
        "Week 3",
        7,
    )
    reopen(session, 2, 1, 1)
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
    session = session_with(copy_of("version_2.sqlite", tmp_path))
    current = session.current()
    (archived,) = session.workspace.archive.orders(current.base)
    assert (archived.name, iso_date(current.plant, archived.end_ticks)) == ("A", "2026-01-05T04:00:00")
    assert [(each.order, iso_date(current.plant, each.start_ticks)) for each in current.facts.actuals] == [
        ("B", "2026-01-05T03:00:00")
    ]
    assert current.unplanned == ["D"]


@pytest.mark.parametrize(
    ("pragma", "cause"), [("user_version = 3", "version 3"), ("application_id = 7", "not a")]
)
def test_a_newer_or_foreign_database_is_refused_untouched(session, pragma, cause):
    path = session.workspace.path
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


def test_of_changes_from_one_revision_exactly_one_wins(session):
    winners = []

    def change(number):
        with suppress(StaleError):
            session.adopt(1, tiny_plant({"A": [number, 1]}), None, "")
            winners.append(number)

    threads = [threading.Thread(target=change, args=(number,)) for number in range(1, 7)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [session.current().plant.times[0].time] == winners


def test_a_schedule_is_released_only_if_it_fits_the_plant_as_it_is_now(session):
    session.adopt(1, SLOWER, LONG, "")
    with pytest.raises(InputError, match="Only a schedule that the twin passes"):
        session.release(2, "")
    session.adopt(2, PLANT, LONG, "")
    assert session.release(3, "") == 1


def test_a_search_that_was_overtaken_replaces_nothing_and_loses_nothing(session):
    before = session.current()
    session.adopt(1, SLOWER, None, "")
    with pytest.raises(InputError, match="schedule 2 in the history"):
        session.propose(1, *session.save_beside(before, PLANT, [(SHORT, "")]))
    assert (session.current().plant, session.current().proposal_id) == (SLOWER, None)
    assert session.show_run(2).validation.makespan == 5


def test_a_new_plant_keeps_the_schedule_only_if_that_is_valid_or_holds_history(session):
    open_plant(session, 1, tiny_plant({"A": [3, 1], "B": [1, 3]}, due={"A": 2}), "")
    assert session.current().run_id == 1
    open_plant(session, 2, SLOWER, "")
    assert session.current().run_id is None
    session.adopt(3, PLANT, cut_at(LONG, 1000), "")
    open_plant(session, 4, tiny_plant({"A": [3, 1], "B": [1, 3], "Rush": [1, 1]}), "")
    assert session.current().planned.schedule.now_ticks == 1000


def test_starting_again_with_the_same_file_keeps_the_edits(session):
    edited = tiny_plant({"A": [3, 1], "B": [1, 3]}, due={"A": 2})
    open_session(session, PLANT, Path("plant.xlsx"), print)
    session.adopt(session.current().revision, edited, LONG, "")
    open_session(session, PLANT, Path("plant.xlsx"), print)
    assert session.current().plant == edited


def test_repeated_and_late_actuals_do_no_harm(session):
    started, ended = Actual("A", 1, "s1", "m1a", 0), Actual("A", 1, "s1", "m1a", 0, 3500)
    base = session.current().base
    for actual in started, ended, ended, started:
        session.workspace.actuals.record(base, [actual], {})
    actuals = Workspace(session.workspace.path).actuals
    assert [actual[:7] for actual in actuals.load(base)] == [ended[:7]]
    assert actuals.load(base._replace(timeline_id=2)) == ()


def test_actuals_that_fail_their_check_are_not_stored(session):
    def refuse(merged):
        raise InputError(f"{len(merged)} would be too many")

    with pytest.raises(InputError, match="1 would"):
        session.workspace.actuals.record(
            session.current().base, [Actual("A", None, "s1", "m1a", 0)], {}, refuse
        )
    assert session.current().facts.actuals == ()
