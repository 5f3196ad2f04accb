from flowtwin.model.lots import (
    Lot,
    Spares,
    cut_evenly,
    cut_for_pins,
    cut_orders,
    cut_rest,
    fewest_lots,
    possible_sizes,
)
from flowtwin.model.schedule import Operation
from tests.plants import pin, tiny_plant


def ten_units(**columns):
    plant = tiny_plant({"A": [1]}, quantity={"A": 10}, min_batch={"A": 2}, max_batch={"A": 6}, **columns)
    return plant, plant.orders[0]


def test_the_fewest_lots_respect_limits_ovens_and_pins():
    assert fewest_lots(ten_units()[0]) == [[5, 5]]
    assert fewest_lots(ten_units(max_load={"m1a": 4})[0]) == [[4, 3, 3]]
    assert fewest_lots(ten_units(pins=[pin("A", "s1", "m1a", batch=4)])[0]) == [[3, 3, 2, 2]]


def test_an_even_cut_comes_as_near_to_the_wish_as_is_allowed():
    plant, order = ten_units()
    assert cut_evenly(plant, order, lots=3) == [4, 3, 3]
    assert cut_evenly(plant, order, lots=9) == [2] * 5
    assert cut_evenly(*ten_units(max_load={"m1a": 1})) is None


def test_the_rest_of_a_begun_order_keeps_its_lots_if_it_can_and_may_be_too_small():
    plant, order = ten_units()
    assert cut_rest(plant, order, 8, [6, 2]) == [6, 2]
    assert cut_rest(plant, order, 7, [6, 2]) == [4, 3]
    assert cut_rest(plant, order, 1, [6, 2]) == [1]
    assert cut_rest(plant, order, 0, [2]) == []
    assert cut_rest(plant, order, -1, []) is None


def test_a_pinned_lot_is_cut_small():
    assert cut_for_pins(*ten_units(pins=[pin("A", "s1", start=0)]), {}) == {1: 2, 2: 6, 3: 2}


def test_the_other_lots_narrow_what_one_can_hold():
    order = ten_units()[1]
    assert possible_sizes(order, 2, 2) == range(4, 7)
    assert possible_sizes(order, 4, 5) == range(2, 5)


def test_settled_lots_come_first_and_spares_last():
    rows = [Operation("A", "m1a", "s1", 1, 6), Operation("A", "m1a", "s1", 2, 4)]
    assert cut_orders(ten_units()[0], rows, {("A", 2)}, Spares(100, 2)) == [
        [Lot(2, 4, True), Lot(1, 6, False), Lot(None, 0, False), Lot(None, 0, False)]
    ]
