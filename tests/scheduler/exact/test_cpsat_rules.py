"""`cpsat` under the further rules of a plant."""

import os
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import NoScheduleError, UnsupportedError
from flowtwin.model.rows import Material, Use
from flowtwin.scheduler.exact.cpsat import cpsat
from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.exact.size import can_prove
from flowtwin.scheduler.features import Feature, features_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.validation import validate
from tests.brute_force import cost_of, figures_of
from tests.brute_force_with_rules import (
    as_schedule,
    every_decision,
    few_operations,
    is_quick,
    optimum_with_rules,
)
from tests.plants import EVERY_RULE, SHOP_RULES, need, pin, plants, shift, tiny_plant, with_steps
from tests.worked_examples import WORKED_EXAMPLES

EXAMPLES = int(os.environ.get("CLAIM_EXAMPLES", "6"))
quick = settings(
    max_examples=EXAMPLES, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
)
UNBUFFERED = EVERY_RULE - {Feature.BUFFERS, Feature.INTAKE}
MANY_WEEKS = 1_000_000  # in ticks: a proof through so many shifts takes long
NEVER_BETTER_LATER = ["makespan", "tardiness", "setups", "late_orders", "flow_time", "tardiness=2.5,setups=1"]


def solved(plant, objective="makespan"):
    schedule = solve(plant, "cpsat", SolveParams(StopRule(60), objective))
    validation = validate(plant, schedule)
    assert validation.valid, validation.errors
    return schedule


@st.composite
def tiny(draw, features, *always):
    """Of two rules that the model does not take together, the plant has one at most."""
    for pair in sorted(ENTRIES["cpsat"].not_together):
        features -= {draw(st.sampled_from([rule for rule in pair if rule not in always]))}
    plant = few_operations(draw(plants(features, always=always, max_stages=2, max_machines=2, max_orders=4)))
    assume(not ENTRIES["cpsat"].refused(features_of(plant)))
    return plant


@pytest.mark.parametrize(
    "rule",
    [
        *("RESOURCES", "MAX_WAITS", "OVENS", "ROUTES", "AFTER", "PINS", "SHIFTS"),
        *sorted(rule.name for rule in EVERY_RULE - SHOP_RULES),
    ],
)
def test_it_finds_and_proves_the_brute_force_optimum(rule):
    @quick
    @given(tiny(UNBUFFERED, Feature[rule]), st.sampled_from(NEVER_BETTER_LATER))
    def check(plant, objective):
        assume(can_prove(plant) and is_quick(plant))
        if (best := optimum_with_rules(plant, objective)) is None:
            with pytest.raises(NoScheduleError):
                solved(plant, objective)
            return
        assume(best.cost[-1] < MANY_WEEKS)
        schedule = solved(plant, objective)
        assert cost_of(plant, schedule, objective) == best.cost
        assert schedule.status == "optimal" or "first weeks" in schedule.notes[0]

    check()


@quick
@given(
    tiny(EVERY_RULE, Feature.RESOURCES, Feature.SHIFTS),
    st.sampled_from(["makespan", "earliness=1,tardiness=2"]),
)
def test_where_people_come_and_go_its_schedules_still_keep_the_rules(plant, objective):
    try:
        solved(plant, objective)
    except NoScheduleError as error:
        assume("proven" in str(error))
        assert optimum_with_rules(plant) is None


@pytest.mark.parametrize("rule", ["BUFFERS", "INTAKE"])
def test_with_finite_buffers_no_decisions_that_the_twin_replays_beat_its_bound(rule):
    @quick
    @given(
        tiny(
            EVERY_RULE
            - {Feature.RESOURCES, Feature.SKILLS, Feature.MATERIALS, Feature.MAX_WAITS, Feature.PINS},
            Feature[rule],
        )
    )
    def check(plant):
        plant = few_operations(plant, 5)
        replays = (validate(plant, as_schedule(plant, loads)) for loads in every_decision(plant))
        best = min(validation.replay.makespan_ticks for validation in replays if validation.valid)
        schedule = solved(plant)
        assert schedule.lower_bound_ticks <= best
        assert schedule.status != "optimal" or schedule.makespan_ticks <= best

    check()


def oven_with(**products):
    columns = {"quantity": dict.fromkeys(products, 5), "fixed": {"P": 60, "Q": 60}, "max_load": {"m1a": 10}}
    return tiny_plant({"P": [0], "Q": [0]}, orders=products, **columns)


def tank_and_filler(intake):
    columns = {"shifts": [shift(8, 16, stage="s2")], "buffer": {"s2": 0}, "intake": {"s2": intake}}
    return tiny_plant({"A": [2, 1], "B": [2, 1]}, **columns)


