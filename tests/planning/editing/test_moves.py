from dataclasses import replace
from fractions import Fraction

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.keys import OperationKey
from flowtwin.model.rows import Skill, Use
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.planning.editing.moves import Move, moved, retimed
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import cut_at, need, pin, sequences, skill_need, tiny_plant
from tests.worked_examples import outside_work, scarce_sheets

TIMES = {"A": [3, 1], "B": [1, 3], "C": [1, 1]}
IN_ORDER = sequences(m1a="A B C", m2a="A B C")


def checked(plant, schedule=IN_ORDER):
    return CheckedSchedule(plant, schedule, validate(plant, schedule))


def to(*place, **how):
    return lambda replay: Move.to_position(replay, *place, **how)


def dragged(shown, move):
    return moved(shown, move(shown.replay))


def orders_on(schedule, machine):
    return "".join(operation.order for operation in schedule.operations if operation.machine == machine)


def test_a_move_changes_one_machines_sequence():
    schedule = dragged(checked(tiny_plant(TIMES)), to(OperationKey("B", 1, "s1"), "m1a", 0))
    assert (orders_on(schedule, "m1a"), orders_on(schedule, "m2a"), schedule.makespan) == ("BAC", "ABC", 9)


def test_without_overtaking_a_lot_moves_at_every_stage():
    schedule = dragged(checked(tiny_plant(TIMES, permutation=True)), to(OperationKey("B", 1, "s1"), "m1a", 0))
    assert (orders_on(schedule, "m1a"), orders_on(schedule, "m2a"), schedule.makespan) == ("BAC", "BAC", 6)


def test_a_move_into_a_deadlock_is_refused():
    with pytest.raises(InputError, match=r"B was not moved.*m2a"):
        dragged(checked(tiny_plant(TIMES, buffer={"s2": 0})), to(OperationKey("B", 1, "s1"), "m1a", 0))


def test_a_move_to_a_machine_that_cannot_make_the_product_is_refused():
    plant = tiny_plant({"A": [{"m1a": 1}]}, machines=[2])
    with pytest.raises(InputError, match=r"A was not moved.*m1b"):
        dragged(checked(plant, sequences(m1a="A")), to(OperationKey("A", 1, "s1"), "m1b", 0))


def test_history_stays_first_and_cannot_be_moved():
    plant = tiny_plant(TIMES)
    under_way = checked(plant, cut_at(replay(plant, IN_ORDER).to_schedule(), 2000))
    schedule = dragged(under_way, to(OperationKey("C", 1, "s1"), "m1a", 0))
    assert (orders_on(schedule, "m1a"), schedule.now_ticks) == ("ACB", 2000)
    with pytest.raises(InputError, match="already begun"):
        dragged(under_way, to(OperationKey("A", 1, "s1"), "m1a", 2))


def test_new_times_fit_an_old_sequence_to_a_changed_plant():
    old = replay(tiny_plant(TIMES), IN_ORDER).to_schedule()
    slower = tiny_plant(TIMES | {"A": [5, 1]})
    assert validate(slower, retimed(checked(slower, old))).makespan == 10


def loads_on(schedule, machine):
    loads = {}
    for operation in schedule.operations:
        if operation.machine == machine:
            loads.setdefault(operation.load, []).append(operation.order)
    return " ".join("+".join(sorted(load)) for load in loads.values())


OVEN = tiny_plant({"P": [6]}, orders=dict.fromkeys("ABCD", "P"), max_load={"m1a": 2})


@pytest.mark.parametrize(
    ("move", "loads", "makespan"),
    [
        (to(OperationKey("C", 1, "s1"), "m1a", 1, joins=True), "A+B C+D", 12),
        (to(OperationKey("A", 1, "s1"), "m1a", 3), "B C D A", 24),
        (to(OperationKey("A", 1, "s1"), "m1a", 1, whole_load=True), "C A+B D", 18),
    ],
)
def test_a_lot_joins_a_load_leaves_one_or_takes_it_along(move, loads, makespan):
    schedule = dragged(checked(OVEN, sequences(m1a="A+B C D")), move)
    assert (loads_on(schedule, "m1a"), schedule.makespan) == (loads, makespan)


def test_a_full_oven_takes_no_more():
    with pytest.raises(InputError, match=r"C was not moved.*m1a"):
        dragged(checked(OVEN, sequences(m1a="A+B C D")), to(OperationKey("C", 1, "s1"), "m1a", 0, joins=True))


