"""A study may compare the makespan, but does not keep quiet about the late orders."""

from dataclasses import replace

import pytest

from flowtwin.cli.summaries.study import say_study
from flowtwin.scenarios.studies import Study
from flowtwin.scenarios.studies.report.overview import overview
from flowtwin.twin.validation import validate
from tests.plants import shift, tiny_plant


def plant():
    return tiny_plant({name: [4] for name in "AB"}, due={"A": 4, "B": 4}, cost={"m1a": 100})


@pytest.fixture
def found(study_here):
    """A second machine halves the makespan, and the one late order is in time."""
    return study_here(plant(), budget=100)


def with_late_orders(study, baseline, scenario):
    def edited(result, late):
        return replace(result, finding=replace(result.finding, late_orders=late))

    record = study.record
    results = {
        "baseline": edited(record.baseline, baseline),
        "scenarios": [edited(*record.scenarios, scenario)],
    }
    return Study(study.plant, replace(record, **results))


def test_no_warning_where_the_late_orders_agree(found):
    assert (found.warning, found.to_json()["budget"]) == (None, 100)
    assert any(note.startswith("The budget is 100") for note in found.notes)
    assert any(note.startswith("Each scenario got up to") for note in found.notes)


def test_more_late_orders_are_said_before_the_recommendation(found, capsys):
    study = with_late_orders(found, 1, 2)
    start = 'Mind the due dates: "+1 s1", which is recommended, makes more orders late: 2 instead of 1.'
    assert study.recommendation.startswith(start)
    assert study.to_json()["warning"].startswith(start)
    assert overview(study)[1]["Verdict"] == "1 more late, but better"
    say_study(study)
    assert capsys.readouterr().out.startswith("Mind the due dates")


def test_what_cuts_the_late_orders_is_not_just_called_worse(found):
    swapped = replace(
        found.record,
        baseline=replace(found.baseline, finding=found.scenarios[0].finding),
        scenarios=[replace(found.scenarios[0], finding=found.baseline.finding)],
    )
    study = with_late_orders(Study(found.plant, swapped), 54, 15)
    assert "cuts the late orders from 54 to 15" in study.warning
    assert overview(study)[1]["Verdict"] == "39 fewer late, but worse"


def test_a_study_takes_an_objective_and_leaves_the_plant_as_it_is(study_here):
    study = study_here(plant(), objective="tardiness")
    assert (str(study.objective), study.baseline.value, study.scenarios[0].value) == ("tardiness", 4, 0)
    assert study.plant == plant()
    assert validate(study.plant_of("+1 s1"), study.scenarios[0].schedule).problems == ()


def test_the_table_has_hours_and_staffed_time_where_json_has_minutes_and_the_makespan(study_here):
    plant = tiny_plant({"A": [120], "B": [120]}, shifts=[shift(6, 14)], time_unit="min")  # runs 06:00-10:00
    study = study_here(plant, add_machines=1)
    row, figures = overview(study)[0], study.to_json()["baseline"]
    assert (row["Makespan (h)"], row["Utilisation"], row["Its load"]) == ("*10", "100%", "100%")
    assert (figures["makespan"], figures["utilisation"]) == (600, 0.4)
    assert "falls from 10 to 8 h" in study.recommendation
