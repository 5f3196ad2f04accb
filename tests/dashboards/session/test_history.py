"""What has happened stays so, whatever the planner does next."""

from dataclasses import replace
from datetime import timedelta

import pytest

from flowtwin.dashboards.session import plant_changes, search_job, tracking
from flowtwin.planning.editing.moves import Key, Move, moved
from flowtwin.dashboards.session.search_job import SearchOptions
from flowtwin.workspace.storage.versions import StaleError
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import wall_clock
from flowtwin.twin.replay import replay
from tests.dashboards.serving import finished, session_with
from tests.plants import MONDAY, sequences, tiny_plant

TIMES = {"A": [2, 1], "B": [3, 1], "C": [1, 4], "D": [1, 1]}
QUICK = SearchOptions(seconds=0.1)


def line(names="ABC", **columns):
    return tiny_plant(
        TIMES, orders={name: name for name in names}, **{"start": MONDAY, "time_unit": "h"} | columns
    )


def in_sequence(plant, orders):
    return replay(plant, sequences(m1a=orders, m2a=orders)).to_schedule()


def at(hours):
    return MONDAY + timedelta(hours=hours)


# A is through, an hour late. B is on the first machine, where it will end at 6.
REPORTS = [
    Actual("A", 1, "s1", "m1a", 0, 3000),
    Actual("A", 1, "s2", "m2a", 3000, 4000),
    Actual("B", 1, "s1", "m1a", 3000),
]
HISTORY = {("A", "m1a", at(0), at(3)), ("A", "m2a", at(3), at(4)), ("B", "m1a", at(3), at(6))}


def history(view_model):
    plant, rows = view_model.plant, view_model.schedule.operations
    return {
        (row.order, row.machine, wall_clock(plant, row.start_ticks), wall_clock(plant, row.end_ticks))
        for row in rows
        if row.begun == "run"
    }


def revision(session):
    return session.versions.head().revision


def keep(session, job):
    run_id = finished(job)
    plant_changes.reopen(session, revision(session), session.versions.run(run_id).plant_id, run_id)
    return session.current().planned


def take(session, orders, add=False, now=None):
    current = session.current()
    carried = plant_changes.preview_orders(session, current, orders, add, now)
    plant_changes.take_orders(session, current, carried, "")
    return carried.changes


@pytest.fixture
def session(tmp_path):
    session = session_with(tmp_path / "work.sqlite", line(), in_sequence(line(), "A B C"))
    session.release(1, "")
    tracking.record(session, session.current(), REPORTS)
    return session


def test_a_search_starts_from_the_reports(session):
    kept = keep(session, search_job.start(session, 1, QUICK))
    assert (history(kept), kept.validation.makespan) == (HISTORY, 11)


def test_reported_work_cannot_be_moved_and_nothing_gets_before_it(session):
    with pytest.raises(InputError, match="already begun"):
        moved(session.current().planned, Move(Key("A", 1, "s2", None), "m2a", 2))
    session.adopt(1, line(), moved(session.current().planned, Move(Key("C", 1, "s2", None), "m2a", 0)), "")
    assert history(session.current().planned) == HISTORY


def test_a_schedule_that_ignores_the_reports_is_released_with_them(session):
    session.adopt(1, line(), in_sequence(line(), "C B A"), "Uploaded")
    session.release(2, "")
    released = session.show_run(session.versions.releases()[0].run_id)
    assert released.validation.valid
    assert history(released) == HISTORY


def test_reports_that_do_not_fit_the_plant_stop_a_release(tmp_path):
    plant = line(quantity={"A": 2})
    session = session_with(tmp_path / "work.sqlite", plant, in_sequence(plant, "A B C"))
    tracking.record(session, session.current(), REPORTS)
    plant_changes.edit_plant(session, 1, line(), "")
    with pytest.raises(InputError, match=r"does not fit.*2 have begun"):
        session.release(2, "")


def test_a_released_replan_stays_history_without_any_report(tmp_path):
    session = session_with(tmp_path / "work.sqlite", line(), in_sequence(line(), "A B C"))
    keep(session, search_job.start(session, 1, replace(QUICK, now_ticks=3500)))
    plant_changes.reopen(session, 2, 1, 1)
    assert history(session.current().planned) == set()  # it was only a thought
    past = history(keep(session, search_job.start(session, 3, replace(QUICK, now_ticks=3500))))
    session.release(4, "")
    plant_changes.reopen(session, 4, 1, 1)
    assert history(session.current().planned) == past
    assert ("A", "m2a", at(2), at(3)) in past


@pytest.mark.parametrize(
    "settings",
    [{"start": at(-30)}, {"start": at(2)}, {"time_unit": "min"}, {"timezone": "Asia/Tokyo"}],
    ids=str,
)
def test_history_keeps_its_dates_when_the_plant_gets_another_clock(session, settings):
    plant_changes.edit_plant(session, 1, line(**settings), "")
    current = session.current()
    assert {run for run in history(current.planned) if run[0] == "A"} == {
        run for run in HISTORY if run[0] == "A"
    }
    assert [wall_clock(current.plant, each.start_ticks) for each in current.facts.actuals] == [
        at(0),
        at(3),
        at(3),
    ]


