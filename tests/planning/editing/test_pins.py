from datetime import datetime

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.keys import OperationKey
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.pins import keeping_pin, with_pin
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import cut_at, pin, sequences, tiny_plant

TIMES = {"A": [3, 1], "B": [1, 3], "C": [1, 1]}
B = OperationKey("B", 1, "s1")


def shown(now=None, decisions=None, **columns):
    plant = tiny_plant(TIMES, **columns)
    schedule = replay(plant, decisions or sequences(m1a="A B C", m2a="A B C")).to_schedule()
    schedule = schedule if now is None else cut_at(schedule, now)
    return CheckedSchedule(plant, schedule, validate(plant, schedule))


def test_the_machine_and_the_start_are_pinned_and_withdrawn_apart():
    assert with_pin(shown(), B, machine=True).pins == (pin("B", "s1", machine="m1a"),)
    half = shown(pins=[pin("B", "s1", machine="m1a")])
    assert with_pin(half, B, start=True).pins == (pin("B", "s1", machine="m1a", start=3),)
    assert with_pin(half, B, machine=False).pins == ()


def test_a_pin_on_what_is_planned_changes_no_time_and_raises_no_remark():
    before = shown()
    plant = with_pin(before, B, start=True)
    schedule = keeping_pin(before, plant, B)
    assert schedule.operations == before.schedule.operations
    assert not validate(plant, schedule).problems


def test_withdrawing_one_lots_pin_keeps_those_of_the_orders_other_lots():
    split = shown(
        decisions=sequences(m1a="A B B C", m2a="A B B C"),
        quantity={"B": 2},
        max_batch={"B": 1},
        pins=[pin("B", "s1", machine="m1a")],
    )
    assert with_pin(split, B, machine=False).pins == (pin("B", "s1", machine="m1a", batch=2),)


@pytest.mark.parametrize(
    ("typed", "starts"), [("0", {"B": 0, "A": 1, "C": 4}), ("9", {"A": 0, "C": 3, "B": 9})]
)
def test_a_lot_moves_to_the_time_that_is_typed(typed, starts):
    before = shown()
    schedule = keeping_pin(before, with_pin(before, B, start=typed), B)
    assert {each.order: each.start for each in schedule.operations if each.stage == "s1"} == starts


def test_a_typed_date_is_on_the_plants_clock():
    berlin = shown(start=datetime(2027, 3, 28), timezone="Europe/Berlin", time_unit="h")
    assert with_pin(berlin, B, start="2027-03-28T06:00").pins == (pin("B", "s1", start=5),)


def test_a_pin_that_needs_a_search_leaves_the_schedule_for_the_twin_to_object_to():
    before, second = shown(), OperationKey("B", 1, "s2")
    plant = with_pin(before, second, start="1")
    assert [each.kind for each in validate(plant, keeping_pin(before, plant, second)).errors] == ["pin"]


@pytest.mark.parametrize(
    ("key", "start", "message"),
    [
        (OperationKey("A", 1, "s1"), True, "already begun"),
        (B, "1", "before 2 min"),
        (B, "soon", "no time"),
        (B, "1e999", "no time"),
        (B, "20", "B.*C|C.*B"),
    ],
)
def test_impossible_pins_are_refused(key, start, message):
    with pytest.raises(InputError, match=message):
        with_pin(shown(now=2000, pins=[pin("C", "s1", start=20)]), key, start=start)
