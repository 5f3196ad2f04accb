"""History under steps, loads, resources, waits and sub-assemblies, worked by hand."""

import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_ticks
from flowtwin.planning.replanning import project, read_actuals_for
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import need, pin, sequences, shift, tiny_plant


def timed(plant, **orders_on):
    return replay(plant, sequences(**orders_on)).to_schedule()


def carried_on(plant, schedule, now, *rows, **keywords):
    records = [dict(zip(("order", "machine", "start", "end", "step"), row, strict=False)) for row in rows]
    actuals = read_actuals_for(records, plant, schedule) if rows else ()
    result = project(plant, schedule, to_ticks(now), actuals, **keywords).schedule
    assert validate(plant, result).errors == ()
    return result


def on(schedule, machine):
    rows = [(op.order, op.start, op.end, op.begun) for op in schedule.operations if op.machine == machine]
    return sorted(rows, key=lambda row: (row[1], row[0]))


LOOP = tiny_plant({"A": [("s1", 2), ("s2", 3), ("s1", 2), ("s2", 3)]}, [1, 1])
FIRST, _, THIRD, _ = LOOP.steps("A")


def loop_plan():
    return timed(LOOP, m1a="A A", m2a="A A")


def test_a_lot_seen_on_its_second_visit_has_been_round_once():
    result = carried_on(LOOP, loop_plan(), 7, ("A", "m1a", 6, None, THIRD), only_actuals=True)
    assert (on(result, "m1a"), result.makespan) == ([("A", 0, 2, "run"), ("A", 6, 8, "run")], 11)


def test_a_run_that_could_be_either_visit_needs_its_step():
    with pytest.raises(InputError, match=f"order A is at s1 in step {FIRST} or {THIRD}. Say which"):
        carried_on(LOOP, loop_plan(), 7, ("A", "m1a", 6, None))


def test_a_complete_log_needs_no_steps():
    assert carried_on(LOOP, loop_plan(), 4, ("A", "m1a", 1, 3), only_actuals=True).makespan == 4 + 3 + 2 + 3
    assert carried_on(LOOP, loop_plan(), 9, ("A", "m1a", 0, 2), ("A", "m1a", 7, 9)).makespan == 12


OVEN = tiny_plant({"P": [60]}, orders=dict.fromkeys("ABCD", "P"), max_load={"m1a": 2})


def test_lots_scanned_into_an_oven_one_by_one_are_one_load():
    result = carried_on(OVEN, timed(OVEN, m1a="A+B C+D"), 80, ("A", "m1a", 5, 68), ("B", "m1a", 7, 67))
    assert on(result, "m1a") == [
        ("A", 7, 67, "run"),
        ("B", 7, 67, "run"),
        ("C", 80, 140, None),
        ("D", 80, 140, None),
    ]


def test_a_report_on_one_lot_holds_for_its_load():
    result = carried_on(OVEN, timed(OVEN, m1a="A+B C+D"), 70, ("A", "m1a", 0, 70))
    assert (on(result, "m1a")[1], result.makespan) == (("B", 0, 70, "run"), 130)


def test_a_lot_that_missed_its_load_gets_another():
    result = carried_on(OVEN, timed(OVEN, m1a="A+B C+D"), 10, ("A", "m1a", 0, None), only_actuals=True)
    assert (on(result, "m1a")[1], result.makespan) == (("B", 60, 120, None), 180)


def test_a_load_that_no_longer_fits_is_split():
    smaller = tiny_plant({"P": [60]}, orders=dict.fromkeys("ABCD", "P"), max_load={"m1a": 1})
    assert carried_on(smaller, timed(OVEN, m1a="A+B C+D"), 0).makespan == 240


def test_the_loads_of_an_oven_that_is_gone_stay_loads():
    two = tiny_plant({"P": [60]}, [2], orders=dict.fromkeys("ABCD", "P"), max_load={"m1a": 2, "m1b": 2})
    result = carried_on(OVEN, timed(two, m1b="A+B C+D"), 60, ("A", "m1b", 0, 55), ("B", "m1b", 0, 55))
    assert on(result, "m1b") == [("A", 0, 55, "run"), ("B", 0, 55, "run")]


