from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay.completing import completed
from flowtwin.twin.validation import validate
from tests.plants import sequences, tiny_plant, with_steps
from tests.twin.timings import kinds, messages, rows
from tests.worked_examples import WORKED_EXAMPLES, colour_and_width, cycles, with_yield


@pytest.mark.parametrize("name", WORKED_EXAMPLES)
def test_a_worked_example_ends_when_the_manual_says(name):
    plant, makespan = WORKED_EXAMPLES[name]
    in_turns = Schedule(
        tuple(
            Operation(order.name, step.machines[number % len(step.machines)].name)
            for number, order in enumerate(plant.orders)
            for step in plant.network.route(order.product)
        )
    )
    validation = validate(plant, in_turns)
    assert (validation.valid, validation.makespan) == (True, makespan)
    assert kinds(plant, validation.completed(in_turns)) == []


def test_a_run_too_short_for_its_cycles_or_its_yield_says_so():
    assert messages(cycles(61), rows(("A", "m1a", 0, 183))) == [
        "Order A starts on m1a at 0 min and ends at 183 min, but the run takes 360 min "
        "(2 whole cycles of 60), so it ends at 360 min."
    ]
    assert messages(with_yield(), rows(("A", "m1a", 0, 90), ("A", "m2a", 90, 190))) == [
        "Order A starts on m1a at 0 min and ends at 90 min, but the run takes 100 min "
        "(100 units to get 90 good ones), so it ends at 100 min."
    ]


def test_a_quantity_that_is_the_processed_one_is_understood():
    plant = replace(with_yield(), orders=(with_yield().orders[0]._replace(max_batch=60),))
    stated = [("m1a", 60), ("m1a", 40), ("m2a", 54), ("m2a", 36)]
    schedule = Schedule(tuple(Operation("A", machine, quantity=units) for machine, units in stated))
    validation = validate(plant, schedule)
    assert (validation.valid, kinds(plant, schedule), validation.makespan) == (True, ["lot_size"], 160)
    assert [(each.quantity, each.processed) for each in validation.replay.operations] == [
        (54, 60),
        (36, 40),
    ] * 2
    assert [row.quantity for row in completed(plant, schedule).operations] == [54, 36] * 2


def test_an_ovens_load_counts_the_units_that_go_in():
    plant = with_steps(
        tiny_plant({"A": [1]}, quantity={"A": 9}, max_load={"m1a": 9}), good_share={"s1": Fraction(9, 10)}
    )
    assert messages(plant, sequences(m1a="A")) == ["Order A has 10 units, but m1a holds at most 9."]


def test_after_a_cancelled_order_each_attribute_costs_its_longest_change():
    plant = colour_and_width("sum")
    plant = replace(plant, setups=(*plant.setups, plant.setups[0]._replace(source="blue", time_ticks=50_000)))
    gone = Operation("gone", "m1a", "s1", 1, 1, 0, 0, 5000, "run")
    schedule = Schedule((gone, *sequences(m1a="A B").operations), now_ticks=5000)
    assert validate(plant, schedule).makespan == 5 + (50 + 15) + 10 + (20 + 15) + 10
