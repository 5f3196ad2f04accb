"""Pins in mid-week: those that can be kept are, and the others are warnings."""

from dataclasses import replace

from flowtwin.model.actuals import Actual
from flowtwin.model.ticks import to_ticks
from flowtwin.planning.replanning import project, replan, replan_choices
from flowtwin.planning.replanning.pins import pins_made_worse
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import cut_at, pin, sequences, tiny_plant

LINE = tiny_plant({"A": [6, 6], "B": [6, 6]}, pins=[pin("A", "s2", start=6)])
PLAN = replay(LINE, sequences(m1a="A B", m2a="A B")).to_schedule()


def briefly(iterations=20):
    return SolveParams(StopRule(iterations=iterations))


def late_by(minutes):
    return [Actual(order="A", batch=1, stage="s1", machine="m1a", start_ticks=to_ticks(minutes))]


def start_of(schedule, order, stage):
    return next(op.start for op in schedule.operations if (op.order, op.stage) == (order, stage))


def test_a_pin_behind_a_late_run_is_a_warning_that_says_by_how_much():
    result = replan(LINE, PLAN, to_ticks(3), late_by(2), params=briefly())
    for validation in result.validation, result.carry_on_validation:
        [problem] = validation.problems
        assert problem.warning
        assert problem.message.endswith("at 8 min, but is pinned to 6 min. The pin is missed by 2 min.")


def test_a_pin_whose_time_has_passed_is_a_warning_until_its_run_begins():
    carried_on = project(LINE, PLAN, to_ticks(7), late_by(2)).schedule
    assert [each.by_ticks for each in validate(LINE, carried_on).warnings] == [to_ticks(2)]
    assert validate(LINE, project(LINE, carried_on, to_ticks(9)).schedule).problems == ()


def test_starting_before_a_pin_is_still_a_fault():
    later = replace(LINE, pins=(pin("A", "s2", start=7),))
    assert [each.kind for each in validate(later, cut_at(PLAN, to_ticks(1))).errors] == ["pin"]


def test_a_run_waits_for_its_pin_although_its_setup_has_begun():
    plant = tiny_plant({"A": [1]}, setups={("s1", None, "A"): 2}, pins=[pin("A", "s1", start=9)])
    plan = replay(plant, sequences(m1a="A")).to_schedule()
    assert start_of(project(plant, plan, to_ticks(1)).schedule, "A", "s1") == 9


def test_a_replan_keeps_a_pin_that_carrying_on_misses_though_it_costs_time():
    times = {"A": [1, 1], "B": [1, 9], "C": [9, 1]}
    plan = replay(tiny_plant(times), sequences(m1a="A B C", m2a="A B C")).to_schedule()
    plant = tiny_plant(times, pins=[pin("C", "s1", start=1)])
    calm, *_, best = replan_choices(plant, plan, to_ticks(0.5), params=briefly(100))
    assert (calm.moved, start_of(calm.schedule, "C", "s1"), start_of(best.schedule, "C", "s1")) == (0, 2, 1)
    assert [each.order for each in pins_made_worse(best.validation, calm.validation)] == ["C"]
    assert pins_made_worse(calm.validation, calm.validation) == []


def test_a_pinned_lot_goes_to_another_oven_if_it_has_outgrown_its_own():
    def ovens(quantity, **more):
        return tiny_plant({"A": [1]}, [2], quantity={"A": quantity}, max_load={"m1a": 2, "m1b": 9}, **more)

    plan = replay(ovens(2), sequences(m1a="A")).to_schedule()
    result = replan(ovens(5, pins=[pin("A", "s1", machine="m1a")]), plan, 0, params=briefly())
    assert [(each.warning, each.machine) for each in result.validation.problems] == [(True, "m1b")]
