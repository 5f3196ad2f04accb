from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import flowtwin
from flowtwin.model.rows import Delivery, Material, Use
from flowtwin.planning.materials import balances, shortage_in_words
from flowtwin.scheduler.features import Feature
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import cut_at, decisions, plants, sequences, tiny_plant

# A takes the stock and runs from 0 to 30. B waits for the delivery at 20, and runs from 30 to 60. C takes
# nothing, and runs from 60 to 90. D has a machine of its own, and waits for 4 sheets that are bought.
PLANT = replace(
    tiny_plant({name: [30] for name in "ABCD"}, machines=[2], due={"B": 100, "C": 95, "D": 200}),
    materials=(Material("sheet", Fraction(10), 150_000),),
    deliveries=(Delivery("sheet", Fraction(12), 20_000),),
    uses=(Use("A", "sheet", Fraction(10)), Use("B", "sheet", Fraction(10)), Use("D", "sheet", Fraction(6))),
)
SCHEDULE = flowtwin.read_schedule(
    [
        {"order": order, "machine": "m1b" if order == "D" else "m1a", "start": start}
        for order, start in {"A": 0, "B": 30, "C": 60, "D": 150}.items()
    ]
)
REPLAY = validate(PLANT, SCHEDULE).replay


def test_a_shortage_says_what_to_buy_by_when_and_for_whom():
    [shortage] = validate(PLANT, SCHEDULE).shortages
    assert shortage_in_words(PLANT, shortage) == "Buy 4 sheet: wanted 170 min, arrives 150 min; for D"


@pytest.mark.parametrize(("short", "words"), [("7987.2625", "7,988"), ("2.5", "2.5"), ("1/3", "0.334")])
def test_what_to_buy_is_rounded_up(short, words):
    [shortage] = validate(PLANT, SCHEDULE).shortages
    assert shortage_in_words(PLANT, shortage._replace(quantity=Fraction(short))).startswith(f"Buy {words} ")


def test_a_shortage_of_a_product_says_that_the_plant_could_make_it():
    [shortage] = validate(PLANT, SCHEDULE).shortages
    words = shortage_in_words(PLANT, shortage._replace(material="C"))
    assert words.endswith("for D. The plant can make it, so an order for it might be sooner.")


def test_a_receipt_knows_whom_it_feeds_and_when_it_is_needed():
    assert [each[1:] for each in flowtwin.receipts(REPLAY)] == [
        (12, 20_000, False, {"B": 10, "D": 2}, 30_000),
        (4, 150_000, True, {"D": 4}, 150_000),
    ]


def test_a_late_delivery_also_hurts_an_order_that_only_stands_behind():
    delivery, purchase = flowtwin.receipts(REPLAY, "sheet")
    assert flowtwin.if_late(REPLAY, delivery, 10) == []
    assert flowtwin.if_late(REPLAY, delivery, timedelta(minutes=20)) == [
        ("C", 100_000, 10_000, 5000, False),
        ("B", 70_000, 10_000, 0, False),
    ]
    assert flowtwin.if_late(REPLAY, purchase, "1 h") == [("D", 240_000, 60_000, 40_000, False)]


def test_a_wrong_name_or_time_is_refused():
    with pytest.raises(flowtwin.InputError, match=r'no material "shet"\. Did you mean "sheet"'):
        flowtwin.receipts(REPLAY, "shet")
    with pytest.raises(flowtwin.InputError, match="from 0 to"):
        flowtwin.if_late(REPLAY, flowtwin.receipts(REPLAY)[0], -1)


def test_an_account_counts_from_now():
    assert balances(REPLAY) == [("sheet", 10, 12, 0, 4, 26, ("B", "D"))]
    [later] = balances(replay(PLANT, cut_at(REPLAY.to_schedule(), 25_000), hold=True))
    assert (*later, later.left) == ("sheet", 12, 0, 0, 4, 16, ("D",), 0)
    assert balances(replay(tiny_plant({"A": [1]}), sequences(m1a="A"))) == []


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_a_delivery_can_slip_until_it_is_needed_and_not_a_tick_longer(data):
    plant = data.draw(plants(frozenset({Feature.MATERIALS})))
    verdict = validate(plant, data.draw(decisions(plant, overtaking=False)))
    assume(verdict.valid and plant.deliveries)
    schedule = verdict.replay.to_schedule()
    for receipt in flowtwin.receipts(verdict.replay):
        row = Delivery(receipt.material, receipt.quantity, receipt.date_ticks)
        if receipt.is_purchase or row not in plant.deliveries:
            continue
        others = list(plant.deliveries)
        others.remove(row)
        last = schedule.makespan_ticks if receipt.needed_ticks is None else receipt.needed_ticks
        for date, holds in (last, True), (last + 1, receipt.needed_ticks is None):
            later = replace(plant, deliveries=(*others, row._replace(date_ticks=date)))
            assert validate(later, schedule).valid == holds
