import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from flowtwin.files.plant_files import write_plant
from flowtwin.model.errors import InputError
from flowtwin.scenarios.bench import trials
from flowtwin.scenarios.bench.comparison import compare, trials_of
from flowtwin.scenarios.bench.deviation import best_known, scores
from flowtwin.scenarios.bench.plot import deviation_figure
from flowtwin.scenarios.bench.problems import problem_paths
from flowtwin.scenarios.bench.results_file import read_results, write_results
from flowtwin.scenarios.bench.trials import Result, TrialKey
from flowtwin.scenarios.executors import Executor
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.solve import solve
from tests.plants import tiny_plant

SAMPLE = Path(__file__).with_name("results_v1.csv")
PROBLEMS = [(f"p{seed}", generate("skipping-small", seed=seed).plant) for seed in range(2)]


@pytest.fixture
def executor():
    with ThreadPoolExecutor(1) as pool:
        yield Executor(pool, 1)


def results(**makespans):
    """method={problem: [its makespan for each seed]}"""
    return [
        Result(problem, TrialKey(problem, method, seed, 1, None), "feasible", 1.0, makespan, value=makespan)
        for method, problems in makespans.items()
        for problem, seeds in problems.items()
        for seed, makespan in enumerate(seeds)
    ]


def test_the_interval_is_over_problems_and_not_over_seeds():
    found = results(
        slow={"a": [100, 104], "b": [208, 208], "c": [53, 53]}, good={"a": [100], "b": [200], "c": [50]}
    )
    good, slow = scores(found, best_known(found))
    assert good[:5] == ("good", 3, 3, 0, (0, 0))
    assert slow[:4] == ("slow", 3, 1, 4)
    margin = 4.3027 * 2 / 3**0.5  # Student's t for two degrees of freedom; the problems' means are 2, 4 and 6
    assert slow.ci95 == pytest.approx((4 - margin, 4 + margin), abs=1e-3)


def test_on_one_problem_the_interval_is_over_seeds_and_one_trial_has_none():
    found = results(twice={"a": [100, 102]}, once={"a": [110]})
    twice, once = scores(found, best_known(found))
    assert twice.ci95 == pytest.approx((1 - 12.706, 1 + 12.706), abs=1e-3)
    assert (once.deviation, once.ci95) == (10, None)


def test_a_comparison_that_was_cancelled_goes_on_where_it_stopped(tmp_path, executor):
    path, cancelled = tmp_path / "results.csv", threading.Event()
    wanted = trials_of(PROBLEMS, ["ils", "ils:moved=3"], range(2), 1, 5)
    first = compare(wanted, executor, path, cancelled, lambda done, total: cancelled.set())
    assert 0 < len(first.results) == 8 - first.missing < 8
    second = compare(wanted, executor, path)
    assert (second.resumed, second.missing) == (len(first.results), 0)
    assert sorted(read_results(path)) == sorted(second.results)


def test_another_budget_or_a_changed_plant_is_run_anew_and_nothing_is_lost(tmp_path, executor):
    path = tmp_path / "results.csv"
    for plant, iterations in (PROBLEMS[0][1], 1), (PROBLEMS[0][1], 2), (PROBLEMS[1][1], 2):
        assert (
            compare(trials_of([("p", plant)], ["ils"], range(1), 1, iterations), executor, path).resumed == 0
        )
    assert len(read_results(path)) == 3


def test_a_refusal_is_a_result(executor):
    plant = tiny_plant({"A": [1, 1]}, buffer={"s2": 0})
    comparison = compare(trials_of([("p", plant)], ["pso"], range(1), 1, 1), executor)
    assert comparison.results[0].status == "refused"
    assert "finite buffers" in comparison.results[0].message
    assert comparison.scores[0].problems == 0


def test_a_schedule_that_the_twin_rejects_does_not_count(executor, monkeypatch):
    monkeypatch.setattr(trials, "solve", lambda *arguments: replace(solve(*arguments), makespan_ticks=1))
    comparison = compare(trials_of(PROBLEMS[:1], ["ils"], range(1), 1, 1), executor)
    assert (comparison.results[0].status, comparison.best) == ("invalid", {})


