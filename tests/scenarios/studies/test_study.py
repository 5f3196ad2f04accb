import json
import shutil
import threading
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.rows import Machine, RunTime, Stage
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scenarios.studies.alternatives.scenario import BASELINE
from flowtwin.scenarios.studies.comparison import paired_gain, verdict
from flowtwin.scenarios.studies.results import Finding, Result
from flowtwin.scenarios.studies.search import selection, trials
from flowtwin.scenarios.studies.search.journal import Journal
from flowtwin.scenarios.studies.search.reassigning import reassigned
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.twin.validation import validate
from tests.brute_force import optimum
from tests.plants import tiny_plant


def line_with_slow(*slow, stages=3, **columns):
    """Six equal orders. A slow stage takes 10, any other 1."""
    return tiny_plant(
        {name: [10 if at in slow else 1 for at in range(1, stages + 1)] for name in "ABCDEF"}, **columns
    )


def hard_plant():
    return generate("skipping", orders=14, stages=3, machines=2, seed=1).plant


@pytest.fixture
def searches(monkeypatch):
    """Every trial that is searched."""
    seen, search = [], trials.search
    monkeypatch.setattr(trials, "search", lambda trial: seen.append(trial) or search(trial))
    return seen


@pytest.mark.parametrize("slow", [1, 2, 3])
def test_a_known_bottleneck_is_found(study_here, slow):
    found = study_here(line_with_slow(slow))
    assert (found.baseline.makespan, found.baseline.finding.bottleneck) == (62, f"s{slow}")
    assert found.to_json()["scenarios"][0]["added"] == {f"s{slow}": 1}
    assert found.recommendation.startswith(f"Add 1 machine at s{slow}: the makespan falls from 62 to 3")
    assert [row["verdict"] for row in found.to_json()["scenarios"]] == [
        "better",
        *["no clear difference"] * 2,
    ]


def test_on_a_tiny_plant_the_makespans_are_the_optima(study_here):
    setups = {("s1", "A", "B"): 3, ("s1", "C", "A"): 2, ("s2", "B", "C"): 4, ("s2", None, "A"): 1}
    plant = tiny_plant({"A": [5, 3], "B": [2, 7], "C": [4, 4], "D": [6, 1]}, setups=setups)
    found = study_here(plant, add_machines=2, iterations=300)
    assert len(found.scenarios) == 5
    for result in [found.baseline, *found.scenarios]:
        other = found.plant_of(result.name)
        assert (result.makespan_ticks,) == optimum(other).cost
        assert validate(other, result.schedule).valid


def test_a_machine_that_adds_nothing_is_not_recommended(study_here):
    found = study_here(tiny_plant({"A": [5, 1], "B": [5, 1]}, [1, 2]), add_machines=2)
    assert (found.recommended.name, found.recommended.makespan) == ("+1 s1", 6)
    assert "no clear difference" in found.notes[0]
    assert study_here(tiny_plant({"A": [5, 1]})).recommendation.startswith("Keep the plant as it is")


def test_the_budget_decides_what_can_be_bought(study_here):
    plant = line_with_slow(2, cost={"m1a": 30, "m2a": 100, "m3a": 500})
    found = study_here(plant, budget=200)
    assert max(result.cost for result in found.scenarios) == 200
    assert [(result.name, result.makespan) for result in found.front][:2] == [("As it is", 62), ("+1 s2", 33)]
    assert found.to_frame().set_index("name").loc["+1 s2", "gain_per_cost"] == 0.29
    assert "a budget of 20 buys none" in study_here(plant, budget=20).recommendation


def test_an_added_machine_never_looks_worse_and_the_baseline_is_searched_most(study_here, searches):
    found = study_here(hard_plant(), add_machines=2, iterations=20)
    results = [found.baseline, *found.scenarios]
    for child in results:
        assert all(
            child.makespan <= one.makespan for one in results if child.scenario.builds_on(one.scenario)
        )
    spent = Counter()
    for trial in searches:
        spent[trial.scenario] += trial.effort.iterations
        assert trial.starts or trial.scenario is BASELINE
    assert spent.pop(BASELINE) > 2 * 20
    assert max(spent.values()) == 20


