from dataclasses import replace

import pytest

from flowtwin.model.errors import InputError, UnsupportedError
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_ticks
from flowtwin.planning.replanning import project, projection, read_actuals_for, replan
from flowtwin.scheduler.features import SHOP_FEATURES, Feature
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate
from tests.plants import sequences, tiny_plant

TIMES = {"A": [4, 2], "B": [3, 2], "C": [1, 5]}
LINE = tiny_plant(TIMES)
# m1a: A 0-4, B 4-7, C 7-8.  m2a: A 4-6, B 7-9, C 9-14.
PLAN = replay(LINE, sequences(m1a="A B C", m2a="A B C")).to_schedule()


def timed(plant, **orders_on):
    return replay(plant, sequences(**orders_on)).to_schedule()


def actuals_of(plant, schedule, rows):
    columns = "order", "machine", "start", "end", "batch", "quantity"
    return (
        read_actuals_for([dict(zip(columns, row, strict=False)) for row in rows], plant, schedule)
        if rows
        else ()
    )


def carried_on(plant, schedule, now, *rows, **keywords):
    actuals = actuals_of(plant, schedule, rows)
    result = project(plant, schedule, to_ticks(now), actuals, **keywords).schedule
    assert validate(plant, result).problems == ()
    return result


def on(schedule, machine):
    return [(op.order, op.start, op.end, op.begun) for op in schedule.operations if op.machine == machine]


def briefly():
    return SolveParams(StopRule(iterations=50))


def test_without_news_the_plan_stands():
    result = carried_on(LINE, PLAN, 5)
    assert on(result, "m1a") == [("A", 0, 4, "run"), ("B", 4, 7, "run"), ("C", 7, 8, None)]
    assert (result.makespan, result.now_ticks, result.notes) == (14, 5000, ())


def test_a_run_planned_for_this_very_moment_has_not_begun():
    assert on(carried_on(LINE, PLAN, 4), "m1a")[1] == ("B", 4, 7, None)


def test_a_schedule_without_times_is_timed_by_the_twin():
    assert carried_on(LINE, sequences(m1a="A B C", m2a="A B C"), 5) == carried_on(LINE, PLAN, 5)


def test_unreported_runs_went_as_planned_if_they_can_have():
    result = carried_on(LINE, PLAN, 8.5, ("B", "m1a", 4, 7.5))
    assert on(result, "m1a") == [("A", 0, 4, "run"), ("B", 4, 7.5, "run"), ("C", 8.5, 9.5, None)]
    assert on(result, "m2a")[:2] == [("A", 4, 6, "run"), ("B", 8.5, 10.5, None)]
    assert "order C on m1a and order B on m2a" in result.notes[0]


def test_with_only_actuals_an_unreported_run_has_not_begun():
    assert on(carried_on(LINE, PLAN, 5, ("A", "m1a", 0, 4), only_actuals=True), "m2a")[0] == ("A", 5, 7, None)


def test_a_lot_that_was_seen_further_on_has_passed_the_stages_before():
    result = carried_on(LINE, PLAN, 3.5, ("A", "m2a", 3), only_actuals=True)
    assert (on(result, "m1a")[0], on(result, "m2a")[0]) == (("A", 0, 3, "run"), ("A", 3, 5, "run"))
    assert "estimates: order A on m1a" in result.notes[0]


@pytest.mark.parametrize(("now", "end"), [(2, 5), (6, 6)])
def test_a_run_still_going_takes_its_usual_time_or_else_ends_now(now, end):
    assert on(carried_on(LINE, PLAN, now, ("A", "m1a", 1)), "m1a")[:2] == [
        ("A", 1, end, "run"),
        ("B", end, end + 3, None),
    ]


@pytest.mark.parametrize("rows", [[], [("A", "m1a", 0)]])
def test_an_interrupted_run_resumes_after_the_downtime_and_is_delayed_only_once(rows):
    plant = tiny_plant(TIMES, downtime=[("m1a", 1, 11)])
    result = carried_on(plant, PLAN, 1, *rows)
    assert on(result, "m1a")[:2] == [("A", 0, 14, "run"), ("B", 14, 17, None)]
    assert on(carried_on(plant, result, 12), "m1a") == on(result, "m1a")


def test_nothing_began_on_a_machine_that_was_down():
    assert on(carried_on(tiny_plant(TIMES, downtime=[("m2a", 3, 6)]), PLAN, 5), "m2a")[0] == ("A", 6, 8, None)


def test_a_report_overrides_the_history_of_the_last_replan():
    result = carried_on(LINE, carried_on(LINE, PLAN, 5), 6.5, ("C", "m1a", 6))
    assert on(result, "m1a") == [("A", 0, 4, "run"), ("B", 4, 6, "run"), ("C", 6, 7, "run")]