@pytest.mark.parametrize(
    ("method", "message"),
    [("ilss", 'Did you mean "ils"'), ("ils:3", "ig:removed=6"), ("ils:moved=x", "must be a number"),
     ("ils:mood=2", 'ils:mood=2: This method has no parameter "mood"')],
)  # fmt: skip
def test_a_misspelt_method_is_refused(method, message, executor):
    with pytest.raises(InputError, match=message):
        compare(trials_of(PROBLEMS, [method], range(1), 1, 1), executor)


def test_version_1_is_read_as_makespans_and_written_as_version_2(tmp_path):
    found = read_results(SAMPLE)
    assert found[0] == (
        "week12",
        ("3f1c0a9b5d7e2c48", "ig:removed=6", 0, 0.5, None, "makespan"),
        "feasible",
        0.502,
        110.5,
        96,
        "",
        110.5,
        None,
    )
    assert found[2].problem == "=week13"
    write_results(tmp_path / "copy.csv", found)
    assert read_results(tmp_path / "copy.csv") == found


def test_version_2_is_read_and_written_back_unchanged(tmp_path):
    found = read_results(sample := SAMPLE.with_name("results_v2.csv"))
    assert (found[0].key.objective, found[0].value, found[0].late_orders) == ("tardiness=10,setups=1", 30, 2)
    write_results(tmp_path / "copy.csv", found)
    assert (tmp_path / "copy.csv").read_text() == sample.read_text()


def test_a_file_of_version_1_resumes_for_the_makespan_only(tmp_path, executor):
    path, plant = tmp_path / "results.csv", PROBLEMS[0][1]
    path.write_text(SAMPLE.read_text().replace("3f1c0a9b5d7e2c48", plant.fingerprint))
    for objective, resumed in (None, 1), ("flow_time", 0):
        wanted = trials_of([("p", plant)], ["ils"], range(1, 2), 1, 200, objective)
        assert compare(wanted, executor, path).resumed == resumed
    assert len(read_results(path)) == 4


def test_by_default_only_methods_that_take_the_objective_compete():
    wanted = trials_of(PROBLEMS[:1], None, range(1), 1, 1, "tardiness")
    assert [trial.key.method for trial in wanted] == ["auto", "edd", "atcs", "family", "neh"]
    assert len(trials_of(PROBLEMS[:1], None, range(1), 1, 1)) == 12


def test_methods_compete_on_the_plants_own_objective(executor):
    # By due date nothing is late. By family, C comes before B, which then ends at 5.
    setups, families = {("s1", "*", "*"): 1}, {"A": "F1", "B": "F2", "C": "F1"}
    times, due = {"A": [1], "B": [1], "C": [1]}, {"A": 1, "B": 3, "C": 9}
    plant = tiny_plant(times, setups=setups, families=families, due=due, objective="tardiness")
    edd, family = compare(trials_of([("p", plant)], ["family", "edd"], range(1), 1, 1), executor).scores
    assert (edd.method, edd.objective, edd.value, edd.late_orders, edd.deviation) == (
        "edd",
        "tardiness",
        0,
        0,
        0,
    )
    assert (family.problems, family.value, family.deviation, family.missed_zero) == (1, 2, None, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",,1\n", ",,3\n", "a newer flowtwin"),
        ("problem,", "order,", "not a file of results"),
        ("110.5", "nan", 'row 2, column "makespan"'),
        (",100,0.0,,1", "", 'row 3, column "version"'),
    ],
)
def test_a_file_that_is_not_ours_as_it_stands_is_refused(tmp_path, old, new, message):
    (tmp_path / "results.csv").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_results(tmp_path / "results.csv")


def test_a_folder_is_one_plant_or_holds_several(tmp_path):
    for name in "tables", "a.json", "b.xlsx":
        write_plant(PROBLEMS[0][1], tmp_path / name)
    (tmp_path / "results.csv").write_text("")
    assert [path.name for path in problem_paths([tmp_path, tmp_path / "tables"])] == [
        "a.json",
        "b.xlsx",
        "tables",
    ]


def test_the_plot_shows_trials_and_means_with_names_as_text():
    found = results(ig={"<b>": [100, 102]})
    single, means = deviation_figure(scores(found, best_known(found)), found, best_known(found)).data
    assert (single.x, means.x) == ((0, 2), (1,))
    assert means.error_x.array[0] == pytest.approx(12.706, abs=1e-3)
    assert single.text[0] == "&lt;b&gt;, seed 0"
