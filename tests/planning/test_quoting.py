import threading
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowtwin.model.errors import InputError
from flowtwin.planning.quoting import quote
from flowtwin.planning.quoting.quoting import FEW_MOVES
from flowtwin.planning.replanning import project
from flowtwin.planning.replanning.moves import moved_operations
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate
from tests.planning.replanning.test_any_replan import next_situation, planned, seeded, unless_refused
from tests.plants import sequences, tiny_plant

TIMES = {"A": [4], "B": [4], "C": [4], "P": [1]}
ORDERS = {name: name for name in "ABC"}


def quoted(plant, quantity=3, now=None, product="P", **keywords):
    schedule = replay(replace(plant, orders=plant.orders[:3]), sequences(m1a="A B C")).to_schedule()
    result = quote(plant, schedule, product, quantity, now, **keywords)
    for offer in filter(None, (result.standard, result.rush, result.safe)):
        validation = validate(offer.plant, offer.schedule)
        assert validation.problems == ()
        assert result.order not in [late.order for late in validation.replay.late_orders]
    return result


def line(**columns):
    return tiny_plant(TIMES, orders=ORDERS, **columns)


def test_the_quote_takes_the_first_slack_and_the_rush_goes_first():
    result = quoted(line(due={"A": 4, "B": 11, "C": 15}))
    assert (result.end, result.rush_end, result.delayed, result.safe_end) == (7, 3, ["A"], None)
    assert result.rush.delays[0].by_ticks == 3000


def test_an_order_that_is_late_already_gets_no_later():
    assert quoted(line(due={"A": 4, "B": 5, "C": 99})).end == 11


def test_other_orders_swap_to_make_room():
    assert quoted(line(due={"A": 99, "B": 99, "C": 12}), quantity=8).end == 8


def test_what_has_begun_is_not_interrupted():
    result = quoted(line(due={"A": 99, "B": 99, "C": 99}), now=5000)
    assert (result.end, result.rush_end, result.delayed) == (11, 11, [])


def test_nothing_moves_that_gains_the_new_order_nothing():
    result = quoted(line(setups={("s1", "A", "B"): 9}))
    assert (result.end, result.standard.moved) == (3, 0)


def test_a_quote_keeps_a_freeze():
    assert quoted(line(), freeze_ticks=5000).rush_end == 11


def test_the_safe_date_is_met_nine_times_in_ten():
    result = quoted(line(due={"A": 4, "B": 8, "C": 99}, cv=dict.fromkeys(TIMES, 0.3)))
    risk = simulate(result.safe.plant, result.safe.schedule, 2000, seed=7)
    [chance] = [order.on_time for order in risk.orders if order.order == result.order]
    assert result.end == 11 < result.safe_end
    assert 0.86 < chance < 0.94


def test_a_quantity_that_no_oven_holds_is_cut_into_loads():
    plant = tiny_plant(
        {name: [0] for name in TIMES}, orders=ORDERS, fixed=dict.fromkeys(TIMES, 5), max_load={"m1a": 10}
    )
    assert quoted(plant, quantity=25).end == 15


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"product": "Pp"}, 'no times for the product "Pp"'),
        ({"quantity": 0}, "1 or more"),
        ({"quantity": 2.5}, "whole number"),
        ({"quantity": 10**12}, "quantity"),
        ({"name": "A"}, 'an order "A" already'),
    ],
)
def test_a_senseless_request_is_refused(wish, message):
    with pytest.raises(InputError, match=message):
        quoted(line(), **wish)


NO_SEARCH = SolveParams(StopRule(iterations=0))


def test_an_order_with_slack_steps_back_if_it_may_move():
    plant = line(due={"A": 99, "B": 8, "C": 12})
    assert (quoted(plant).end, quoted(plant).standard.moved) == (3, 1)
    assert quoted(plant, max_moves=0).end == 15


def test_the_insertion_alone_overtakes_what_has_slack():
    times = {"A": [1, 1, 9], "B": [1, 1, 1], "P": [1, 1, 1]}
    plant = tiny_plant(times, orders={"A": "A", "B": "B"}, due={"A": 11, "B": 99})
    schedule = replay(plant, sequences(m1a="A B", m2a="A B", m3a="A B")).to_schedule()
    assert quote(plant, schedule, "P", 1, params=NO_SEARCH).end == 12


def test_an_order_that_is_not_planned_yet_keeps_its_date_too():
    plant = tiny_plant(TIMES, orders=ORDERS | {"D": "A"}, due={"A": 4, "B": 8, "C": 12, "D": 16})
    result = quoted(plant)
    assert (result.end, result.delayed) == (19, ["A", "B", "C", "D"])


def test_a_cancelled_quote_still_has_a_date_that_harms_nobody():
    cancelled = threading.Event()
    cancelled.set()
    assert quoted(line(due={"A": 4, "B": 11, "C": 15}), cancelled=cancelled).end == 15


def test_the_clock_has_no_say_in_the_default(monkeypatch):
    plant = line(due={"A": 99, "B": 8, "C": 12})
    usual = quoted(plant)
    monkeypatch.setattr(StopRule, "elapsed", 1e9)
    assert quoted(plant) == usual


@pytest.mark.parametrize("params", [None, NO_SEARCH, SolveParams(StopRule(iterations=30))])
@seeded(12)
@given(data=st.data())
def test_whatever_the_floor_reports_there_is_a_date_that_harms_nobody(params, data):
    plant, schedule = planned(data)
    plant, now, actuals, only_actuals = next_situation(data, plant, schedule)
    like = data.draw(st.sampled_from(plant.orders))
    enquiry = plant, schedule, like.product, like.quantity, now, actuals
    result = unless_refused(quote, *enquiry, only_actuals=only_actuals, params=params)
    assert validate(result.rush.plant, result.rush.schedule).valid
    played = validate(result.standard.plant, result.standard.schedule)
    floor = project(plant, schedule, now, actuals, only_actuals=only_actuals)
    before, after = (
        {late.order: late.tardiness_ticks for late in each.replay.late_orders}
        for each in (validate(plant, floor.schedule), played)
    )
    assert played.valid
    assert all(ticks <= before.get(name, 0) for name, ticks in after.items())
    assert params or result.standard.moved <= moved_operations(floor.old, floor.schedule) + FEW_MOVES


@pytest.mark.parametrize("permutation", [False, True])
def test_the_order_stays_out_of_a_load_that_it_would_lengthen(permutation):
    plant = tiny_plant(
        {"A": [0], "P": [0]},
        orders={"A": "A"},
        fixed={"A": 4, "P": 5},
        due={"A": 4},
        families={"A": "F", "P": "F"},
        max_load={"m1a": 10},
        permutation=permutation,
    )
    result = quote(plant, replay(plant, sequences(m1a="A")).to_schedule(), "P", 1, params=NO_SEARCH)
    assert (result.end, result.rush_end, result.delayed) == (9, 5, ["A"])
