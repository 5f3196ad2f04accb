import pytest

from flowtwin.model.errors import InputError
from flowtwin.model.rows import Order
from flowtwin.model.ticks import to_ticks
from flowtwin.planning.orders import carry_over
from flowtwin.planning.plans import signed
from flowtwin.planning.replanning import project, read_actuals_for, replan
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from tests.plants import sequences, tiny_plant

TIMES = {"A": [2, 2], "B": [3, 3], "C": [4, 1], "D": [1, 1]}
LINE = tiny_plant(TIMES)
# m1a: A 0-2, B 2-5, C 5-9, D 9-10.  m2a: A 2-4, B 5-8, C 9-10, D 10-11.


def planned(plant):
    return signed(plant, replay(plant, sequences(m1a="A B C D", m2a="A B C D")).to_schedule())


def at(now, plant=LINE):
    return project(plant, planned(plant), to_ticks(now)).schedule


def replanned(plant, schedule, now, orders, actuals=()):
    result = replan(
        plant, schedule, to_ticks(now), actuals, params=SolveParams(StopRule(iterations=10)), orders=orders
    )
    assert result.validation.problems == ()
    return result


def test_an_unlisted_order_is_archived_carried_over_or_gone():
    result = carry_over(LINE, [Order("D", "D", 2), Order("E", "A")], at(4.5))
    assert result.changes.to_json() == {
        "new": ["E"],
        "changed": ["D"],
        "gone": ["C"],
        "carried_over": ["B"],
        "archived": ["A"],
        "already_archived": [],
        "details": {"D": "quantity from 1 to 2"},
    }
    assert list(result.plant.order_named) == ["B", "D", "E"]
    assert [(run.order, run.end) for run in result.archived_operations] == [("A", 2), ("A", 4)]


def test_orders_that_are_added_leave_the_open_ones_alone():
    changes = carry_over(LINE, [Order("E", "A"), Order("Z", "A")], at(4.5), add=True, archived={"Z"}).changes
    assert (changes.new, changes.gone, changes.archived, changes.already_archived) == (
        ("E",),
        (),
        ("A",),
        ("Z",),
    )


def test_a_finished_order_that_is_still_listed_stays():
    assert carry_over(LINE, LINE.orders, at(20)).plant == LINE


def test_an_overdue_run_is_not_archived():
    plan = planned(LINE)
    running = read_actuals_for([{"order": "A", "machine": "m2a", "start": 2}], LINE, plan)
    assert (
        carry_over(LINE, LINE.orders[1:], project(LINE, plan, 30_000, running).schedule).changes.archived
        == ()
    )


def test_an_order_whose_end_is_the_latest_report_is_finished():
    plan = planned(LINE)
    done = read_actuals_for([{"order": "A", "machine": "m2a", "start": 2, "end": 30}], LINE, plan)
    changes = carry_over(
        LINE, LINE.orders[1:], project(LINE, plan, None, done).schedule, actuals=done
    ).changes
    assert (changes.archived, changes.carried_over) == (("A",), ())


def test_the_changeover_after_an_archived_order_is_still_the_right_one():
    plant = tiny_plant(TIMES, setups={("s1", "D", "A"): 7, ("s1", "C", "A"): 50})
    result = replanned(plant, planned(plant), 20, [Order("E", "A")])
    assert (result.orders.archived, result.schedule.makespan) == (("A", "B", "C"), 20 + 7 + 2 + 2)


def test_a_begun_order_cannot_become_another_product():
    with pytest.raises(InputError, match='Order B has begun as "B", and cannot become "C"'):
        carry_over(LINE, [Order("B", "C")], at(4.5))


def test_the_parts_of_a_listed_order_stay():
    result = carry_over(LINE, [Order("E", "A", after=("A", "C"))], at(4.5))
    assert (list(result.plant.order_named), result.changes.gone) == (["A", "B", "C", "E"], ("D",))


def test_an_archived_order_has_still_held_up_the_others():
    plan = planned(LINE)
    rows = [
        {"order": "A", "machine": "m1a", "start": 0, "end": 3},
        {"order": "A", "machine": "m2a", "start": 3, "end": 4},
    ]
    actuals = read_actuals_for(rows, LINE, plan)
    result = replanned(LINE, plan, 4.5, LINE.orders[1:], actuals)
    assert (result.orders.archived, result.kept) == (("A",), 0)
    again = replanned(result.plant, result.schedule, 5, LINE.orders[1:], actuals)
    assert "no longer in the schedule, and ignored: A." in " ".join(again.schedule.notes)


def test_week_fifty_is_as_small_as_week_two():
    plant, schedule, sizes = LINE, planned(LINE), set()
    for week in range(1, 12):
        result = replanned(plant, schedule, 20 * week, [Order(f"{name}{week}", name) for name in TIMES])
        plant, schedule = result.plant, result.schedule
        sizes.add((len(plant.orders), len(schedule.operations), len(result.archived)))
    assert sizes == {(4, 8, 8)}
