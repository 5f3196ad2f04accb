"""What a search in a workspace aims at, offers and leaves behind."""

from dataclasses import replace

import pytest

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import EditPlant, Keep, SetUnreported, Source, TakeOrders, UploadSchedule
from flowtwin.workspace.commands.proposals import choices_of
from flowtwin.workspace.jobs import search, study
from flowtwin.workspace.jobs.search import Breakdown, SearchOptions
from tests.plants import sequences, tiny_plant
from tests.workspace.opening import report_of, workspace_with

TIMES = {"A": [3, 1], "B": [1, 3]}
QUICK = SearchOptions(iterations=30, seed=0)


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
    workspace = workspace_with(tmp_path / "work.sqlite", tiny_plant(TIMES, **columns))
    job = search.start(workspace, QUICK, "planner")
    job.result()
    schedule = workspace.current().planned.schedule
    assert (schedule.objective, schedule.makespan) == (objective, makespan)
    assert progress in job.text


def test_a_replan_keeps_the_objective_and_is_compared_with_carrying_on(tmp_path):
    plant = tiny_plant({"X": [2, 1], **TIMES}, due={"A": 6})
    plan = replay(plant, sequences(m1a="X A B", m2a="X A B")).to_schedule()
    workspace = workspace_with(tmp_path / "work.sqlite", plant)
    search.start(workspace, replace(QUICK, objective="flow_time"), "planner").result()
    workspace.carry_out(UploadSchedule(Source(plan)), "planner")
    workspace.carry_out(report_of(Actual("X", 1, "s1", "m1a", 1000)), "floor")
    best = search.start(workspace, QUICK, "planner").result()
    carrying_on, *_, last = choices_of(workspace, best)
    assert (last.schedule_id, last.moved, workspace.as_saved(best).schedule.objective) == (
        best,
        2,
        "flow_time",
    )
    # The plan ended at 9, but X began a minute late.
    assert [workspace.as_saved(each.schedule_id).validation.makespan for each in (carrying_on, last)] == [
        10,
        8,
    ]


@pytest.mark.parametrize("limit", [{"max_moves": 0}, {"freeze_hours": 5 / 60}], ids=str)
def test_a_limit_holds_the_sequence(tmp_path, limit):
    plant = tiny_plant(TIMES)
    workspace = workspace_with(
        tmp_path / "work.sqlite", plant, replay(plant, sequences(m1a="A B", m2a="A B")).to_schedule()
    )
    best = search.start(workspace, replace(QUICK, **limit), "planner").result()
    assert workspace.as_saved(best).validation.makespan == 7


def test_an_unknown_objective_is_refused_before_any_work(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", tiny_plant(TIMES))
    with pytest.raises(InputError, match="tardiness"):
        search.start(workspace, replace(QUICK, objective="tardines=2"), "planner")
    assert workspace.jobs.latest(search.KIND) is None


def planned(tmp_path, **columns):
    plant = tiny_plant(TIMES, **columns)
    return workspace_with(
        tmp_path / "work.sqlite", plant, replay(plant, sequences(m1a="A B", m2a="A B")).to_schedule()
    )


def test_an_added_order_is_not_planned_yet_rather_than_invalid(tmp_path):
    workspace = planned(tmp_path)
    workspace.carry_out(EditPlant(1, tiny_plant(TIMES | {"C": [1, 1]})), "planner")
    assert (workspace.current().planned.only_lacks_orders, workspace.current().unplanned) == (True, ["C"])
    workspace.carry_out(EditPlant(2, tiny_plant(TIMES | {"A": [4, 1], "C": [1, 1]})), "planner")
    assert not workspace.current().planned.only_lacks_orders


@pytest.mark.parametrize(("only_actuals", "begun"), [(True, []), (False, ["A", "A", "B", "B"])])
def test_a_breakdown_finishes_nothing_if_unreported_runs_have_not_begun(tmp_path, only_actuals, begun):
    workspace = planned(tmp_path)
    workspace.carry_out(SetUnreported(only_actuals), "planner")
    search.start(workspace, replace(QUICK, now=10, breakdown=Breakdown("m1a", 1)), "planner").result()
    kept = workspace.carry_out(Keep(), "planner")
    assert sorted(row.order for row in kept.after.plan.operations if row.begun) == begun
    assert set(kept.effects.assumed) == set(begun)
    assert kept.after.planned.replay.makespan == (75 if only_actuals else 7)  # down until 70, then B before A


def test_an_order_that_arrives_during_a_replan_is_inserted_when_that_is_kept(tmp_path):
    workspace = planned(tmp_path)
    job = search.start(workspace, QUICK, "planner")
    workspace.carry_out(TakeOrders(Source([{"order": "C", "product": "B"}])), "program")
    job.result()
    kept = workspace.carry_out(Keep(), "planner")
    assert kept.effects.remarks == ("Orders that came in meanwhile have been inserted: C.",)
    assert kept.after.planned.validation.valid
    assert kept.after.planned.replay.makespan == 8  # the second machine works from 1, without a gap


def test_a_study_has_the_aim_of_the_plan_though_the_plant_names_none(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    workspace = planned(tmp_path, due={"A": 4})
    (tmp_path / "ideas.toml").write_text(
        '[[scenario]]\nname = "faster"\nchange_speed = { factor = 2 }\ncost = 1'
    )
    study.start(workspace, "planner", 0.1, scenarios=tmp_path / "ideas.toml", workers=1).result()
    found = study.latest(workspace, workspace.current().plant)
    assert found.plant.settings.objective == workspace.current().objective == "tardiness"
