"""The decoder under materials, overlap, branches, outside work, skills and dated calendars."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowtwin.model.objective import Objective
from flowtwin.model.rows import Delivery, Material, Skill, Use
from flowtwin.model.schedule import Operation
from flowtwin.scheduler.data.building import problem_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.schedules import _resized
from flowtwin.scheduler.evaluate.timetable import DeadlockError, repair, timetable
from flowtwin.scheduler.features import Feature
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import (
    EVERY_RULE,
    cut_at,
    decisions,
    need,
    plants,
    shift,
    skill_need,
    tiny_plant,
    with_steps,
)
from tests.scheduler.evaluate.test_rules import SEEDED, timed, times
from tests.worked_examples import skilled

# Under the others the decoder may leave a gap that the twin would close.
_WITHOUT_GAPS = EVERY_RULE - {
    Feature.RESOURCES,
    Feature.SKILLS,
    Feature.BUFFERS,
    Feature.MAX_WAITS,
    Feature.PINS,
}


def using(plant, stock=0, deliveries=(), lead_time=1000, **uses):
    """Each of the given products takes one of a material, or more as in A=("M", 2)."""
    uses = {product: (use, 1) if isinstance(use, str) else use for product, use in uses.items()}
    names = sorted({material for material, _ in uses.values()})
    return replace(
        plant,
        materials=tuple(Material(name, Fraction(stock), lead_time * 1000) for name in names),
        deliveries=tuple(Delivery(names[0], Fraction(1), time * 1000) for time in deliveries),
        uses=tuple(Use(product, material, Fraction(amount)) for product, (material, amount) in uses.items()),
    )


def starts(schedule):
    return {row.order: row.start for row in schedule.operations}


@SEEDED
@given(st.data())
def test_no_run_is_later_than_the_twin_can_make_it(data):
    plant = data.draw(plants(_WITHOUT_GAPS))
    schedule = repair(plant, data.draw(decisions(plant)).operations)
    assert times(replay(plant, schedule).operations) == times(schedule.operations)


@SEEDED
@given(st.data())
def test_a_lot_that_a_search_resizes_gets_the_lengths_that_the_network_gives(data):
    plant = data.draw(plants(EVERY_RULE - {Feature.PINS}, always=[Feature.LOT_SIZING]))
    problem = problem_of(plant, Objective.parse("makespan"), spares=True)
    sizes = problem.data.lots["quantity"].copy()
    for lot in np.flatnonzero(problem.data.lots["end_sibling"]):
        sizes[lot] = data.draw(st.integers(1, 40))
    resized, exact = Evaluator(problem), Evaluator(_resized(problem, sizes)).state
    resized.resize(sizes)
    assert resized.state.runs.tolist() == exact.runs.tolist()
    assert resized.state.batches.tolist() == exact.batches.tolist()
    assert resized.state.resources["shortfall"].tolist() == exact.resources["shortfall"].tolist()


def test_the_first_batch_is_later_by_a_pause_for_people():
    plant = tiny_plant(
        {"A": [1, 2]}, quantity={"A": 8}, needs=[need("crew", "s1")], downtime=[("crew", 1, 4)]
    )
    assert timed(with_steps(plant, transfer={"s1": 2}), m1a="A", m2a="A")["A", "m2a"] == (5, 5, 21)


def test_the_last_batch_is_worked_through_in_the_next_shift():
    plant = tiny_plant({"A": [4, 1]}, quantity={"A": 4}, shifts=[shift(6, 14, stage="s2")])
    assert timed(with_steps(plant, transfer={"s1": 1}), m1a="A", m2a="A")["A", "m2a"] == (11, 11, 31)


def test_a_longest_wait_counts_from_each_branch():
    plant = tiny_plant({"A": [("s1", 2), ("s2", 9), ("s3", 1)]}, max_wait={"s3": 3})
    rows = [Operation("A", f"m{step}a", f"s{step}", 1, 1, step=step) for step in (1, 2, 3)]
    schedule = timetable(with_steps(plant, after={2: (), 3: (1, 2)}), rows)
    assert [row.start for row in schedule.operations] == [4, 0, 9]


def test_a_branch_goes_on_while_another_is_history():
    plant = with_steps(tiny_plant({"A": [("s1", 2), ("s2", 9), ("s3", 1)]}), after={2: (), 3: (1, 2)})
    fact = Operation("A", "m2a", "s2", 1, 1, 0, 0, 9000, "run", step=2)
    assert [row.start for row in repair(plant, [fact], 8000).operations] == [8, 0, 10]


def test_a_lot_from_outside_takes_no_place_and_does_not_block():
    plant = tiny_plant({name: [5, 2] for name in "ABC"}, unlimited={"s1": True}, buffer={"s2": 0})
    schedule = repair(plant, [])
    assert [row.end for row in schedule.operations] == [5, 5, 5, 7, 9, 11]


def test_a_run_takes_the_stock_that_an_earlier_row_does_not_need_until_a_delivery():
    plant = using(tiny_plant({"A": [1], "B": [1]}, [2], release={"A": 20}), 1, [10], A="M", B="M")
    found = timed(plant, m1a="A", m1b="B")
    assert (found["A", "m1a"][1], found["B", "m1b"][1]) == (20, 0)


def test_a_row_that_stands_before_its_supplier_waits_for_that_lot():
    plant = using(tiny_plant({"A": [1], "part": [7]}, [2]), A="part")
    assert timed(plant, m1a="A", m1b="part")["A", "m1a"] == (7, 7, 8)
    with pytest.raises(DeadlockError):
        timed(plant, m1a="A part")


def test_a_load_waits_for_the_materials_of_all_its_lots():
    plant = tiny_plant({"A": [5], "B": [5]}, max_load={"m1a": 2}, families={"A": "F", "B": "F"})
    found = timed(using(plant, 1, [8], A="M", B="M"), m1a="A+B")
    assert found["A", "m1a"] == found["B", "m1a"] == (8, 8, 13)


def test_in_a_replan_facts_have_taken_first_and_a_purchase_counts_from_now():
    plant = using(tiny_plant({"A": [5], "B": [5]}), 1, lead_time=30, A="M", B="M")
    history = cut_at(repair(plant, []), 2000)
    assert starts(timetable(plant, history.operations, 2000)) == {"A": 0, "B": 32}


def test_the_stock_goes_to_the_order_that_the_supplier_of_the_rest_comes_after():
    plant = using(tiny_plant({"A": [1], "B": [1], "part": [1]}, after={"part": "B"}), 1, A="part", B="part")
    assert starts(repair(plant, [])) == {"B": 0, "part": 1, "A": 2}


def test_amounts_with_many_digits_do_not_overflow():
    plant = tiny_plant({"A": [1], "B": [1]}, quantity={"A": 3 * 10**6, "B": 3 * 10**6})
    third = "M", Fraction("0.333333333333333")
    plant = using(plant, 10**6 + 1, lead_time=10**7, A=third, B=third)
    assert starts(repair(plant, [])) == {"A": 0, "B": 10**7}


@pytest.mark.parametrize(
    ("stated", "staff", "end"), [((), "first", 10), (("second",), "second", 15), (("x",), "first", 10)]
)
def test_a_row_keeps_its_staff_and_without_usable_staff_gets_the_best(stated, staff, end):
    plant = skilled(Skill("first", "weld"), Skill("second", "weld", Fraction(3, 2)))
    plant = replace(plant, orders=plant.orders[:1])
    (row,) = timetable(plant, [Operation("A", "m1b", "s1", 1, 1, staff=stated)]).operations
    assert (row.machine, row.staff, row.end) == ("m1b", (staff,), end)


@pytest.mark.parametrize("usual", [0, 1])
def test_a_dated_capacity_ends_with_its_last_day(usual):
    monday = date(2026, 1, 5)
    hired = shift(0, 0, resource="hired", capacity=usual + 1)._replace(first=monday, last=monday)
    plant = tiny_plant(
        {name: [4] for name in "AB"},
        [2],
        resources={"hired": usual, "own": 1 - usual},
        shifts=[hired],
        release=dict.fromkeys("AB", 100),
    )
    plant = replace(
        plant, needs=(skill_need("weld", "s1"),), skills=(Skill("hired", "weld"), Skill("own", "weld"))
    )
    schedule = repair(plant, [])
    assert validate(plant, schedule).valid
    assert sorted(starts(schedule).values()) == [100, 104]