def test_a_move_takes_the_visit_that_was_chosen_and_cannot_pass_the_one_before():
    route = [("s1", 2), ("s2", 3), ("s1", 2)]
    plant = tiny_plant({"A": route, "B": route})
    visits = [
        ("A", "m1a", 1),
        ("A", "m1a", 3),
        ("B", "m1a", 1),
        ("B", "m1a", 3),
        ("A", "m2a", 2),
        ("B", "m2a", 2),
    ]
    shown = checked(plant, Schedule(tuple(Operation(order, on, step=step) for order, on, step in visits)))
    assert (shown.replay.makespan, dragged(shown, to(OperationKey("A", 1, 3), "m1a", 2)).makespan) == (14, 10)
    with pytest.raises(InputError, match="A was not moved"):
        dragged(shown, to(OperationKey("A", 1, 3), "m1a", 0))


def test_a_move_elsewhere_leaves_the_crew_serving_the_urgent_lot_first():
    plant = tiny_plant(
        {"A": [4, None], "B": [4, None], "C": [None, 1], "D": [None, 1]},
        machines=[2, 1],
        needs=[need("operator", "s1")],
        due={"B": 4},
    )
    starts = [("A", "m1a", 4000), ("B", "m1b", 0), ("C", "m2a", 0), ("D", "m2a", 1000)]
    planned = Schedule(tuple(Operation(order, machine, start_ticks=at) for order, machine, at in starts))
    schedule = dragged(checked(plant, planned), to(OperationKey("D", 1, "s2"), "m2a", 0))
    assert {each.order: each.start for each in schedule.operations} == {"A": 4, "B": 0, "C": 1, "D": 0}


def test_a_pinned_lot_stays_on_its_machine():
    plant = tiny_plant({"A": [1]}, machines=[2], pins=[pin("A", "s1", machine="m1a")])
    with pytest.raises(InputError, match="A is pinned to m1a"):
        dragged(checked(plant, sequences(m1a="A")), to(OperationKey("A", 1, "s1"), "m1b", 0))


def test_a_move_to_another_machine_chooses_the_staff_anew():
    needs = skill_need("old", "s1", machine="m1a"), skill_need("new", "s1", machine="m1b")
    skills = Skill("Ann", "old"), Skill("Bob", "new", Fraction(2))
    plant = replace(tiny_plant({"A": [3]}, [2], resources={"Ann": 1, "Bob": 1}), needs=needs, skills=skills)
    schedule = moved(checked(plant, sequences(m1a="A")), Move(OperationKey("A", 1, "s1"), "m1b"))
    assert (schedule.operations[0].staff, schedule.makespan) == (("Bob",), 6)


def test_work_can_be_sent_outside_where_it_has_no_place_in_a_sequence():
    plant = outside_work()
    in_house = [row._replace(stage="s1", step=1) for row in plant.times if row.stage == "s2"]
    plant = replace(plant, times=(*in_house, *(row._replace(stage="s2") for row in in_house)))
    shown = checked(plant, sequences(m1a="A", s2="B C"))
    assert moved(shown, Move(OperationKey("A", 1, 1), "s2", OperationKey("C", 1, 1))).makespan == 100
    assert moved(shown, Move(OperationKey("B", 1, 1), "m1a")).makespan == 200
    with pytest.raises(InputError, match="s2 takes any number of lots at once"):
        moved(shown, Move(OperationKey("C", 1, 1), "s2", OperationKey("B", 1, 1)))


def test_a_lot_that_is_moved_ahead_gets_the_stock():
    shown = checked(scarce_sheets(), sequences(m1a="A B"))
    schedule = dragged(shown, to(OperationKey("B", 1, "s1"), "m1a", 0))
    assert [(row.order, row.start) for row in schedule.operations] == [("B", 0), ("A", 100)]


def test_an_assembly_cannot_be_moved_ahead_of_its_part():
    plant = replace(tiny_plant({"A": [1], "B": [1]}), uses=(Use("B", "A", Fraction(1)),))
    with pytest.raises(InputError, match=r"B was not moved.* A"):
        dragged(checked(plant, sequences(m1a="A B")), to(OperationKey("B", 1, "s1"), "m1a", 0))
