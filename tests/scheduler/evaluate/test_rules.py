"""The decoder held to the twin under every rule, with cases of crews, waits, ovens and pins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.objective import OBJECTIVES, Objective
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.data.building import problem_of
from flowtwin.scheduler.data.solution import INFEASIBLE, joined
from flowtwin.scheduler.evaluate.objectives import cost_of
from flowtwin.scheduler.evaluate.schedules import schedule_of
from flowtwin.scheduler.evaluate.sequencing import entries_of
from flowtwin.scheduler.evaluate.timetable import repair, repaired, timetable
from flowtwin.twin.validation import validate
from tests.plants import EVERY_RULE, cut_at, decisions, need, pin, plants, sequences, shift, tiny_plant

SEEDED = settings(max_examples=120, derandomize=True, deadline=None, phases=["generate"])


def times(operations):
    return {
        (op.order, op.batch, op.machine, op.step): (op.setup_start_ticks, op.start_ticks, op.end_ticks)
        for op in operations
    }


def assert_twin_repeats(plant, schedule):
    """Any decisions may miss a pinned start, but they break no other rule."""
    validation = validate(plant, schedule)
    assert {problem.kind for problem in validation.problems if not problem.warning} <= {"pin"}, (
        validation.problems
    )
    assert times(validation.replay.operations) == times(schedule.operations)
    return validation


def timed(plant, **orders_on):
    rows = [
        row._replace(
            stage=plant.machine_named[row.machine].stage,
            batch=1,
            quantity=plant.order_named[row.order].quantity,
        )
        for row in sequences(**orders_on).operations
    ]
    schedule = timetable(plant, rows)
    assert validate(plant, schedule).valid
    return {(op.order, op.machine): (op.setup_start, op.start, op.end) for op in schedule.operations}


@SEEDED
@given(st.data())
def test_the_twin_repeats_any_timetable_and_what_is_left_of_it_later(data):
    plant = data.draw(plants(EVERY_RULE))
    schedule = repair(plant, data.draw(decisions(plant)).operations)
    assert_twin_repeats(plant, schedule)
    now = data.draw(
        st.sampled_from([op.start_ticks + late for op in schedule.operations for late in (0, 250)])
    )
    assert_twin_repeats(plant, repair(plant, cut_at(schedule, now).operations, now))


@SEEDED
@given(st.data(), st.sampled_from(OBJECTIVES))
def test_the_search_the_schedule_and_the_twin_agree_on_every_objective(data, objective):
    plant = data.draw(plants(EVERY_RULE))
    rows = data.draw(decisions(plant)).operations
    problem = problem_of(
        plant, Objective.parse(objective), rows, settled={(row.order, row.batch) for row in rows}
    )
    evaluator, solution = repaired(problem, entries_of(problem, rows))
    schedule = schedule_of(evaluator, solution)
    exact = cost_of(plant, schedule, objective)
    assert (solution.cost.objective, solution.cost.tie_break) == exact
    assert validate(plant, schedule).objectives[objective] == float(exact[0] / TICKS_PER_UNIT)


@SEEDED
@given(st.data())
def test_taking_placings_back_leaves_no_trace(data):
    plant = data.draw(plants(EVERY_RULE))
    rows = data.draw(decisions(plant)).operations
    problem = problem_of(plant, Objective.parse("tardiness=1,setups=1"), rows)
    evaluator, solution = repaired(problem, entries_of(problem, rows))
    ends, unchanged = evaluator.state.timings["end"].copy(), data.draw(st.integers(0, problem.size - 1))
    evaluator.cost_of(joined(solution.sequence), unchanged, chooses=True)
    assert evaluator.cost_of(joined(solution.sequence), unchanged) == solution.cost != INFEASIBLE
    assert np.array_equal(evaluator.state.timings["end"], ends)


def test_a_setup_waits_for_the_setter():
    plant = tiny_plant(
        {"A": [5], "B": [5]}, [2], setups={("s1", None, "*"): 10}, needs=[need("setter", "s1", "setup")]
    )
    assert timed(plant, m1a="A", m1b="B") == {("A", "m1a"): (0, 10, 15), ("B", "m1b"): (10, 20, 25)}


def test_the_younger_run_pauses_when_two_by_day_become_one_by_night():
    crew = [shift(0, 8, resource="crew", capacity=2), shift(8, 0, resource="crew", capacity=1)]
    plant = tiny_plant({"A": [12], "B": [10]}, [2], needs=[need("crew", "s1")], shifts=crew)
    assert timed(plant, m1a="A", m1b="B") == {("A", "m1a"): (0, 0, 12), ("B", "m1b"): (0, 0, 14)}


def test_an_earlier_stage_starts_later_to_keep_a_longest_wait():
    plant = tiny_plant({"A": [1, 6], "B": [1, 1]}, max_wait={"s2": 2})
    assert timed(plant, m1a="A B", m2a="A B")["B", "m1a"] == (4, 4, 5)


def test_a_load_waits_for_its_last_lot_and_takes_the_longest_run():
    plant = tiny_plant({"A": [1, 5], "B": [3, 7]}, max_load={"m2a": 2}, families={"A": "F", "B": "F"})
    found = timed(plant, m1a="A B", m2a="A+B")
    assert found["A", "m2a"] == found["B", "m2a"] == (4, 4, 11)


def test_sequences_that_miss_a_pinned_start_name_the_order():
    plant = tiny_plant({"A": [5], "B": [1]}, pins=[pin("B", "s1", start=2)])
    with pytest.raises(NoScheduleError, match='order "B" misses its pinned start at stage "s1"'):
        timed(plant, m1a="A B")
