"""What a search from the dashboard aims at, offers and leaves behind."""

import threading
from dataclasses import replace

import pytest

from flowtwin.dashboards.session import plant_changes, search_job, tracking
from flowtwin.dashboards.session.search_job import SearchOptions
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.twin.replay import replay
from tests.dashboards.serving import finished, session_with
from tests.plants import sequences, tiny_plant

TIMES = {"A": [3, 1], "B": [1, 3]}
QUICK = SearchOptions(seconds=0.1)


@pytest.mark.parametrize(
    ("columns", "objective", "makespan", "progress"),
    [
        ({}, "makespan", 5, "makespan 5 min"),
        ({"due": {"A": 4}}, "tardiness", 7, "no order late"),
        ({"due": {"A": 4}, "objective": "makespan"}, "makespan", 5, "makespan 5 min"),
    ],
)
def test_a_first_plan_aims_at_the_promises_unless_the_plant_says_otherwise(
    tmp_path, columns, objective, makespan, progress
):
    session = session_with(tmp_path / "work.sqlite", tiny_plant(TIMES, **columns))
    job = search_job.start(session, 1, QUICK)
    finished(job)
    schedule = session.current().planned.schedule
    assert (schedule.objective, schedule.makespan) == (objective, makespan)
    assert progress in job.text


def test_a_replan_keeps_the_objective_and_is_compared_with_carrying_on(tmp_path):
    plant = tiny_plant({"X": [2, 1], **TIMES}, due={"A": 6})
    plan = replace(replay(plant, sequences(m1a="X A B", m2a="X A B")).to_schedule(), objective="flow_time")
    session = session_with(tmp_path / "work.sqlite", plant, plan)
    tracking.record(session, session.current(), [Actual("X", 1, "s1", "m1a", 1000)])
    best = finished(search_job.start(session, 1, QUICK))
    carrying_on, *_, last = search_job.choices_with(session, best)
    assert (last.run_id, last.moved, session.show_run(best).schedule.objective) == (best, 2, "flow_time")
    # The plan ended at 9, but X began a minute late.
    assert [session.show_run(each.run_id).validation.makespan for each in (carrying_on, last)] == [10, 8]


@pytest.mark.parametrize("limit", [{"max_moves": 0}, {"freeze_ticks": 5000}], ids=str)
def test_a_limit_holds_the_sequence(tmp_path, limit):
    plant = tiny_plant(TIMES)
    session = session_with(
        tmp_path / "work.sqlite", plant, replay(plant, sequences(m1a="A B", m2a="A B")).to_schedule()
    )
    best = finished(search_job.start(session, 1, replace(QUICK, **limit)))
    assert session.show_run(best).validation.makespan == 7


def test_an_unknown_objective_is_refused_before_any_work(tmp_path):
    session = session_with(tmp_path / "work.sqlite", tiny_plant(TIMES))
    with pytest.raises(InputError, match="tardiness"):
        search_job.start(session, 1, replace(QUICK, objective="tardines=2"))
    assert session.jobs.latest(search_job.KIND) is None


def test_the_next_start_tells_of_a_job_that_never_ended_until_that_is_dismissed(tmp_path):
    path, go_on = tmp_path / "work.sqlite", threading.Event()
    session = session_with(path, tiny_plant(TIMES))
    finished(session.jobs.start("risk", "Simulating", lambda job: None))
    job = session.jobs.start("search", "Replanning", lambda job: go_on.wait())
    assert [each.title for each in session_with(path).jobs.interrupted.values()] == ["Replanning"]
    session_with(path).jobs.dismiss("search")
    assert session_with(path).jobs.interrupted == {}
    go_on.set()
    finished(job)


def test_an_added_order_is_not_planned_yet_rather_than_invalid(tmp_path):
    plant = tiny_plant(TIMES)
    session = session_with(
        tmp_path / "work.sqlite", plant, replay(plant, sequences(m1a="A B", m2a="A B")).to_schedule()
    )
    plant_changes.edit_plant(session, 1, tiny_plant(TIMES | {"C": [1, 1]}), "")
    assert (session.current().planned.only_lacks_orders, session.current().unplanned) == (True, ["C"])
    plant_changes.edit_plant(session, 2, tiny_plant(TIMES | {"A": [4, 1], "C": [1, 1]}), "")
    assert not session.current().planned.only_lacks_orders
