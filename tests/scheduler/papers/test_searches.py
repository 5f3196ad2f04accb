import threading

import pytest
from hypothesis import given, settings

from flowtwin.model.errors import InputError, UnsupportedError
from flowtwin.planning.plans import plan
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.papers.entries import ENTRIES
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.plants import plants, tiny_plant

each_method = pytest.mark.parametrize("method", ENTRIES)


def after(iterations, seed=0, **parameters):
    return SolveParams(StopRule(iterations=iterations), seed=seed, parameters=parameters)


class Recorder(Listener):
    def __init__(self):
        self.heard = []

    def progress(self, progress):
        self.heard.append(progress)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(plant=plants(ENTRIES["pso"].accepts))
def test_every_schedule_passes_the_twin_with_the_makespan_that_the_search_saw(plant):
    for method, entry in ENTRIES.items():
        recorder = Recorder()
        schedule = entry.load()(plant, SolveParams(StopRule(iterations=2), listener=recorder))
        assert validate(plant, schedule).problems == (), method
        assert recorder.heard[-1].makespan_ticks == schedule.makespan_ticks, method


@each_method
def test_the_flow_line_papers_example_is_solved_in_17(method):
    plant = tiny_plant({"A": [4, 6], "B": [7, 6], "C": [6, 4], "D": [8, 4]}, machines=[2, 2])
    assert solve(plant, method, after(50)).makespan == 17


@each_method
def test_iterations_improve_and_the_seed_alone_decides_the_result(method):
    plant = generate("flowshop-setups", 20, 10).plant
    first, again, other = (solve(plant, method, after(250, seed)) for seed in (1, 1, 2))
    assert first == again
    assert first.operations != other.operations
    assert first.makespan < solve(plant, method, after(0, 1)).makespan


@each_method
def test_without_any_time_there_is_still_a_schedule(method):
    plant = generate("lot-sizing-unrelated").plant
    assert plan(plant, method, SolveParams(StopRule(seconds=0))).validation.valid


@each_method
def test_a_search_without_end_reports_and_can_be_cancelled(method):
    cancelled = threading.Event()

    class Impatient(Listener):
        def progress(self, progress):
            if progress.makespan_ticks:
                cancelled.set()

    search = SolveParams(StopRule(iterations=10**30, cancelled=cancelled), listener=Impatient())
    assert plan(generate("flowshop-setups", 30, 10).plant, method, search).validation.valid


@pytest.mark.parametrize("method", ["msga", "ga"])
def test_an_order_is_split_as_far_as_the_overlap_pays_for_the_setups(method):
    plant = tiny_plant({"A": [1, 1]}, quantity={"A": 12}, min_batch={"A": 1}, setups={("s1", "A", "A"): 1.5})
    schedule = solve(plant, method, after(20))
    assert schedule.makespan == 12 + 2 * 1.5 + 4
    assert [operation.quantity for operation in schedule.operations] == [4] * 6


def test_a_huge_order_is_split_no_further_than_extra_lots_allows():
    plant = tiny_plant({"A": [0.001, 0.001]}, quantity={"A": 10**9}, min_batch={"A": 1})
    assert len(solve(plant, "msga", after(20, extra_lots=3)).operations) == 2 * 4


def test_a_method_that_does_not_size_lots_says_so():
    plant = tiny_plant({"A": [1, 1]}, quantity={"A": 12}, max_batch={"A": 6})
    assert "as few lots" in solve(plant, "ils", after(1)).notes[0]


def test_a_parameter_changes_the_search():
    plant = generate("flowshop-setups", 20, 10).plant
    assert solve(plant, "ig", after(0, local_search=0)).makespan > solve(plant, "ig", after(0)).makespan


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        (
            "pso",
            {"particle": 9},
            'no parameter "particle". Did you mean "particles".*particles=150, inertia=1,',
        ),
        ("pso", {"particles": 2.5}, '"particles" must be a whole number from 2 to 1,000, not 2.5'),
        ("ig", {"temperature": -1}, '"temperature" must be a number from 0 to 100, not -1'),
        ("hem", {"moves": float("inf")}, "not inf"),
        ("fcga", {"meiosis_mutation": float("nan")}, "not nan"),
        ("ils", {"moved": "two"}, 'not "two"'),
        ("ga", {"elite_rate": 0.6, "mutation_rate": 0.6}, "add up to 1 at most"),
        ("ga", {"cooling": 0.5}, 'no parameter "cooling"'),
        ("msga", {"temperature": 1, "final_temperature": 2}, "may not be above"),
    ],
)
def test_a_senseless_parameter_is_refused(method, parameters, message):
    with pytest.raises(InputError, match=message):
        solve(tiny_plant({"A": [1]}), method, after(1, **parameters))


@each_method
def test_finite_buffers_are_refused_by_name(method):
    with pytest.raises(UnsupportedError, match="finite buffers"):
        solve(tiny_plant({"A": [1, 1]}, buffer={"s2": 1}), method, after(1))
