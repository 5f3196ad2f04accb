import os
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from flowtwin.model.rows import Delivery, Downtime, Material, Skill, Use
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.scheduler.bounds import earliest_ends, lateness_bound, lower_bound
from flowtwin.scheduler.bounds.setups import _cheapest_tree
from flowtwin.scheduler.data.grain import grain_of
from flowtwin.scheduler.evaluate.objectives import order_ends
from flowtwin.scheduler.features import Feature
from tests.brute_force import few_lots, figures_of, optimum
from tests.brute_force_with_rules import few_operations, is_exact_for, is_quick, optimum_with_rules
from tests.plants import (
    EVERY_RULE,
    LINE_FEATURES,
    SHOP_RULES,
    cut_at,
    need,
    pin,
    plants,
    shift,
    tiny_plant,
    with_purchases_placed,
    with_steps,
)
from tests.worked_examples import WORKED_EXAMPLES, scarce_sheets, skilled

UNBUFFERED = LINE_FEATURES - {Feature.BUFFERS}
# With few rules the bounds are nearly tight, so that a false one shows.
FEW_RULES = {
    Feature.SEVERAL_LOTS,
    Feature.LOT_SIZING,
    Feature.PARALLEL_MACHINES,
    Feature.TRANSPORT,
    Feature.YIELD,
}
quick = settings(max_examples=40, derandomize=True, deadline=None, database=None, phases=[Phase.generate])