COLOURS = {"white": [2], "black": [2]}
CHANGEOVERS = {("s1", "white", "black"): 3, ("s1", "black", "white"): 9}


def painting(**orders):
    return tiny_plant(COLOURS, orders=orders, setups=CHANGEOVERS)


def test_a_setup_under_way_is_kept():
    plant = painting(W="white", K="black")
    result = carried_on(plant, timed(plant, m1a="W K"), 3)
    assert (result.operations[1].setup_start, on(result, "m1a")[1]) == (2, ("K", 5, 7, "setup"))


def test_a_machine_remembers_the_product_that_it_really_made():
    plant = painting(W="white", K="black")
    assert on(carried_on(plant, timed(plant, m1a="W K"), 2, ("K", "m1a", 0, 2)), "m1a")[1] == (
        "W",
        11,
        13,
        None,
    )


def test_a_cancelled_order_finishes_its_run_and_goes_no_further():
    plant = tiny_plant(TIMES, orders={"B": "B", "C": "C"})
    result = carried_on(plant, PLAN, 1)
    assert on(result, "m1a")[:2] == [("A", 0, 4, "run"), ("B", 4, 7, None)]
    assert [order for order, *_ in on(result, "m2a")] == ["B", "C"]
    assert simulate(plant, result, 2).mean == 14
    assert on(carried_on(plant, result, 2, ("A", "m1a", 0, 2)), "m1a")[1] == ("B", 2, 5, None)


def test_the_changeover_after_a_cancelled_order_is_never_too_short():
    schedule = timed(painting(K="black", W="white"), m1a="K W")
    assert on(carried_on(painting(W="white"), schedule, 1), "m1a") == [
        ("K", 0, 2, "run"),
        ("W", 11, 13, None),
    ]


def test_a_machine_that_is_gone_keeps_its_past_and_loses_the_run_it_had():
    times = {"A": [2], "B": [2], "C": [3]}
    result = carried_on(tiny_plant(times), timed(tiny_plant(times, [2]), m1a="C", m1b="A B"), 2.5)
    assert on(result, "m1b") == [("A", 0, 2, "run")]
    assert on(result, "m1a") == [("C", 0, 3, "run"), ("B", 3, 5, None)]


def order_of(quantity, **limits):
    return tiny_plant({"A": [1, 1]}, quantity={"A": quantity}, **{key: {"A": n} for key, n in limits.items()})


@pytest.mark.parametrize(("quantity", "sizes"), [(14, [5, 5, 4]), (7, [5, 2]), (3, [3])])
def test_a_new_quantity_changes_waiting_lots_first(quantity, sizes):
    schedule = timed(order_of(10, min_batch=5, max_batch=5), m1a="A A", m2a="A A")
    result = carried_on(order_of(quantity, max_batch=5), schedule, 1)
    assert [op.quantity for op in result.operations if op.machine == "m2a"] == sizes


@pytest.mark.parametrize("now", [1, 50], ids=["begun", "finished"])
@pytest.mark.parametrize(
    ("raised", "sizes"),
    [
        (order_of(12), [10, 2]),
        (order_of(35), [10, 25]),
        (order_of(12, min_batch=5), [10, 2]),
        (order_of(18, min_batch=6, max_batch=6), [10, 4, 4]),
    ],
)
def test_a_raised_quantity_makes_a_further_lot(raised, sizes, now):
    plan = timed(order_of(10), m1a="A", m2a="A")
    result = replan(raised, plan, to_ticks(now), params=SolveParams(StopRule(iterations=20)))
    assert result.validation.errors == result.carry_on_validation.errors == ()
    assert [op.quantity for op in result.schedule.operations if op.machine == "m2a"] == sizes


def test_a_short_lot_is_made_up_by_the_lots_that_wait():
    plant = order_of(10, max_batch=5)
    result = carried_on(plant, timed(plant, m1a="A A", m2a="A A"), 4, ("A", "m1a", 0, 4, 1, 4))
    assert [op.quantity for op in result.operations if op.machine == "m2a"] == [4, 3, 3]