def test_a_change_that_changes_nothing_gains_nothing_by_luck(study_here):
    placebo = {"name": "Placebo", "change_speed": {"factor": [1.0, 1.000001]}, "cut_setups": {"percent": 0}}
    for seed in range(3):
        found = study_here(hard_plant(), scenarios={"scenario": [placebo]}, iterations=20, seed=seed)
        assert {result.makespan for result in found.scenarios} == {found.baseline.makespan}


def test_a_machine_that_is_not_needed_gains_nothing_by_luck(study_here):
    plant = hard_plant()
    rows = [RunTime(order.product, "Label", Fraction(0)) for order in plant.orders]
    plant = replace(
        plant,
        stages=(*plant.stages, Stage("Label")),
        machines=(*plant.machines, Machine("Labeller", "Label")),
        times=(*plant.times, *rows),
    )
    spares = {"name": "Spare", "add_machine": {"stage": "Label", "count": [1, 2, 3]}}
    for seed in range(3):
        found = study_here(plant, scenarios={"scenario": [spares]}, iterations=20, seed=seed)
        assert {result.makespan for result in found.scenarios} == {found.baseline.makespan}


def test_lots_of_a_missing_machine_go_to_the_first_one_free():
    runs = [("A", "m1a", 0, 9), ("B", "m1b", 0, 2), ("C", "gone", 1, 3), ("D", "m1a", 9, 10)]
    schedule = Schedule(
        tuple(Operation(order, on, "s1", 1, 1, start, start, end) for order, on, start, end in runs)
    )
    moved = reassigned(tiny_plant({name: [1] for name in "ABCD"}, [2]), schedule).operations
    assert {op.order: op.machine for op in moved} == {"A": "m1a", "B": "m1b", "C": "m1b", "D": "m1a"}


def test_a_cheaper_scenario_with_most_of_the_gain_is_named(study_here):
    ideas = {"name": "Tune", "change_speed": {"factor": [4, 5]}, "cost": [10, 100]}
    found = study_here(tiny_plant({"A": [100]}), scenarios={"scenario": ideas})
    assert found.recommendation.endswith('; "Tune (factor 4)" gets 94% of that gain for 10% of the cost.')


def test_among_many_combinations_bounds_prune_but_keep_machines_that_help_only_together(study_here, searches):
    found = study_here(line_with_slow(2, 5, stages=6), add_machines=2)
    assert found.recommended.name == "+1 s2, +1 s5"
    assert len(found.scenarios) + len(found.record.pruned) == 6 + 21
    pruned = {each.scenario for each in found.record.pruned}
    assert len(pruned) > 10
    assert not pruned & {trial.scenario for trial in searches}
    for each in found.record.pruned:
        assert found.result(each.beaten_by).makespan_ticks <= each.lower_bound_ticks
    assert any(note.startswith("Pruned by bounds") for note in found.notes)


def test_what_is_skipped_without_proof_is_told_apart(study_here, monkeypatch):
    monkeypatch.setattr(selection, "MOST_LOOKS", 2)
    monkeypatch.setattr(trials, "lower_bound", lambda plant: 0)
    found = study_here(line_with_slow(2, stages=6), add_machines=2)
    assert len(found.scenarios) == 6 + 2
    assert [each.beaten_by for each in found.record.pruned] == [None] * 19
    assert "+2 s2" in [result.name for result in found.scenarios]
    assert any(note.startswith("Skipped as least promising") for note in found.notes)


def test_under_spread_scenarios_are_compared_in_pairs(study_here):
    ideas = [
        {"name": "Same", "cut_setups": {"percent": 0}},
        {"name": "A little faster", "change_speed": {"factor": 1.01}},
    ]
    found = study_here(tiny_plant({"A": [100]}), scenarios={"scenario": ideas}, cv=0.5, replications=50)
    faster, same = found.to_json()["scenarios"]
    assert (same["ci95"], same["verdict"]) == ([0, 0], "no clear difference")
    # Unpaired, a gain of 1 would drown in an interval of about ±20.
    assert 0.7 < faster["ci95"][0] < faster["mean_gain"] < faster["ci95"][1] < 1.3
    assert "95% interval" in found.recommendation


def test_a_gain_whose_interval_holds_zero_is_no_clear_difference():
    def result(planned, replications):
        return Result(
            BASELINE, Finding(Schedule((), planned, status="optimal"), 0, 0, 1, {}), True, replications
        )

    before, after = result(100, (100, 120, 140, 160)), result(90, (110, 100, 150, 140))
    # The gains are -10, 20, -10, 20: a mean of 5, a standard error of 8.66, and t = 3.182.
    assert paired_gain(after, before) == pytest.approx((5, -22.56, 32.56), abs=0.01)
    assert verdict(after, before, noise_ticks=0) == "no clear difference"


