"""Lot sizes are checked, and worked out where a schedule leaves them open."""

import pytest

from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.validation import validate
from tests.plants import sequences, tiny_plant
from tests.twin.timings import kinds, rows


def plant_for(quantity, low=None, high=None, machines=None):
    return tiny_plant(
        {"A": [1, 1]}, machines, quantity={"A": quantity}, min_batch={"A": low}, max_batch={"A": high}
    )


def lots(first, second=None, numbered=True):
    return Schedule(
        tuple(
            Operation("A", machine, batch=batch if numbered else None, quantity=size)
            for machine, sizes in (("m1a", first), ("m2a", second or first))
            for batch, size in enumerate(sizes, 1)
        )
    )


def sizes(validation):
    return [(timed.batch, timed.quantity) for timed in validation.replay.operations]


@pytest.mark.parametrize(
    ("plant", "schedule", "message"),
    [
        (plant_for(10, 2, 6), lots([4, 4]), "The lots of order A add up to 8, but its quantity is 10."),
        (plant_for(10), lots([10**30]), "but its quantity is 10."),
        (
            plant_for(10, 2, 6),
            lots([7, 3]),
            "Lot 1 of order A has a quantity of 7, but a lot of this order holds at most 6.",
        ),
        (plant_for(10, 2), lots([9, 1]), "holds at least 2."),
        (plant_for(10, None, 10), lots([10, 0]), "holds at least 1."),
        (plant_for(10), lots([5, 5]), "Order A is split, but has no min_batch or max_batch."),
        (plant_for(10), lots([5, 5], numbered=False), "Order A is split"),
        (plant_for(10), lots([9], [10]), "quantity of 9 at s1, but 10 elsewhere. A lot stays whole"),
    ],
)
def test_lot_sizes_that_break_the_order(plant, schedule, message):
    (problem,) = validate(plant, schedule).errors
    assert problem.kind == "lot_size"
    assert message in problem.message


def test_one_missing_quantity_is_the_rest():
    assert sizes(validate(plant_for(10, 1), lots([3, None])))[:2] == [(1, 3), (2, 7)]


def test_sizes_that_the_limits_force_need_no_warning():
    validation = validate(plant_for(10, None, 5), sequences(m1a="A A", m2a="A A"))
    assert (validation.problems, validation.makespan) == ((), 15)


def test_open_sizes_are_even_with_a_warning():
    validation = validate(plant_for(7, 1), sequences(m1a="A A", m2a="A A"))
    assert validation.valid
    assert "taken to be 4 and 3" in validation.warnings[0].message


def test_lots_without_numbers_are_followed_by_their_size():
    validation = validate(plant_for(10, 1), lots([3, 7], [7, 3], numbered=False))
    assert (validation.problems, sizes(validation)) == ((), [(1, 3), (2, 7), (2, 7), (1, 3)])


def test_equal_lots_without_numbers_are_served_as_they_finish():
    plant = tiny_plant({"A": [{"m1a": 9, "m1b": 1}, 1]}, [2, 1], quantity={"A": 2}, max_batch={"A": 1})
    assert (
        kinds(plant, rows(("A", "m1a", 0, 9), ("A", "m1b", 1, 2), ("A", "m2a", 9, 10), ("A", "m2a", 2, 3)))
        == []
    )


def test_a_row_too_many_or_too_few_is_not_taken_for_another_lot():
    plant = plant_for(10, 5, 5)
    assert kinds(plant, sequences(m1a="A A A", m2a="A A")) == ["duplicate"]
    assert kinds(plant, sequences(m1a="A", m2a="A A")) == ["missing"]


def test_a_lot_that_has_begun_keeps_its_size():
    begun = Operation("A", "m1a", None, 1, 10, 0, 0, 10_000, "run")
    assert kinds(plant_for(10, 1, 5), Schedule((begun, Operation("A", "m2a")), now_ticks=1000)) == []