@quick
@given(plants(UNBUFFERED, max_stages=3).map(few_lots), st.integers(0, 10))
def test_the_bound_never_exceeds_the_optimum_with_or_without_history(plant, tenths):
    (makespan,), schedule = optimum(plant)
    assert lower_bound(plant) <= makespan
    assert makespan % grain_of(plant, until_ticks=makespan) == 0
    assert lower_bound(plant, cut_at(schedule, makespan * tenths // 10)) <= makespan


@quick
@given(plants({Feature.PARALLEL_MACHINES, Feature.SEVERAL_LOTS, Feature.ELIGIBILITY, Feature.ATTACHED_SETUPS},
              always={Feature.ANTICIPATORY_SETUPS}, max_stages=2, max_machines=2, max_orders=6))  # fmt: skip
def test_the_bound_on_setups_never_exceeds_the_optimum(plant):
    plant = few_lots(plant, 5)
    assert lower_bound(plant) <= optimum(plant).cost[0]


def test_the_cheapest_tree_equals_the_best_of_all_trees():
    into = np.random.default_rng(1).integers(1, 30, (20, 4, 4)).astype(float)
    for costs in into:
        np.fill_diagonal(costs, np.inf)
        best = min(
            sum(min([25, *costs[node, entered[:at]]]) for at, node in enumerate(entered))
            for entered in map(list, permutations(range(4)))
        )
        assert _cheapest_tree(costs, 25) == best


FAMILIES = {"A": "light", "B": "light", "C": "dark", "D": "dark", "E": "red", "F": "red"}
BY_HAND = {
    "one order's route": (tiny_plant({"A": [3, 4]}, release={"A": 2}, transport={"s2": 1}), 10),
    "a head and a tail for each machine": (
        tiny_plant({"A": [1, 10, 1], "B": [3, 10, 3], "C": [3, 10, 3], "D": [3, 10, 3]}, [4, 2, 4]),
        24,
    ),
    "late orders on their own": (tiny_plant({"A": [1], "B": [5], "C": [5]}, release={"B": 20, "C": 20}), 30),
    "orders confined to one machine": (tiny_plant({"A": [{"m1a": 5}], "B": [{"m1a": 5}], "C": [1]}, [3]), 10),
    "a slow machine": (tiny_plant({name: [6] for name in "ABCD"}, [2], speed={"m1a": 3}), 6),
    "rounding up to the grain": (tiny_plant({"A": [2], "B": [2], "C": [2]}, [2]), 4),
    "each family entered once": (
        tiny_plant(
            {name: [1] for name in FAMILIES},
            families=FAMILIES,
            setups={("s1", a, b): 1 if a == b else 10 for a, b in product(FAMILIES.values(), repeat=2)},
        ),
        29,
    ),
    "Johnson's rule": (tiny_plant({"A": [1, 2], "B": [8, 8], "C": [2, 1]}), 18),
    "lots too large for fewer fixed times": (
        tiny_plant({"A": [1]}, quantity={"A": 10}, max_batch={"A": 4}, fixed={"A": 5}),
        25,
    ),
    "nights": (tiny_plant({"A": [6, 1], "B": [6, 1]}, shifts=[shift(6, 14)]), 35),
    "downtime": (tiny_plant({"A": [2], "B": [2]}, downtime=[("m1a", 2, 10)]), 12),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_the_bound_sees(case):
    plant, makespan = BY_HAND[case]
    assert lower_bound(plant) == makespan * 1000


def test_history_counts_as_it_happened_even_if_faster_than_planned():
    plant = tiny_plant({"A": [10, 2], "B": [10, 2]})
    fact = Operation("A", "m1a", "s1", 1, 1, 0, 0, 1000, "run")
    assert lower_bound(plant, Schedule((fact,), now_ticks=3000)) == 15_000


WITH_RULES = {
    "one setter": (
        tiny_plant(
            {"A": [5], "B": [5]},
            [2],
            setups={("s1", None, "*"): 10, ("s1", "*", "*"): 10},
            needs=[need("setter", "s1", "setup")],
        ),
        25,
    ),
    "an operator who minds two machines": (
        tiny_plant({name: [10] for name in "ABCD"}, [4], needs=[need("operator", "s1", amount=0.5)]),
        20,
    ),
    "a crew that works by day": (
        tiny_plant({"A": [10]}, needs=[need("crew", "s1")], shifts=[shift(6, 14, resource="crew")]),
        32,
    ),
    "loads that another family leaves half empty": (
        tiny_plant(
            {"P": [0], "Q": [0]},
            orders={"A": "P", "B": "P", "C": "P", "D": "Q"},
            quantity=dict.fromkeys("ABCD", 5),
            fixed={"P": 60, "Q": 60},
            max_load={"m1a": 10},
        ),
        180,
    ),
    "a lot that returns": (tiny_plant({name: [("s1", 2), ("s2", 3)] * 2 for name in "AB"}), 14),
    "paint that dries during transport": (
        tiny_plant({"A": [1, 1]}, min_wait={"s2": 5}, transport={"s2": 2}),
        7,
    ),
    "parts in a queue before their assembly": (
        tiny_plant({"A": [4, None], "B": [4, None], "C": [None, 3]}, after={"C": "A B"}),
        11,
    ),
    "a pinned start": (tiny_plant({"A": [2, 3]}, pins=[pin("A", "s1", start=10)]), 15),
}


@pytest.mark.parametrize("case", WITH_RULES)
def test_the_bound_sees_the_rule_of(case):
    plant, makespan = WITH_RULES[case]
    assert lower_bound(plant) == makespan * 1000


@pytest.mark.parametrize(
    "rule", [Feature.RESOURCES, *sorted(EVERY_RULE - SHOP_RULES)], ids=lambda rule: rule.name
)
@settings(quick, max_examples=int(os.environ.get("CLAIM_EXAMPLES", "5")))
@given(st.data(), st.integers(0, 10))
def test_no_bound_exceeds_the_optimum_under_any_rule(rule, data, tenths):
    others = data.draw(st.sampled_from([EVERY_RULE - {Feature.BUFFERS}, FEW_RULES]))
    plant = few_operations(data.draw(plants(others, always=[rule], max_stages=3, max_machines=2)))
    assume(is_exact_for(plant) and is_quick(plant) and (best := optimum_with_rules(plant)))
    history = cut_at(best.schedule, best.cost[0] * tenths // 10)
    for known, start in (plant, None), (with_purchases_placed(plant, history.now_ticks), history):
        assert lower_bound(known, start) <= best.cost[0]
        ends = earliest_ends(known, start)
        assert all(ends[name] <= end for name, end in order_ends(best.schedule.operations).items())
        assert lateness_bound(known, start).tardiness_ticks <= figures_of(plant, best.schedule)["tardiness"]
    bound = lateness_bound(plant)
    assert bound.tardiness_ticks <= optimum_with_rules(plant, "tardiness").cost[0]
    unweighted = replace(plant, orders=tuple(order._replace(weight=1) for order in plant.orders))
    assert bound.fewest_late * 1000 <= optimum_with_rules(unweighted, "late_orders").cost[0]


def test_orders_are_late_on_their_own_or_for_lack_of_time():
    # A needs 5 and has 3. B and C need 4 each by 6, so one of them is at least 2 late.
    plant = tiny_plant(
        {"A": [5, None], "B": [None, 4], "C": [None, 4]}, due={"A": 3, "B": 6, "C": 6}, weight={"A": 2}
    )
    bound = lateness_bound(plant)
    assert (bound.certainly_late, bound.fewest_late) == ({"A": 2000}, 2)
    assert 4000 < bound.tardiness_ticks <= 6000


@pytest.mark.parametrize("case", [case for case in WORKED_EXAMPLES if case != "a slower second"])
def test_the_bound_meets_the_manuals_example_of(case):
    plant, makespan = WORKED_EXAMPLES[case]
    assert lower_bound(plant) == makespan * 1000


def test_the_time_of_a_slower_person_counts_for_less():
    # Together they get through 1 + 1 / 1.5 in a minute, and each run may have been rounded up by a tick.
    assert lower_bound(WORKED_EXAMPLES["a slower second"][0]) == 11_999


def test_a_quick_person_shortens_the_bound():
    assert lower_bound(skilled(Skill("first", "weld", Fraction(1, 2)))) == 10_000


def test_an_absence_takes_its_amount_away():
    plant = tiny_plant({name: [10] for name in "ABC"}, [3], resources={"crew": 3}, needs=[need("crew", "s1")])
    assert lower_bound(replace(plant, downtime=(Downtime(None, 0, 99_000, "crew", Fraction(2)),))) == 30_000


def test_the_longer_of_two_last_steps_ends_the_lot():
    plant = with_steps(tiny_plant({"A": [1, 9, 2]}), after={"s3": ("s1",)})
    assert earliest_ends(plant) == {"A": 10_000}


def box_of(material, **tables):
    plant = tiny_plant({"lid": [4, None], "box": [None, 3]})
    return replace(plant, uses=(Use("box", material, Fraction(1)),), **tables)


@pytest.mark.parametrize(
    ("material", "tables", "end"),
    [
        ("lid", {}, 7),
        ("lid", {"materials": (Material("lid", Fraction(1)),)}, 3),
        ("glue", {"materials": (Material("glue", Fraction(0), 20_000),)}, 23),
        (
            "glue",
            {"materials": (Material("glue", Fraction(0), 0),), "deliveries": (Delivery("glue", 1, 50_000),)},
            53,
        ),
    ],
)
def test_an_order_waits_for_what_is_made_bought_or_delivered(material, tables, end):
    assert earliest_ends(box_of(material, **tables))["box"] == end * 1000


def test_history_has_taken_its_materials():
    fact = Operation("A", "m1a", "s1", 1, 1, 0, 0, 30_000, "run")
    assert earliest_ends(scarce_sheets(), Schedule((fact,), now_ticks=1000))["B"] == 130_000


def test_a_run_that_has_begun_outside_keeps_no_other_waiting():
    plant = tiny_plant({"A": [1, 100], "B": [1, 100]}, unlimited={"s2": True})
    facts = (
        Operation("A", "m1a", "s1", 1, 1, 0, 0, 1000, "run"),
        Operation("A", "s2", "s2", 1, 1, 1000, 1000, 101_000, "run"),
    )
    assert lower_bound(plant, Schedule(facts, now_ticks=2000)) == 103_000
