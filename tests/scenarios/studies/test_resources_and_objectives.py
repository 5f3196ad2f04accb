import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from flowtwin.model.rows import Resource
from flowtwin.scenarios.studies.report.overview import overview
from flowtwin.twin.replay import replay
from tests.plants import need, sequences, shift, tiny_plant


def presses():
    """Four lots on two presses, whose one setter is the bottleneck: 45 as it is, and 30 with two."""
    plant = tiny_plant(
        {name: [5] for name in "ABCD"},
        [2],
        setups={("s1", None, "*"): 10, ("s1", "*", "*"): 10},
        needs=[need("setter", "s1", "setup")],
        cost={"m1a": 100, "m1b": 100},
    )
    return replace(plant, resources=(Resource("setter", cost=60),))


def test_a_setter_competes_with_a_machine_for_the_budget(study_here):
    found = study_here(presses(), budget=100)
    assert [(each.name, each.makespan) for each in found.scenarios] == [("+1 setter", 30), ("+1 s1", 45)]
    assert found.recommendation.startswith(
        "Add 1 more setter at a cost of 60: the makespan falls from 45 to 30"
    )
    assert found.recommendation.endswith("the bottleneck moves from setter to s1.")
    assert found.to_json()["scenarios"][0]["added"] == {"setter": 1}


def test_an_offered_shift_is_bought_together_with_other_things(study_here):
    plant = tiny_plant({name: [12] for name in "AB"}, shifts=[shift(0, 8)], cost={"m1a": 100})
    late = {"name": "Late shift", "add_shift": {"days": "Mon-Sun", "start": "08:00", "end": "16:00"}}
    found = study_here(plant, budget=130, scenarios={"scenario": late | {"cost": 30, "offer": True}})
    assert [(each.name, each.cost, each.makespan) for each in found.scenarios] == [
        ("+1 s1, Late shift", 130, 12),
        ("+1 s1", 100, 28),
        ("Late shift", 30, 32),
    ]


def two_lines(**due):
    """A machine at s1 halves the makespan, but the dates hang on s2."""
    work = {"A": [50, None], "B": [50, None], "C": [None, 4], "D": [None, 4]}
    return tiny_plant(work, due=due, objective="tardiness")


@pytest.mark.parametrize("cv", [None, 0.05])
def test_a_study_plans_for_the_plants_objective(study_here, cv):
    found = study_here(two_lines(C=5, D=5), cv=cv, replications=20)
    assert (found.recommended.name, found.baseline.value, found.recommended.value) == ("+1 s2", 3, 0)
    assert "weighted tardiness falls from" in found.recommendation
    assert [row["Weighted tardiness (min)"].lstrip("*") for row in overview(found)] == ["3", "0", "3"]


def test_where_no_order_is_late_the_makespan_decides_among_the_scenarios_that_keep_it_so(study_here):
    trade = {"name": "Trade", "change_speed": [{"stage": "s1", "factor": 9}, {"stage": "s2", "factor": 0.5}]}
    found = study_here(two_lines(C=8, D=8), add_machines=1, scenarios={"scenario": trade})
    assert (found.recommended.name, found.recommended.value) == ("+1 s1", 50)
    assert found.to_json()["scenarios"][-1]["verdict"] == "worse"
    assert any(note.startswith("The weighted tardiness is 0 already") for note in found.notes)


def test_a_journal_of_the_first_release_is_found_and_resumed(study_here, journals):
    shutil.copytree(Path(__file__).with_name("journals"), journals)
    plant, said = tiny_plant({"A": [1, 5], "B": [1, 5]}, shifts=[shift(6, 14)]), []
    late = {"name": "Late shift", "add_shift": {"days": "Mon", "start": "14:00", "end": "22:00"}}
    start = replay(plant, sequences(m1a="A B", m2a="A B")).to_schedule()
    study_here(
        plant, scenarios={"scenario": late}, add_machines=1, iterations=10, start=start, notify=said.append
    )
    assert said[0].startswith("Resuming an interrupted study")
