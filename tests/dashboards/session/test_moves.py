import pytest

from flowtwin.dashboards.session.moves import Move, moved, retimed
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.model.errors import InputError
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import cut_at, sequences, tiny_plant

TIMES = {"A": [3, 1], "B": [1, 3], "C": [1, 1]}
IN_ORDER = sequences(m1a="A B C", m2a="A B C")


def view_model(plant, schedule=IN_ORDER):
    return ViewModel(plant, schedule, validate(plant, schedule))


def orders_on(schedule, machine):
    return "".join(operation.order for operation in schedule.operations if operation.machine == machine)


def test_a_move_changes_one_machines_sequence():
    schedule = moved(view_model(tiny_plant(TIMES)), Move("B", 1, "s1", "m1a", 0))
    assert (orders_on(schedule, "m1a"), orders_on(schedule, "m2a"), schedule.makespan) == ("BAC", "ABC", 9)


def test_without_overtaking_a_lot_moves_at_every_stage():
    schedule = moved(view_model(tiny_plant(TIMES, permutation=True)), Move("B", 1, "s1", "m1a", 0))
    assert (orders_on(schedule, "m1a"), orders_on(schedule, "m2a"), schedule.makespan) == ("BAC", "BAC", 6)


def test_a_move_into_a_deadlock_is_refused():
    with pytest.raises(InputError, match=r"B was not moved.*m2a"):
        moved(view_model(tiny_plant(TIMES, buffer={"s2": 0})), Move("B", 1, "s1", "m1a", 0))


def test_a_move_to_a_machine_that_cannot_make_the_product_is_refused():
    plant = tiny_plant({"A": [{"m1a": 1}]}, machines=[2])
    with pytest.raises(InputError, match=r"A was not moved.*m1b"):
        moved(view_model(plant, sequences(m1a="A")), Move("A", 1, "s1", "m1b", 0))


def test_history_stays_first_and_cannot_be_moved():
    plant = tiny_plant(TIMES)
    under_way = view_model(plant, cut_at(replay(plant, IN_ORDER).to_schedule(), 2000))
    schedule = moved(under_way, Move("C", 1, "s1", "m1a", 0))
    assert (orders_on(schedule, "m1a"), schedule.now_ticks) == ("ACB", 2000)
    with pytest.raises(InputError, match="already begun"):
        moved(under_way, Move("A", 1, "s1", "m1a", 2))


def test_new_times_fit_an_old_sequence_to_a_changed_plant():
    old = replay(tiny_plant(TIMES), IN_ORDER).to_schedule()
    slower = tiny_plant(TIMES | {"A": [5, 1]})
    assert validate(slower, retimed(view_model(slower, old))).makespan == 10