def test_next_weeks_workbook_archives_what_is_finished_and_carries_on_with_the_rest(session):
    remarks = plant_changes.open_plant(session, 1, line("D", start=at(5)), "")
    current = session.current()
    assert [order.name for order in current.plant.orders] == ["B", "D"]
    assert history(current.planned) == {("B", "m1a", at(3), at(6))}
    assert "the plant's start is Mon 5 Jan 03:00" in remarks[-1]
    (archived,) = session.workspace.archive.orders(current.base)
    assert (archived.name, wall_clock(current.plant, archived.end_ticks)) == ("A", at(4))
    kept = keep(session, search_job.start(session, 2, QUICK))
    assert wall_clock(kept.plant, kept.validation.makespan_ticks) == at(8)


def test_a_week_later_all_is_archived_though_the_floor_never_reported(tmp_path):
    session = session_with(tmp_path / "work.sqlite", line(), in_sequence(line(), "A B C"))
    session.release(1, "")
    plant_changes.open_plant(session, 1, line("D", start=at(168)), "")
    assert session.workspace.archive.count(1) == 3
    finished(search_job.start(session, 2, QUICK))
    assert session.show_run(session.versions.run_count()).validation.makespan == 2


def test_the_start_follows_the_archive_after_four_weeks_and_dates_stay(session):
    current, orders = session.current(), line("D", due={"D": 710}).orders
    assert (
        plant_changes.later_start(plant_changes.preview_orders(session, current, orders, False, 600_000))
        is None
    )
    carried = plant_changes.preview_orders(session, current, orders, False, 700_000)
    plant_changes.take_orders(session, current, carried, "", plant_changes.later_start(carried))
    kept = keep(session, search_job.start(session, 2, QUICK))
    assert kept.plant.settings.start == at(696)
    assert [wall_clock(kept.plant, ticks) for ticks in kept.replay.orders[0][1:3]] == [at(702), at(710)]
    assert wall_clock(
        kept.plant, session.workspace.archive.orders(session.current().base)[-1].end_ticks
    ) == at(4)


def test_an_archived_order_is_not_made_again_but_its_name_can_be_used_again(session):
    assert take(session, line("BC").orders, now=4500).archived == ("A",)
    assert take(session, line("ABC").orders).already_archived == ("A",)
    assert tracking.record(session, session.current(), REPORTS)[1] == [
        "Rows of orders that are in the archive were left out: A."
    ]
    assert take(session, [Order("A", "D")], add=True).new == ("A",)
    tracking.record(session, session.current(), REPORTS)
    kept = keep(session, search_job.start(session, revision(session), QUICK))
    assert kept.validation.valid
    assert history(kept) == {("B", "m1a", at(3), at(6))}


def test_an_old_schedule_does_not_bring_archived_orders_back(session):
    take(session, line("BC").orders, now=4500)
    plant_changes.reopen(session, 2, 1, 1)
    view_model = session.current().planned
    assert view_model.validation.valid
    assert {row.order for row in view_model.schedule.operations} == {"B", "C"}
    assert history(view_model) == {("B", "m1a", at(3), at(6))}


def test_orders_from_a_stale_preview_archive_nothing(session):
    current = session.current()
    carried = plant_changes.preview_orders(session, current, line("BC").orders, False, 4500)
    plant_changes.edit_plant(session, 1, line(due={"C": 9}), "")
    with pytest.raises(StaleError):
        plant_changes.take_orders(session, current, carried, "")
    assert (session.workspace.archive.count(1), len(session.current().facts.actuals)) == (0, 3)


def test_a_look_at_another_plant_loses_nothing_and_starting_afresh_forgets(session):
    other = tiny_plant({"X": [None, None, 1]}, machines=[0, 0, 2])
    plant_changes.open_plant(session, 1, replace(other, stages=other.stages[2:]), "")
    assert not session.current().has_history
    plant_changes.open_plant(session, 2, line(), "")
    assert history(session.current().planned) == HISTORY
    plant_changes.start_afresh(session, revision(session), line(), "")
    assert not session.current().has_history


def test_a_lot_keeps_its_size_under_a_schedule_that_cuts_the_order_otherwise(tmp_path):
    plant = tiny_plant({"A": [1]}, quantity={"A": 6}, min_batch={"A": 1})

    def cut(*sizes):
        rows = (Operation("A", "m1a", "s1", batch, size) for batch, size in enumerate(sizes, 1))
        return replay(plant, Schedule(tuple(rows))).to_schedule()

    session = session_with(tmp_path / "work.sqlite", plant, cut(2, 4))
    tracking.record(session, session.current(), [Actual("A", 1, "s1", "m1a", 0, 2000)])
    session.adopt(1, plant, cut(5, 1), "")
    assert [row.quantity for row in session.current().planned.schedule.operations] == [2, 4]


def test_the_log_for_calibration_reaches_back_into_the_archive(session):
    plant_changes.open_plant(session, 1, line("D", start=at(5)), "")
    plant, log = tracking.floor_log(session, session.current())
    runs = [
        (plant.order_named[each.order].product, wall_clock(plant, each.start_ticks), each.quantity)
        for each in log
    ]
    assert runs == [("A", at(0), 1), ("A", at(3), 1), ("B", at(3), 1)]
    assert min(each.start_ticks for each in log) == 0
