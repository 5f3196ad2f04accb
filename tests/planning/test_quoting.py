import pytest

from flowtwin.model.errors import InputError
from flowtwin.planning.quoting import quote
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate
from tests.plants import sequences, tiny_plant

TIMES = {"A": [4], "B": [4], "C": [4], "P": [1]}
ORDERS = {name: name for name in "ABC"}


def quoted(plant, quantity=3, now=None, product="P", **keywords):
    schedule = replay(plant, sequences(m1a="A B C")).to_schedule()
    result = quote(
        plant, schedule, product, quantity, now, params=SolveParams(StopRule(iterations=200)), **keywords
    )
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
