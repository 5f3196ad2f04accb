from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin import UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, RunTime, Stage
from flowtwin.scheduler.features import (
    FLOW_LINE_FEATURES,
    SHOP_FEATURES,
    Feature,
    features_of,
    refuse_features,
)
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.registry import METHODS, methods_for
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.plants import tiny_plant, with_steps
from tests.worked_examples import WORKED_EXAMPLES


def test_a_feature_that_is_not_accepted_is_refused_by_name():
    plant = Plant(
        stages=(Stage("bake"),),
        machines=(Machine("oven", "bake", max_load=4),),
        orders=(Order("A", "loaf"),),
        times=(RunTime("loaf", "bake", Fraction(1)),),
    )
    refuse_features(plant, SHOP_FEATURES, "Replanning")
    with pytest.raises(UnsupportedError, match=r"^Replanning cannot honour: ovens \(max_load\)\.$"):
        refuse_features(plant, FLOW_LINE_FEATURES, "Replanning")


@pytest.mark.parametrize("case", WORKED_EXAMPLES)
def test_every_method_keeps_a_rule_or_refuses_it_by_name(case):
    plant, makespan = WORKED_EXAMPLES[case]
    for method, entry in METHODS.items():
        params = SolveParams(StopRule(iterations=5), threads=1)
        if refused := entry.refused(features_of(plant)):
            with pytest.raises(UnsupportedError) as error:
                solve(plant, method, params)
            assert all(name in str(error.value) for name in refused)
        else:
            schedule = solve(plant, method, params)
            assert validate(plant, schedule).valid, method
            assert schedule.lower_bound <= makespan <= schedule.makespan, method


@pytest.mark.parametrize("case", WORKED_EXAMPLES)
def test_auto_proves_the_manuals_examples_optimal(case):
    plant, makespan = WORKED_EXAMPLES[case]
    schedule = solve(plant, "auto", SolveParams(StopRule(60)))
    assert (schedule.makespan, schedule.status) == (makespan, "optimal")


def test_a_method_may_take_each_of_two_features_but_not_both():
    sized = tiny_plant({"A": [1]}, quantity={"A": 6}, min_batch={"A": 2})
    in_cycles = with_steps(sized, cycle={"s1": Fraction(4)})
    assert "milp-batch" in methods_for(sized)
    assert "milp-batch" not in methods_for(in_cycles)
    with pytest.raises(UnsupportedError, match=r"\(cycle\) together with a choice of lot sizes"):
        solve(in_cycles, "milp-batch", SolveParams(StopRule(iterations=5)))


def test_machines_with_cycles_of_different_sizes_are_unrelated():
    plant = tiny_plant({"A": [{"m1a": 1, "m1b": 1}]}, [2])
    times = tuple(row._replace(cycle=Fraction(size)) for size, row in enumerate(plant.times, 2))
    assert Feature.UNRELATED_MACHINES in features_of(replace(plant, times=times)) - features_of(plant)
