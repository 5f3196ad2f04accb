"""Quotes under materials, branches, overlap, outside work, skills and yield, and with a release."""

from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.rows import Delivery, Material, Skill, Use
from flowtwin.planning.plans import retimed
from flowtwin.planning.quoting import quote
from flowtwin.planning.quoting.quoting import _Enquiry
from flowtwin.twin.replay import replay
from tests.planning.test_quoting import NO_SEARCH
from tests.plants import sequences, skill_need, tiny_plant, with_steps

pytestmark = pytest.mark.parametrize("params", [None, NO_SEARCH], ids=["searched", "inserted"])


def quoted(plant, decisions, params, quantity=1, product="P", **keywords):
    schedule = retimed(plant, replay(plant, decisions).to_schedule())
    result = quote(plant, schedule, product, quantity, params=params, **keywords)
    assert result.standard.validation.valid
    assert result.rush.validation.valid
    return result


def with_board(plant, stock, *deliveries, users="ABP"):
    """A unit takes one board. The deliveries are of one each, and buying takes 500."""
    return replace(
        plant,
        materials=(Material("board", Fraction(stock), 500_000),),
        deliveries=tuple(Delivery("board", Fraction(1), 1000 * time) for time in deliveries),
        uses=tuple(Use(product, "board", Fraction(1)) for product in users),
    )


def two_lines(**columns):
    """A and B are made on one machine, and P on another."""
    return tiny_plant(
        {"A": [10, None], "B": [10, None], "P": [None, 5]}, orders={"A": "A", "B": "B"}, **columns
    )


def test_stock_that_others_count_on_is_left_to_them(params):
    result = quoted(with_board(two_lines(due={"A": 10, "B": 20}), 2, 100), sequences(m1a="A B"), params)
    assert (result.end, result.rush_end, result.delayed, result.shortages) == (105, 5, ["B"], ())
    assert result.standard.remarks == ["The order waits for board, due at 100 min."]


def test_the_order_takes_the_delivery_of_one_that_can_wait_for_the_next(params):
    plant = with_board(two_lines(due={"A": 10, "B": 300}), 1, 100, 200)
    assert quoted(plant, sequences(m1a="A B"), params).end == 105


def test_a_delivery_that_comes_after_the_lead_time_is_waited_for_with_a_hint(params):
    result = quoted(with_board(two_lines(due={"A": 10, "B": 20}), 2, 900), sequences(m1a="A B"), params)
    assert (result.end, result.shortages) == (905, ())
    assert result.standard.remarks[0].endswith("A further delivery, ordered now, could come at 500 min.")


def test_what_nothing_covers_is_bought_and_listed(params):
    plant = with_board(two_lines(due={"A": 10, "B": 20}), 3)
    result = quoted(plant, sequences(m1a="A B"), params, quantity=4)
    assert result.end == 520
    assert result.to_json()["shortages"] == [
        {"material": "board", "quantity": 3, "date": 500, "arrives": 500, "orders": ["Q-1"]}
    ]
    assert result.standard.remarks[0] == "3 of board would have to be bought, and would arrive at 500 min."


def test_what_the_plan_lacks_anyway_is_not_put_down_to_the_order(params):
    result = quoted(with_board(two_lines(due={"A": 600, "B": 600}), 0), sequences(m1a="A B"), params)
    assert [(each.material, each.quantity) for each in result.shortages] == [("board", 1)]


def test_a_material_that_the_plant_can_make_is_bought_with_a_hint(params):
    plant = with_board(tiny_plant({"A": [1], "board": [1], "P": [5]}, orders={"A": "A"}), 0, users="P")
    result = quoted(plant, sequences(m1a="A"), params)
    assert result.end == 505
    assert result.standard.remarks[0].endswith(
        "The plant can make board, so an order for it might be sooner."
    )


def test_the_order_waits_for_the_lot_that_makes_its_material(params):
    plant = tiny_plant({"board": [30, None], "P": [None, 5]}, orders={"S": "board"})
    result = quoted(with_board(plant, 0, users="P"), sequences(m1a="S"), params)
    assert (result.end, result.shortages) == (35, ())