SETUPS = {("s1", None, "*"): 10, ("s1", "*", "*"): 10}
BY_HAND = {
    "two setups at once": (tiny_plant({"A": [5], "B": [5]}, [2], setups=SETUPS), 15),
    "one setter": (
        tiny_plant({"A": [5], "B": [5]}, [2], setups=SETUPS, needs=[need("setter", "s1", "setup")]),
        25,
    ),
    "one mould": (
        tiny_plant({"A": [5], "B": [5]}, [2], setups=SETUPS, needs=[need("mould", "s1", "both")]),
        30,
    ),
    "half an operator": (
        tiny_plant({name: [10] for name in "ABC"}, [3], needs=[need("crew", "s1", amount=0.5)]),
        20,
    ),
    "full loads": (oven_with(A="P", B="P", C="P", D="P"), 120),
    "another family": (oven_with(A="P", B="P", C="P", D="Q"), 180),
    "printed twice": (tiny_plant({name: [("s1", 2), ("s2", 3)] * 2 for name in "AB"}), 14),
    "a filler that takes lots in at night": (tank_and_filler("any_time"), 10),
    "a filler that does not": (tank_and_filler("staffed"), 11),
    "a pinned start": (tiny_plant({"A": [2], "B": [4]}, pins=[pin("A", "s1", start=3)]), 9),
    **WORKED_EXAMPLES,
    "two branches of a lot in one load": (
        with_steps(tiny_plant({"A": [("s1", 5), ("s1", 4)]}, max_load={"m1a": 2}), after={2: ()}),
        5,
    ),
    "lots of whole cycles": (
        with_steps(
            tiny_plant({"A": [10, 1]}, quantity={"A": 8}, min_batch={"A": 3}), cycle={"s1": Fraction(5)}
        ),
        23,  # 5 and then 3, where even lots would take 24
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_it_proves_what_is_worked_by_hand(case):
    plant, makespan = BY_HAND[case]
    schedule = solved(plant)
    assert (schedule.makespan, schedule.status) == (makespan, "optimal")


def test_earlier_stages_start_later_to_keep_a_wait():
    plant = tiny_plant({"A": [2, 1]}, shifts=[shift(8, 16, stage="s2")], max_wait={"s2": 0})
    assert [(operation.start, operation.end) for operation in solved(plant).operations] == [(6, 8), (8, 9)]


def test_for_earliness_work_is_put_off_and_the_lighter_order_is_the_early_one():
    plant = tiny_plant({"A": [2], "B": [3]}, due={"A": 10, "B": 10}, weight={"A": 2})
    schedule = solved(plant, "earliness=1,tardiness=5")
    assert [(operation.order, operation.end) for operation in schedule.operations] == [("B", 8), ("A", 10)]
    assert (figures_of(plant, schedule)["earliness"], schedule.status) == (2000, "optimal")


def test_a_tie_in_the_makespan_goes_to_less_tardiness():
    plant = tiny_plant({name: [1] for name in "ABCD"}, due={"A": 4, "B": 2, "C": 3, "D": 1})
    assert [operation.order for operation in solved(plant).operations] == list("DBCA")


def test_pins_that_no_schedule_can_keep_are_proven_so():
    plant = tiny_plant({"A": [2], "B": [2]}, pins=[pin("A", "s1", start=0), pin("B", "s1", start=1)])
    with pytest.raises(NoScheduleError, match="has proven that no schedule"):
        solved(plant)


def test_a_crew_that_shrinks_at_night_gets_a_schedule_but_no_proof():
    # Both start at once, and one waits in mid-run from 8 until the other ends at 10.
    shifts = [shift(0, 8, resource="crew", capacity=2), shift(8, 0, resource="crew", capacity=1)]
    plant = tiny_plant({"A": [10], "B": [10]}, [2], needs=[need("crew", "s1")], shifts=shifts)
    schedule = cpsat(plant, SolveParams(StopRule(60)))
    assert (schedule.status, schedule.lower_bound) == (None, None)
    assert "proves nothing" in schedule.notes[0]
    assert validate(plant, schedule).valid
    assert solved(plant).makespan == 12


def test_a_run_of_no_length_cannot_live_on_a_lot_that_is_made_after_it():
    setups = {("s1", "lid", "box"): 5}
    plant = replace(
        tiny_plant({"box": [0], "lid": [0]}, setups=setups), uses=(Use("box", "lid", Fraction(1)),)
    )
    schedule = solved(plant)
    assert (schedule.makespan, schedule.status) == (5, "optimal")


def test_quantities_with_too_many_digits_are_refused():
    plant = replace(
        tiny_plant({"A": [1]}),
        materials=(Material("ink", Fraction(10**6)),),
        uses=(Use("A", "ink", Fraction("0.333333333333333")),),
    )
    with pytest.raises(UnsupportedError, match='quantities of "ink" have too many digits'):
        cpsat(plant, SolveParams(StopRule(60)))


def test_overlap_is_refused_together_with_a_calendar():
    plant = with_steps(tiny_plant({"A": [1, 1]}, shifts=[shift(6, 14)]), transfer={"s1": 1})
    with pytest.raises(UnsupportedError, match=r"overlap \(transfer\) together with shifts and holidays"):
        solved(plant)