def test_a_lot_that_jumped_the_queue_does_not_jam_a_line_without_buffers():
    result = carried_on(tiny_plant(TIMES, buffer={"s2": 0}), PLAN, 1, ("C", "m1a", 0, 1))
    assert [order for order, *_ in on(result, "m2a")] == ["C", "A", "B"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("A", "m1a", 0, 4), ("B", "m1a", 3, 5)], r"row 2.*order A runs there until 4 min \(row 1\)"),
        ([("A", "m1a", 0), ("B", "m1a", 3)], "row 2.*order A is still running there"),
        ([("A", "m2a", 3, 5), ("A", "m1a", 0, 4)], "row 1.*it runs on m1a until 4 min"),
        ([("A", "m1a", 0, 4), ("A", "m1a", 0, 5)], "row 2.*reported twice"),
        ([("A", "m1a", 7)], "row 1.*after now"),
        ([("A", "m1a", 0, 7)], 'row 1, column "end".*blank'),
        ([("A", "m1a", 0, 4), ("Z", "m1a", 4)], 'row 2.*no order "Z"'),
        ([("A", "m1a", 0, 4, 2)], "row 1.*only lot 1"),
        ([("A", "m1a", 0, 4, 1, 2)], "row 1.*quantity of 1, and 2 have begun"),
    ],
)
def test_contradictions_are_refused_with_their_row(rows, message):
    with pytest.raises(InputError, match=message):
        carried_on(LINE, PLAN, 6, *rows)


def test_a_run_on_a_machine_that_cannot_make_it_is_refused():
    plant = tiny_plant({"A": [{"m1a": 2}]}, [2])
    with pytest.raises(InputError, match=r'row 1.*m1b cannot make "A"'):
        carried_on(plant, timed(plant, m1a="A"), 1, ("A", "m1b", 0))


def test_a_start_and_its_end_may_be_two_rows():
    rows = ("A", "m1a", 0, 5), ("A", "m1a", 0), ("A", "m1a", 0, 5)
    assert on(carried_on(LINE, PLAN, 5, *rows), "m1a")[0] == ("A", 0, 5, "run")


def test_time_does_not_run_backwards():
    with pytest.raises(InputError, match="last replanned at 5 min"):
        project(LINE, carried_on(LINE, PLAN, 5), 4000)


def test_a_schedule_for_another_plant_is_refused():
    with pytest.raises(InputError, match="another plant"):
        project(LINE, Schedule((Operation("A", "lathe"),)), 0)


def test_a_replan_reports_drift_gain_and_moves():
    result = replan(LINE, PLAN, None, actuals_of(LINE, PLAN, [("A", "m1a", 0, 5)]), params=briefly())
    # From 5: m1a C 5-6, B 6-9; m2a A 5-7, C 7-12, B 12-14. Carrying on ends at 15.
    assert result.to_json() == {
        "planned_makespan": 14,
        "carry_on_makespan": 15,
        "makespan": 14,
        "kept": 1,
        "moved": 2,
        "drift": {"begun": 1, "off_plan": 1, "overdue": 2, "mean": 1, "worst": 1, "worst_order": "A"},
    }


def test_a_rush_order_is_appended_by_carrying_on_and_fitted_in_by_replanning():
    plant = tiny_plant(TIMES | {"R": [1, 1]}, due={"R": 7})
    result = replan(plant, PLAN, 1000, params=replace(briefly(), objective="tardiness"))
    assert on(result.carry_on, "m2a")[-1] == ("R", 14, 15, None)
    assert result.validation.replay.late_orders == []


def test_a_method_that_cannot_keep_history_is_refused():
    with pytest.raises(UnsupportedError, match="work already begun"):
        replan(LINE, PLAN, 1000, method="neh")


def test_the_only_machine_that_the_plan_used_may_be_gone():
    plant = tiny_plant({"A": [4], "B": [3]}, [2])
    without_it = replace(plant, machines=plant.machines[1:])
    carried_on = project(without_it, timed(plant, m1a="A B"), to_ticks(4)).schedule
    assert {(op.order, op.machine, op.end) for op in carried_on.operations} == {
        ("A", "m1a", 4),
        ("B", "m1b", 7),
    }


def test_a_schedule_with_no_order_or_machine_in_common_is_refused():
    other = Schedule((Operation("X", "lathe", "s1", 1, 1, 0, 0, 1000),))
    with pytest.raises(InputError, match="made for another plant"):
        project(LINE, other, 0)


def test_a_run_without_an_end_is_over_once_a_later_lot_is_seen_beyond_its_machine():
    plant = tiny_plant({"A": [1, 10, 1], "B": [1, 1, 1]})
    plan, seen = timed(plant, m1a="A B", m2a="A B", m3a="A B"), [("B", "m1a", 1, 2), ("B", "m3a", 5)]
    result = carried_on(plant, plan, 5, ("A", "m2a", 1), *seen)
    assert on(result, "m2a") == [("A", 1, 5, "run"), ("B", 5, 5, "run")]
    with pytest.raises(InputError, match="cannot have passed s2"):
        carried_on(plant, plan, 11, ("A", "m2a", 1, 11), *seen)


def test_a_feature_that_replanning_does_not_declare_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(projection, "_FEATURES", SHOP_FEATURES - {Feature.RELEASE_TIMES})
    with pytest.raises(UnsupportedError, match="Replanning cannot honour: release times"):
        project(tiny_plant(TIMES, release={"C": 1}), PLAN, 0)
