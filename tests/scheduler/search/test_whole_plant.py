"""The general search under materials, overlap, branches, outside work and skills."""

import os

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowtwin.model.schedule import Operation
from flowtwin.scenarios.examples import example_plant
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.timetable import timetable
from flowtwin.scheduler.features import Feature
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.general import GeneralSearch
from flowtwin.scheduler.search.outset import outset_of
from flowtwin.scheduler.stopping import StopRule
from tests.brute_force_with_rules import few_operations, is_exact_for, optimum_with_rules
from tests.plants import EVERY_RULE, SHOP_RULES, cut_at, pin, plants, tiny_plant, with_steps
from tests.scheduler.evaluate.test_network_rules import starts, using
from tests.scheduler.search.test_general_search import planned
from tests.worked_examples import WORKED_EXAMPLES

SEEDED = settings(derandomize=True, deadline=None, phases=["generate"])
BASELINES = "edd", "atcs", "family", "fifo", "slack", "most-work"


def searched(plant, objective, iterations):
    """What the general search finds by itself, without a fast search or a proof."""
    params = SolveParams(StopRule(iterations=iterations), objective)
    params.stop.begin()
    search = GeneralSearch(outset_of(plant, params), params)
    search.construct()
    return search.improve(1).schedule()


@pytest.mark.parametrize("method", ["auto", *BASELINES])
@pytest.mark.parametrize("name", WORKED_EXAMPLES)
def test_each_method_finds_the_makespan_that_the_manual_works_out(name, method):
    plant, makespan = WORKED_EXAMPLES[name]
    assert planned(plant, iterations=20, method=method).makespan == makespan


@pytest.mark.parametrize("rule", sorted(EVERY_RULE - SHOP_RULES), ids=lambda rule: rule.name)
@settings(SEEDED, max_examples=int(os.environ.get("CLAIM_EXAMPLES", "4")))
@given(st.data(), st.sampled_from(["makespan", "tardiness", "flow_time"]))
def test_the_search_finds_the_optimum_of_a_tiny_plant(rule, data, objective):
    others = EVERY_RULE - {Feature.BUFFERS, Feature.OVENS}  # Lots share a load only with the same needs.
    plant = few_operations(data.draw(plants(others, always=[rule], max_stages=3, max_machines=2)))
    assume(is_exact_for(plant) and (best := optimum_with_rules(plant, objective)))
    assert cost_of(plant, searched(plant, objective, 150), objective)[0] == best.cost[0]


@settings(SEEDED, max_examples=40)
@given(st.data(), st.sampled_from([{}, {"max_moves": 2}]), st.integers(0, 9))
def test_the_twin_passes_a_replan_under_every_rule(data, wishes, tenths):
    plant = data.draw(plants(EVERY_RULE))
    first = planned(plant, "tardiness", 10)
    start = cut_at(first, first.makespan_ticks * tenths // 10)
    replanned = planned(plant, "flow_time", 20, start=start, **wishes)
    facts = [{row for row in each.operations if row.begun == "run"} for each in (start, replanned)]
    assert facts[0] == facts[1]


def test_a_frozen_branch_may_have_a_higher_number_than_one_that_is_open():
    routes = {name: [("s1", time), ("s2", 1)] for name, time in {"A": 9, "B": 1}.items()}
    plant = with_steps(tiny_plant(routes, release={"B": 1}), after={2: ()})
    rows = [("A", "m2a", 2, 0), ("B", "m1a", 1, 1), ("B", "m2a", 2, 1), ("A", "m1a", 1, 2)]
    start = timetable(
        plant,
        [Operation(name, on, f"s{step}", 1, 1, None, at * 1000, step=step) for name, on, step, at in rows],
        0,
    )
    frozen = frozenset(row.key for row in start.operations if (row.order, row.step) == ("A", 2))
    assert planned(plant, iterations=0, start=start, frozen=frozen).makespan == 10


def test_the_urgent_order_gets_the_stock_although_it_comes_later():
    plant = tiny_plant({"A": [2], "B": [2]}, release={"B": 5}, due={"A": 2000, "B": 7})
    assert starts(planned(using(plant, 1, A="M", B="M"), "tardiness", 0)) == {"B": 5, "A": 1000}


@pytest.mark.parametrize("method", ["auto", *BASELINES])
def test_a_run_that_waits_for_a_purchase_does_not_hold_up_its_machine(method):
    plant = tiny_plant({name: [2, 1] for name in "ABC"}, due={"A": 5, "B": 6, "C": 7})
    found = starts(planned(using(plant, A="M"), "tardiness", 0, method))
    assert max(found["B"], found["C"]) < 10 < 1000 < found["A"]


def test_a_late_order_pulls_its_supplier_forward():
    plant = tiny_plant({"other": [4], "part": [3], "whole": [2]}, due={"whole": 5, "other": 9})
    assert starts(planned(using(plant, whole="part"), "tardiness", 0)) == {"part": 0, "whole": 3, "other": 5}


def test_a_pinned_lot_has_its_supplier_planned_before_it():
    plant = tiny_plant({"A": [4], "B": [5], "whole": [1], "part": [3]}, pins=[pin("whole", "s1", start=3)])
    assert starts(planned(using(plant, whole="part"), iterations=0))["part"] == 0


def test_lots_are_cut_to_whole_cycles():
    plant = tiny_plant({"A": [10, 1]}, quantity={"A": 36}, min_batch={"A": 1}, max_batch={"A": 24})
    schedule = searched(with_steps(plant, cycle={"s1": 12}), "makespan", 300)
    assert schedule.makespan == 46  # Two lots of 18 would waste a cycle, and end at 58.


def test_a_large_line_under_all_rules_is_valid():
    planned(generate("whole-plant", 120, 5, 3, seed=3).plant, "tardiness", 300, threads=2)


def test_the_cartons_are_planned_better_than_by_any_baseline():
    plant = example_plant("cartons")
    objective = plant.settings.objective
    costs = [cost_of(plant, planned(plant, method=method), objective) for method in BASELINES]
    assert cost_of(plant, planned(plant, iterations=300), objective) < min(costs)