def test_an_order_for_a_material_that_is_short_comes_before_those_that_take_it(params):
    plant = tiny_plant({"board": [30], "A": [5]}, orders={"A": "A"}, due={"A": 40})
    assert quoted(with_board(plant, 0, users="A"), sequences(m1a="A"), params, product="board").end == 30


def test_the_safe_date_knows_what_finished_orders_have_taken(params):
    plant = with_board(two_lines(cv={"P": 0.3}), 2, 100)
    result = quoted(plant, sequences(m1a="A B"), params, now_ticks=50_000)
    assert result.end == 105 < result.safe_end < 110


def test_the_branches_of_the_order_run_side_by_side(params):
    times = {"A": [("s1", 10)], "P": [("s1", 20), ("s2", 25), ("s3", 5)]}
    plant = with_steps(tiny_plant(times, orders={"A": "A"}, due={"A": 10}), after={2: (), 3: (1, 2)})
    result = quoted(plant, sequences(m1a="A"), params)
    assert (result.end, result.rush_end) == (35, 30)


def test_the_order_overlaps_its_steps_in_the_slack_of_another_overlap(params):
    plant = tiny_plant({"A": [1, 1], "P": [1, 1]}, orders={"A": "A"}, quantity={"A": 100}, due={"A": 130})
    result = quoted(with_steps(plant, transfer={"s1": 10}), sequences(m1a="A", m2a="A"), params, quantity=20)
    assert (result.end, result.standard.delays) == (30, ())


def test_outside_work_has_no_queue(params):
    plant = tiny_plant(
        {"A": [1, 100], "P": [1, 100]}, orders={"A": "A"}, unlimited={"s2": True}, due={"A": 101}
    )
    assert quoted(plant, sequences(m1a="A", s2="A"), params).end == 102


def test_the_order_takes_the_slower_person_if_the_faster_is_needed(params):
    plant = tiny_plant(
        {"A": [10, None], "P": [None, 10]}, orders={"A": "A"}, resources={"fast": 1, "slow": 1}, due={"A": 10}
    )
    skills = Skill("fast", "weld"), Skill("slow", "weld", Fraction(3, 2))
    plant = replace(plant, needs=(skill_need("weld", "s1"), skill_need("weld", "s2")), skills=skills)
    result = quoted(plant, sequences(m1a="A"), params)
    assert (result.end, result.rush_end) == (15, 10)


def test_the_order_makes_and_takes_more_for_its_yield(params):
    plant = with_steps(
        tiny_plant({"A": [1], "P": [1]}, orders={"A": "A"}), good_share={"s1": Fraction(9, 10)}
    )
    result = quoted(with_board(plant, 90, users="P"), sequences(m1a="A"), params, quantity=90)
    assert (result.end, result.shortages[0].quantity) == (600, 10)


def test_the_order_starts_no_sooner_than_its_release_and_keeps_it(params):
    result = quoted(two_lines(), sequences(m1a="A B"), params, release_ticks=40_000)
    assert (result.end, result.rush_end, result.standard.plant.orders[-1].release_ticks) == (45, 45, 40_000)
    assert quoted(two_lines(), sequences(m1a="A B"), params, now_ticks=50_000, release_ticks=40_000).end == 55
    with pytest.raises(InputError, match="release is more than 20 years"):
        quoted(two_lines(), sequences(m1a="A B"), params, release_ticks=10**13)


def test_the_last_resort_leaves_all_other_times_as_they_are(params, monkeypatch):
    monkeypatch.setattr(_Enquiry, "_schedules", lambda self, *_: iter([self._after_all_else()]))
    result = quoted(with_board(two_lines(due={"A": 10, "B": 20}), 3), sequences(m1a="A B"), params)
    ends = {row.order: (row.end, row.begun) for row in result.standard.schedule.operations}
    assert ends == {"A": (10, None), "B": (20, None), "Q-1": (25, None)}
