"""Good schedules of plants that mix every feature, and what is found when they are damaged."""

import json
from dataclasses import replace

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.plants import cut_at, decisions, plants
from tests.twin.timings import kinds

quickly = settings(max_examples=40, deadline=None, derandomize=True)


@st.composite
def planned(draw):
    plant = draw(plants())
    replayed = replay(plant, draw(decisions(plant)))
    assume(replayed.complete)
    return plant, replayed.to_schedule()


def edited(schedule, index, *operations):
    rows = schedule.operations
    return replace(schedule, operations=(*rows[:index], *operations, *rows[index + 1 :]))


@quickly
@given(planned(), st.data())
def test_the_twins_own_timetable_is_valid_with_or_without_history_or_setup_times(case, data):
    plant, schedule = case
    now = 500 * data.draw(st.integers(0, schedule.makespan_ticks // 500))
    brief = tuple(
        row._replace(stage=None, setup_start_ticks=None, end_ticks=None) for row in schedule.operations
    )
    for version in schedule, cut_at(schedule, now), replace(schedule, operations=brief):
        validation = validate(plant, version)
        assert (validation.problems, validation.makespan_ticks) == ((), schedule.makespan_ticks)


@quickly
@given(planned())
def test_one_damaged_row_is_one_problem(case):
    plant, schedule = case
    assert kinds(plant, replace(schedule, makespan_ticks=schedule.makespan_ticks + 1)) == ["makespan"]
    for index, row in list(enumerate(schedule.operations))[::3]:
        damages = [
            ({"missing", "lot_size"}, []),
            ({"duplicate"}, [row, row]),
            ({"unknown"}, [row._replace(machine="nowhere")]),
            ({"unknown"}, [row, row._replace(order="nobody")]),
            ({"lot_size"}, [row._replace(quantity=row.quantity + 1)]),
        ]
        if row.end_ticks > row.start_ticks:
            damages += [({"duration"}, [row._replace(end_ticks=row.end_ticks + by)]) for by in (-1, 5000)]
        for expected, rows in damages:
            found = kinds(plant, edited(schedule, index, *rows))
            # A wrong quantity can break both the order's total and its limits.
            assert found and set(found) <= expected and (len(found) == 1 or expected == {"lot_size"}), (
                rows,
                found,
            )


@quickly
@given(planned())
def test_no_run_of_a_tight_timetable_can_start_a_tick_sooner(case):
    plant, schedule = case
    for index, row in enumerate(schedule.operations):
        if row.end_ticks > row.start_ticks:
            start = row.start_ticks - 1
            sooner = row._replace(
                setup_start_ticks=min(start, row.setup_start_ticks), start_ticks=start, end_ticks=None
            )
            errors = validate(plant, edited(schedule, index, sooner)).errors
            assert row.machine in {problem.machine for problem in errors}


_ANY_TIME = st.sampled_from([None, 0, 1000, 2500, 7000, 40_000, -3000, 10**15])
_ANY_VALUE = {
    "order": st.sampled_from(["O1", "O2", "", "nobody"]),
    "machine": st.sampled_from(["m1a", "m1b", "m2a", "m3a", ""]),
    "stage": st.sampled_from([None, "s1", "s2", "nowhere"]),
    "batch": st.sampled_from([None, 0, 1, 2, 99]),
    "quantity": st.sampled_from([None, -1, 0, 1, 2, 10**12]),
    "setup_start_ticks": _ANY_TIME,
    "start_ticks": _ANY_TIME,
    "end_ticks": _ANY_TIME,
    "begun": st.sampled_from([None, "setup", "run"]),
}


@settings(quickly, max_examples=100)
@given(planned(), st.data())
def test_any_nonsense_gets_a_verdict_and_a_valid_one_can_be_kept(case, data):
    plant, schedule = case
    if now := data.draw(st.sampled_from([None, 3000, 9000])):
        schedule = cut_at(schedule, now)
    for _ in range(data.draw(st.integers(1, 5))):
        index = data.draw(st.integers(0, len(schedule.operations) - 1))
        column = data.draw(st.sampled_from(list(_ANY_VALUE)))
        row = schedule.operations[index]._replace(**{column: data.draw(_ANY_VALUE[column])})
        schedule = edited(schedule, index, row)
    validation = validate(plant, schedule)
    json.dumps(validation.to_json(), allow_nan=False)
    assert {machine.total_ticks for machine in validation.replay.machines} == {
        validation.replay.makespan_ticks
    }
    if validation.valid:
        assert validate(plant, validation.completed(schedule)).valid
        for timed in validation.replay.operations:
            assert schedule.operations[timed.row].start_ticks in (None, timed.start_ticks)
            assert schedule.operations[timed.row].end_ticks in (None, timed.end_ticks)