@pytest.mark.parametrize(
    ("bound", "makespan", "expected"),
    [(900, 996, "no clear difference"), (900, 994, "better"), (998, 997, "better"), (900, 1010, "worse")],
)
def test_a_gain_counts_if_it_is_beyond_the_noise_or_beyond_the_bound(bound, makespan, expected):
    def result(*figures):
        return Result(BASELINE, Finding(Schedule((), *figures), 0, 0, 1, {}), True)

    assert verdict(result(makespan, 0), result(1000, bound), noise_ticks=5) == expected


def test_less_demand_is_never_the_recommendation(study_here):
    ideas = [
        {"name": "Slump", "scale_demand": {"factor": 0.5}},
        {"name": "Tune", "change_speed": {"factor": 1.25}},
    ]
    found = study_here(line_with_slow(2), scenarios={"scenario": ideas})
    assert [(result.name, result.makespan) for result in found.scenarios] == [("Slump", 32), ("Tune", 49.6)]
    assert found.recommended.name == "Tune"


def test_one_failed_scenario_is_reported_and_the_rest_go_on(study_here, monkeypatch):
    def search(trial, usual=trials.search):
        if trial.scenario.name == "+1 s1":
            raise MemoryError("too large")
        return usual(trial)

    monkeypatch.setattr(trials, "search", search)
    found = study_here(line_with_slow(2))
    assert found.to_json()["failed"] == [{"name": "+1 s1", "error": "MemoryError: too large"}]
    assert [result.name for result in found.scenarios] == ["+1 s2", "+1 s3"]
    assert found.recommendation.startswith("As far as this incomplete study goes, add 1 machine at s2")
    # Here the scenario that fails is the one that would win.
    assert study_here(line_with_slow(1)).recommendation.startswith("There is no recommendation yet")


def test_an_interrupted_study_resumes_to_the_same_table(study_here, searches, journals):
    whole = study_here(hard_plant(), add_machines=2, iterations=20).to_json()
    needed, cancelled, said = len(searches), threading.Event(), []
    assert not list(journals.iterdir())

    def stop_midway(share, text):
        if share > 0.5:
            cancelled.set()

    part = study_here(hard_plant(), add_machines=2, iterations=20, cancelled=cancelled, progress=stop_midway)
    assert "stopped early" in part.notes[0]
    [journal] = journals.iterdir()
    saved = len(journal.read_text().splitlines()) - 1
    with journal.open("a") as file:
        file.write('\n["cut short by a power fai')
    study_here(tiny_plant({"A": [1]}))  # by when the abandoned search is over
    searches.clear()

    assert study_here(hard_plant(), add_machines=2, iterations=20, notify=said.append).to_json() == whole
    assert 0 < len(searches) == needed - saved < needed
    assert said[0].startswith("Resuming")


def test_a_journal_of_version_1_is_read_and_a_newer_one_refused(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("version_1.jsonl"), tmp_path))
    assert [finding.makespan_ticks for finding in Journal(path, print).findings.values()] == [6000]
    path.write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="newer flowtwin"):
        Journal(path, print)


def test_a_study_goes_on_where_it_cannot_be_saved(study_here, journals):
    journals.parent.parent.write_text("a file where the folder should be")
    said = []
    assert study_here(line_with_slow(2), notify=said.append).recommended.name == "+1 s2"
    assert sum("cannot resume" in message for message in said) == 1


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"budget": 5}, "A budget needs costs, and there is none for m1a, m2a and m3a"),
        (
            {"budget": 5, "scenarios": {"scenario": {"name": "X", "cut_setups": {"percent": 5}}}},
            'none for "X"',
        ),
        ({"budget": float("nan")}, "budget must be"),
        ({"add_machines": 21}, "from 0 to 20"),
        ({"replications": 1}, "Replications must be"),
        ({"scenarios": "missing.toml"}, "missing.toml: this cannot be read"),
    ],
)
def test_bad_wishes_are_refused_before_any_search(study_here, searches, wish, message):
    with pytest.raises(InputError, match=message):
        study_here(line_with_slow(2), **wish)
    assert searches == []