def test_a_load_that_starts_long_after_an_open_one_is_refused():
    with pytest.raises(InputError, match="order A is still running there"):
        carried_on(OVEN, timed(OVEN, m1a="A+B C+D"), 70, ("A", "m1a", 0, None), ("C", "m1a", 65, None))


CREWED = {"needs": [need("operator", "s1")], "resources": {"operator": 1}}


def test_a_run_cannot_have_begun_while_an_overrun_had_its_operator():
    plant = tiny_plant({"A": [5], "B": [5]}, [2], **CREWED)
    result = carried_on(plant, timed(plant, m1a="A", m1b="B"), 8, ("A", "m1a", 0, 7))
    assert on(result, "m1b") == [("B", 8, 13, None)]


def test_a_run_under_way_pauses_while_its_people_are_away():
    plant = tiny_plant({"A": [5]}, shifts=[shift(6, 14, resource="operator")], **CREWED)
    assert carried_on(plant, timed(plant, m1a="A"), 13, ("A", "m1a", 12, None)).makespan == 24 + 6 + 3


def test_a_lot_that_came_late_still_has_to_dry():
    plant = tiny_plant({"A": [2, 1]}, min_wait={"s2": 4})
    assert on(carried_on(plant, timed(plant, m1a="A", m2a="A"), 6.5, ("A", "m1a", 0, 3)), "m2a") == [
        ("A", 7, 8, None)
    ]


def test_a_wait_that_is_already_too_long_is_a_remark():
    plant = tiny_plant({"A": [2, 1]}, max_wait={"s2": 1})
    result = carried_on(plant, timed(plant, m1a="A", m2a="A"), 9, ("A", "m1a", 0, 2), only_actuals=True)
    assert (result.makespan, [each.kind for each in validate(plant, result).warnings]) == (10, ["max_wait"])


def test_an_assembly_cannot_have_begun_before_its_late_part():
    plant = tiny_plant({"A": [3, None], "B": [None, 2]}, after={"B": "A"})
    assert on(carried_on(plant, timed(plant, m1a="A", m2a="B"), 5, ("A", "m1a", 0, 4)), "m2a") == [
        ("B", 5, 7, None)
    ]


def test_a_new_part_goes_before_the_assembly_that_needs_it():
    plan = Schedule((Operation("B", "m1a", "s1", 1, 1, 0, 0, 2000),))
    plant = tiny_plant({"A": [3], "B": [2]}, after={"B": "A"})
    assert on(carried_on(plant, plan, 0), "m1a") == [("A", 0, 3, None), ("B", 3, 5, None)]


def test_carrying_on_keeps_a_new_pin():
    plan = timed(tiny_plant({"A": [3], "B": [2]}, [2]), m1a="A B")
    pinned = tiny_plant({"A": [3], "B": [2]}, [2], pins=[pin("B", "s1", machine="m1b", start=4)])
    assert on(carried_on(pinned, plan, 1), "m1b") == [("B", 4, 6, None)]


@pytest.mark.parametrize("route", [[1, 1, 1], [None, 1, 1]])
def test_a_new_step_stands_among_the_planned_ones_and_holds_up_nobody_for_long(route):
    others = {"B": [None, 20, None], "C": [None, None, 1]}
    before = tiny_plant({"A": [route[0], None, 1], "D": [1, None, None]} | others, release={"B": 2})
    plan = timed(before, m1a="A D" if route[0] else "D", m2a="B", m3a="A C")
    plant = tiny_plant({"A": route, "D": [1, None, None]} | others, release={"B": 2})
    first = route[0] or 0
    assert on(carried_on(plant, plan, 0), "m3a")[-1][:3] == ("C", first + 2, first + 3)
